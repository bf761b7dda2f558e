//! A guess at the size of an instance that has not been read.

use std::fs;

use crate::generate::{grid_points, is_spec, spec_parameters};

/// About how many nonzeros `instance` has. Only the choice of threads and GPU depends on it.
pub(crate) fn estimated_nonzeros(instance: &str) -> f64 {
    /// Between plain text and compressed.
    const BYTES_PER_NONZERO: f64 = 3.0;
    if !is_spec(instance) {
        return fs::metadata(instance).map_or(0.0, |file| file.len() as f64 / BYTES_PER_NONZERO);
    }
    let parameters = spec_parameters(instance);
    let text = |name| parameters.iter().find(|(key, _)| key == name).map_or("", |(_, text)| text);
    let parse = |text: &str| text.replace('_', "").parse().unwrap_or(0.0_f64);
    let number = |name| parse(text(name));
    match instance.split(':').next() {
        Some("grid") => number("axes") * grid_points(instance).map_or(0.0, |[points, _]| points),
        Some("cyclic") => number("axes") * number("n").powf(number("axes")) / 4.0,
        Some("random") => number("rows") * number("columns") * number("density"),
        Some("facility") if number("radius") == 0.0 => 10.0 * number("demands"),
        Some("facility") => {
            number("demands") * number("sites") * (3.0 * number("radius").powi(2)).min(1.0)
        }
        Some("disks") => number("points").powi(3) / 2.0,
        Some("greedy-trap") => {
            2.0 * (1..=number("n").min(30.0) as u32).map(f64::from).product::<f64>() * number("n")
        }
        _ => number("columns") * (number("rows") + number("columns")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn is_near_the_truth() {
        for spec in [
            "grid:20^3,p=0.4",
            "grid:10x20x30x4,p=0.1",
            "grid:100^2,points=1e3",
            "greedy-trap:n=5",
            "disks:points=40",
            "facility:demands=900,sites=400",
            "facility:demands=900,sites=400,radius=0.1",
            "random:rows=50,columns=400,density=0.1",
        ] {
            let problem = crate::read(spec, &crate::ReadOptions::default()).unwrap();
            let ratio = estimated_nonzeros(spec) / problem.nonzero_count() as f64;
            assert!((0.8..1.25).contains(&ratio), "{spec}: {ratio}");
        }
    }
}
