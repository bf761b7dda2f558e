//! Scaling and the working set on the GPU, against the CPU.

use tightcover::{DeviceChoice, ReadOptions, Settings};

use crate::{assert_close, bound, stand_in};

#[test]
fn scaling_gives_the_bound_of_the_cpu() {
    let count = if std::env::var_os("TIGHTCOVER_THOROUGH").is_some() { 3000 } else { 200 };
    let name = "bitmaps::scaling_gives_the_bound_of_the_cpu";
    if let Some(outcome) = stand_in::within(name, || (0..count).for_each(agree_on)) {
        assert!(outcome.count("kernel") > count, "{outcome:?}");
    }
}

fn agree_on(seed: u64) {
    let (x, y, z, p) =
        (1 + seed % 6, 1 + seed % 5, 1 + seed * 7 % 80, 0.2 + (seed % 9) as f64 / 10.0);
    let spec = format!("grid:{x}x{y}x{z},p={p:.1},costs=1..{},seed={seed}", 1 + seed % 4);
    let problem = tightcover::read(&spec, &ReadOptions::default()).unwrap();
    let [cpu, gpu] = [DeviceChoice::Cpu, DeviceChoice::Cuda(0)].map(|device| {
        let mut settings = Settings::default();
        (settings.lower, settings.upper) = ("scaling:iterations=4".into(), "none".into());
        (settings.device, settings.threads) = (device, Some(1));
        tightcover::bound(&problem, &settings).unwrap().relaxation_bound
    });
    assert!((cpu - gpu).abs() <= 1e-9 * cpu.max(1.0), "{spec}: {cpu} {gpu}");
}

#[test]
fn a_dense_grid_is_proven_as_on_the_cpu() {
    // The points of the second cannot carry the circulation, so it needs the working set.
    for spec in ["grid:23x29x31,p=0.7", "grid:24^3,p=0.8,costs=1..100,seed=1"] {
        let [cpu, gpu] =
            ["--device cpu", "--device cuda"].map(|flags| bound(spec, flags, &[]).json());
        assert_eq!(gpu["upper_bound"], cpu["upper_bound"], "{spec}");
        assert_close(&gpu["lower_bound"], &cpu["lower_bound"], 2e-4);
    }
}
