//! What is too large is refused, before it takes the memory.

use crate::{Folder, Outcome};

#[test]
fn sizes_beyond_the_limits_are_refused() {
    let folder =
        Folder::with(&[("a.hgr", "p hs 3000000000 1\n1\n"), ("b.hgr", "p hs 1 5000000000\n")]);
    folder.run("info a.hgr").assert_fails("the header claims 3000000000 columns");
    folder.run("info b.hgr").assert_fails("above the limit of 4000000000");
    folder.run("info grid:100000^2,p=0.5").assert_fails("above the limit of 4000000000");
    folder.run("info grid:2000^3,points=2000000000").assert_fails("nonzeros, above the limit");
}

#[cfg(target_os = "linux")]
#[test]
fn what_cannot_fit_in_memory_is_refused() {
    let folder = Folder::with(&[]);
    let capped = |line: &str| {
        folder.shell(&format!("ulimit -v 1000000; export RAYON_NUM_THREADS=1; \"$0\" {line}"))
    };
    capped("info grid:100^4,p=0.5").assert_fails("GB of memory");
    capped("info grid:2000^3,p=0.5").assert_fails("GB of memory");
    capped("info /dev/zero").assert_fails("only zero bytes");
    // Frames follow one another, so 100 kB of them hold 2 GB.
    folder.write("bomb", zstd::encode_all(&b"1,2\n".repeat(1 << 18)[..], 1).unwrap().repeat(2000));
    capped("info bomb").assert_fails("MB of memory");
}

#[test]
fn the_time_limit_holds_while_a_pipe_stays_silent() {
    let folder = Folder::with(&[]);
    let mut child = folder.command("bound - --time-limit 0.01").spawn().unwrap();
    let _open = child.stdin.take();
    let outcome = Outcome::from(child.wait_with_output().unwrap());
    outcome.assert_fails("standard input: the time limit ran out while reading");
}
