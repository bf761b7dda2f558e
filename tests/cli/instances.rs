//! `generate`, `convert` and `info`.

use serde_json::json;

use crate::{Folder, ORLIB, POINTS, assert_has};

#[test]
fn a_generated_file_is_the_instance_of_its_spec() {
    let folder = Folder::with(&[]);
    for (spec, file, format) in [
        ("grid:6^3,p=0.3", "a.csv", "points"),
        ("grid:6^3,p=0.3", "a.hgr.xz", "pace-hs"),
        ("grid:6^3,p=0.3", "a.mtx.bz2", "mtx"),
        ("grid:6^3,p=0.3,costs=1..9", "a.txt.gz", "orlib"),
        ("greedy-trap:n=2", "a.rail.zst", "rail"),
        ("disks:points=9", "a.mps", "mps"),
        ("random:rows=9,columns=20,density=0.3 --problem packing", "a.lp", "lp"),
        ("quadratic:rows=5,columns=9,entries=-9..9", "b.txt", "quadratic"),
    ] {
        let mut written = folder.run(&format!("generate {spec} -o {file} --json")).json(0);
        assert_has(&written, &json!({ "instance": file, "format": format }));
        // That is in the terms of what was read, which was the spec.
        written.as_object_mut().unwrap().remove("reading").unwrap();
        assert_has(&folder.run(&format!("info {file} --json")).json(0), &written);
        let whole = |instance| folder.run(&format!("convert {instance} -o - --to quadratic"));
        assert_eq!(whole(file).text(0), whole(spec).text(0), "{spec}");
    }
}

#[test]
fn standard_input_may_be_compressed_or_have_a_byte_order_mark() {
    let folder = Folder::with(&[("p.csv", POINTS)]);
    let marked = format!("\u{feff}{}", POINTS.replace('\n', "\r\n"));
    let mut inputs = vec![
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        marked.into_bytes(),
    ];
    for name in ["p.gz", "p.xz", "p.zst", "p.bz2"] {
        folder.run(&format!("convert p.csv -o {name}")).text(0);
        let packed = folder.bytes(name);
        folder.pipe(&packed[..packed.len() - 5], "info -").assert_fails("damaged or cut short");
        inputs.push(packed);
    }
    for input in inputs {
        assert_eq!(folder.pipe(input, "convert - -o -").text(0), POINTS);
    }
    folder.run("info -").assert_fails("standard input: it is empty");
}

#[test]
fn a_conversion_that_would_lose_something_writes_nothing() {
    let folder = Folder::with(&[("scp", ORLIB)]);
    folder.run("convert scp -o a.hgr").assert_fails("cannot hold costs other than 1");
    folder.run("convert scp -o a.csv --problem packing").assert_fails("cannot hold a packing");
    folder.run("generate quadratic:rows=5,columns=9 -o a.mps").assert_fails("quadratic costs");
    assert_eq!(folder.names(), ["scp"]);
}

#[test]
fn info_gives_sizes_degrees_and_costs() {
    let folder = Folder::with(&[("scp", ORLIB), ("p.csv", POINTS)]);
    let expected = json!({
        "format": "orlib", "problem": "cover", "rows": 3, "columns": 4, "nonzeros": 6, "axes": null,
        "row_degrees": { "min": 1, "mean": 2, "max": 3 },
        "column_degrees": { "min": 1, "mean": 1.5, "max": 2 },
        "costs": { "min": 1, "mean": 4, "max": 7 },
        "integer_costs": true, "quadratic_entries": 0, "uncoverable_row": null,
    });
    assert_has(&folder.run("info scp --json").json(0), &expected);
    let summary = "\
instance       p.csv (points)
reading        Cover 3 points (x, y, z) with 7 axis-parallel lines
problem        cover
size           3 rows, 7 columns, 9 nonzeros
axes           x (2 values), y (1 value), z (2 values)
columns a row  3
rows a column  1 to 2, mean 1.286
costs          1
";
    assert_eq!(folder.run("info p.csv").text(0), summary);
    let gappy = folder.pipe("quadratic cover\n2 2\n1 2\n0\n1 1\n1\n1 2 -0.5\n", "info - --json");
    let expected = json!({
        "empty_rows": 1, "empty_columns": 1, "uncoverable_row": "1",
        "integer_costs": false, "quadratic_entries": 1, "quadratic_costs": { "min": -0.5 },
    });
    assert_has(&gappy.json(0), &expected);
}
