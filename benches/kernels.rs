//! Times each kernel on each vector width and each GPU.
//!
//! `cargo bench -- max-sum AVX2` runs only the lines that hold all of those words.
//! `RAYON_NUM_THREADS` sets the CPU's threads.

use std::time::{Duration, Instant};

use tightcover::internal::kernels::{Kernel, Work};
use tightcover::{ReadOptions, Result};

/// Each layout within a core's cache and beyond it, and long lists.
const INSTANCES: [&str; 5] = [
    "grid:60^3,p=0.4",
    "grid:200^3,p=0.4",
    "grid:60^3,p=0.067",
    "grid:500^3,p=0.008",
    "random:rows=1000,columns=10000,density=0.02,costs=1..100",
];

/// The seconds for one run of the kernel in each sample, ascending.
fn samples((work, runs): Work) -> Result<Vec<f64>> {
    const LEAST_SAMPLES: usize = 3;
    const LEAST_TIME: Duration = Duration::from_millis(200);
    // The first time touches the pages, and builds a GPU's graphs.
    work()?;
    let (mut samples, first) = (Vec::new(), Instant::now());
    while samples.len() < LEAST_SAMPLES || first.elapsed() < LEAST_TIME {
        let began = Instant::now();
        work()?;
        samples.push(began.elapsed().as_secs_f64() / f64::from(runs));
    }
    samples.sort_by(f64::total_cmp);
    Ok(samples)
}

fn main() -> Result<()> {
    let words: Vec<_> = std::env::args().skip(1).filter(|word| !word.starts_with("--")).collect();
    println!(
        "{:14} {:17} {:>11} {:>11} {:>11}  instance",
        "kernel", "on", "fastest, us", "median, us", "ns/nonzero"
    );
    for spec in INSTANCES {
        let problem = tightcover::read(spec, &ReadOptions::default())?;
        for kernel in Kernel::all() {
            let label = format!("{:14} {:17}", kernel.name, kernel.device_name);
            if !words.iter().all(|word| label.contains(word) || spec.contains(word)) {
                continue;
            }
            kernel.with_work(&problem, |work| {
                let seconds = samples(work)?;
                let [fastest, median] = [0, seconds.len() / 2].map(|rank| 1e6 * seconds[rank]);
                let each = 1e3 * median / problem.nonzero_count() as f64;
                println!("{label} {fastest:11.1} {median:11.1} {each:11.3}  {spec}");
                Ok(())
            })?;
        }
    }
    Ok(())
}
