//! Time limits and costs of any size change how long a run may take, and not whether it ends well.

use std::fmt::Write;

use super::Folder;

#[test]
fn a_generous_time_limit_still_proves_the_optimum() {
    let triangles = "p edge 6 6\ne 1 2\ne 2 3\ne 1 3\ne 4 5\ne 5 6\ne 4 6\n";
    let folder = Folder::with(&[("triangles.col", triangles)]);
    let random = "random:rows=40,columns=60,density=0.15,costs=1..100,seed=2";
    for instance in [random, "triangles.col"] {
        let line = format!("solve {instance} --problem packing --json");
        let [free, limited] =
            ["", "--time-limit 200"].map(|limit| folder.run(&format!("{line} {limit}")).json(0));
        assert_eq!(limited["status"], "optimal");
        assert_eq!(limited["lower_bound"], free["lower_bound"]);
    }
}

/// Rings of five rows that each hold two neighbouring columns, at this `cost`. A ring takes three.
fn pentagons(count: usize, cost: &str, last: Option<&str>) -> String {
    let mut text = String::from("set,element,cost\n");
    for row in 0..5 * count {
        for set in [row, row / 5 * 5 + (row + 1) % 5] {
            writeln!(text, "s{set},e{row},{cost}").unwrap();
        }
    }
    text + &last.map_or_else(String::new, |cost| format!("a,last,{cost}\nb,last,{cost}\n"))
}

#[test]
fn costs_of_any_size_are_solved() {
    for (cost, last, optimum) in [("5e-324", None, 60.0 * 5e-324), ("1", Some("1e6"), 1_000_060.0)]
    {
        let folder = Folder::with(&[("sets.csv", &pentagons(20, cost, last))]);
        assert_eq!(folder.run("bound sets.csv --json").json(0)["upper_bound"], optimum);
        let report = folder.run("solve sets.csv --node-limit 10000 --json").json(0);
        assert_eq!(
            (&report["status"], &report["lower_bound"]),
            (&"optimal".into(), &optimum.into())
        );
    }
}

#[test]
fn a_tree_keeps_its_proof_beside_the_certificate_if_there_is_no_temporary_folder() {
    let folder = Folder::with(&[("sets.csv", &pentagons(3, "1", None))]);
    let mut solve = folder.command("solve sets.csv --certificate proof.json --json");
    let solved = super::Outcome::from(solve.env("TMPDIR", "missing").output().unwrap()).json(0);
    assert_eq!((&solved["status"], &solved["lower_bound"]), (&"optimal".into(), &9.0.into()));
    folder.run("verify sets.csv proof.json").text(0);
    assert_eq!(folder.names(), ["proof.json", "sets.csv"]);
}
