//! Cover files, and outputs that cannot be written.

use crate::{Folder, ORLIB};

#[test]
fn a_cover_is_in_the_terms_of_the_input() {
    for (name, text, cover) in [
        ("p.csv", "i;j;k\n2;3,5;1\n2;3,5;7\n", "i,j,k\n2,3.5,\n"),
        ("scp", ORLIB, "2\n4\n"),
        ("sc_2", "2 2\n1 0 1\n5 1\n", "0\n"),
        ("a.hgr", "p hs 3 2\n1 3\n2 3\n", "1\n3\n"),
        ("a.gr", "p ds 3 2\n1 2\n2 3\n", "1\n2\n"),
        ("a.lp", "min 2 a + b\nst\n a + b >= 1\nbin a b\nend\n", "b\n"),
        ("s.csv", "set,element\n=North,Oslo\n=North,Rome\nSouth,Rome\n", "'=North\n"),
    ] {
        let folder = Folder::with(&[(name, text), ("cover", "an older result")]);
        folder.run(&format!("bound {name} --cover cover")).text(0);
        assert_eq!(folder.read("cover"), cover);
    }
}

#[test]
fn an_unwritable_output_is_found_before_the_input_is_read() {
    let folder = Folder::with(&[("bad.csv", "x,y\n1,NaN\n")]);
    for output in ["absent/out", "bad.csv/out", ".", "new/"] {
        for command in
            ["bound bad.csv --cover", "solve bad.csv --certificate", "convert bad.csv -o"]
        {
            let outcome = folder.run(&format!("{command} {output}"));
            outcome.assert_fails(&format!("{output}: cannot be written"));
        }
    }
    folder.run("bound bad.csv --cover a --certificate b").assert_fails("NaN");
    assert_eq!(folder.names(), ["bad.csv"]);
}

#[cfg(unix)]
#[test]
fn no_output_overwrites_the_input_or_another_output() {
    let folder = Folder::with(&[("scp", ORLIB)]);
    folder.shell("ln scp hard && ln -s scp soft").text(0);
    for output in ["scp", "./scp", "hard", "soft"] {
        for command in ["bound scp --cover", "solve soft --certificate", "convert scp --to lp -o"] {
            folder.run(&format!("{command} {output}")).assert_fails("would overwrite");
        }
    }
    folder.shell("\"$0\" bound - --cover scp < scp").assert_fails("overwrite standard input");
    folder.run("bound scp --cover out --certificate ./out").assert_fails("would overwrite");
    for output in ["bound - --cover hard", "convert - --to lp -o soft"] {
        folder.run(&format!("{output} --radius 1 --sites scp")).assert_fails("would overwrite");
    }
    assert_eq!(folder.read("scp"), ORLIB);
    assert_eq!(folder.names(), ["hard", "scp", "soft"]);
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_costs_no_other_output() {
    let folder = Folder::with(&[("scp", ORLIB)]);
    let outcome = folder.run("bound scp --cover /dev/full --certificate c.json");
    outcome.assert_fails("/dev/full: cannot be written");
    assert!(outcome.stdout.contains("optimal"));
    folder.run("verify scp c.json").text(0);
    folder.shell("\"$0\" bound scp --cover cover > /dev/full").assert_fails("standard output");
    assert_eq!(folder.read("cover"), "2\n4\n");
}

#[cfg(unix)]
#[test]
fn a_write_that_fails_midway_leaves_the_old_file() {
    let folder = Folder::with(&[("out", "an older result")]);
    for command in ["generate grid:30^3,p=0.4 -o", "bound grid:30^3,p=0.4 --certificate"] {
        // A limit on the size of files stands in for a disk that fills up.
        let outcome = folder.shell(&format!("trap '' XFSZ; ulimit -f 4; \"$0\" {command} out"));
        outcome.assert_fails("out: cannot be written");
        assert_eq!(folder.read("out"), "an older result");
        assert_eq!(folder.names(), ["out"]);
    }
}

#[test]
fn a_closed_pipe_is_a_message() {
    let folder = Folder::with(&[("scp", ORLIB)]);
    for line in
        ["bound scp", "info scp --json", "convert scp -o -", "methods", "man", "completions zsh"]
    {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let outcome = crate::Outcome::from(folder.command(line).stdout(writer).output().unwrap());
        outcome.assert_fails("standard output");
    }
}

#[test]
fn an_older_cover_never_passes_for_that_of_a_run_without_one() {
    for (line, code) in [
        ("bound uncoverable.scp", 3),
        ("solve triangle.scp --problem partition", 3),
        ("bound triangle.scp --problem partition --lower pdhg:iterations=1", 4),
    ] {
        let folder = Folder::with(&[
            ("triangle.scp", "3 3\n1 1 1\n2 1 2\n2 2 3\n2 1 3\n"),
            ("uncoverable.scp", "1 1\n1\n0\n"),
            ("cover", "1\n"),
        ]);
        folder.run(&format!("{line} --cover cover")).text(code);
        assert_eq!(folder.names(), ["triangle.scp", "uncoverable.scp"], "{line}");
    }
}

#[cfg(unix)]
#[test]
fn a_replaced_file_keeps_its_permissions_and_a_link_to_it_stays() {
    let folder = Folder::with(&[("scp", ORLIB), ("cover", "")]);
    let script =
        "chmod 600 cover; ln -s cover link; \"$0\" bound scp --cover link >/dev/null; ls -l";
    let listing = folder.shell(script);
    assert!(listing.text(0).contains("-rw-------") && listing.stdout.contains("link -> cover"));
    assert_eq!(folder.read("cover"), "2\n4\n");
}
