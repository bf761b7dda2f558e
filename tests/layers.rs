//! Imports point down the layers of docs/architecture.md, never up or sideways.

use std::fs;
use std::path::{Path, PathBuf};

/// From the bottom. A module may use only those before it.
const LAYERS: [&str; 16] = [
    "model",
    "files",
    "formats",
    "generate",
    "certify",
    "device",
    "reduce",
    "method",
    "lower",
    "upper",
    "tree",
    "quadratic",
    "engine",
    "experiment",
    "cli",
    "internal",
];

fn sources(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] }).collect()
}

/// The top-level names that `code` takes from the crate, outside comments and its tests.
fn imports(code: &str) -> Vec<&str> {
    let code = code.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let lines = code.lines().filter(|line| !line.trim_start().starts_with("//"));
    let paths = lines.flat_map(|line| line.split("crate::").skip(1));
    let names = paths.flat_map(|path| match path.strip_prefix('{') {
        Some(list) => list.split(',').collect(),
        None => vec![path],
    });
    let words = names.map(|name| name.trim().split(|c: char| !c.is_alphanumeric()).next().unwrap());
    words.filter(|word| !word.is_empty()).collect()
}

#[test]
fn imports_point_down() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    for folder in fs::read_dir(&source).unwrap().flatten().filter(|entry| entry.path().is_dir()) {
        let level = LAYERS.iter().position(|&layer| folder.file_name() == layer);
        let allowed = &LAYERS[..=level.expect("every folder is a layer")];
        let is_test = |path: &PathBuf| {
            path.strip_prefix(&source)
                .unwrap()
                .iter()
                .any(|part| part == "tests" || part == "tests.rs")
        };
        for file in sources(&folder.path()).into_iter().filter(|path| !is_test(path)) {
            for name in imports(&fs::read_to_string(&file).unwrap()) {
                assert!(allowed.contains(&name), "{} uses crate::{name}", file.display());
            }
        }
    }
}

#[test]
fn imports_are_found_in_every_form() {
    let code = "use crate::{a, b::C};\n// crate::c\nlet x = crate::d::f();";
    assert_eq!(imports(code), ["a", "b", "d"]);
}
