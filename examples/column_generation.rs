//! Bin packing by column generation. Rows are items, and a column is a set of items that fits a bin.
//! There are too many such sets to list, so the LP's multipliers say which to add next.
//!
//! `cargo run --release --example column_generation`

use tightcover::{Problem, Result, Settings};

const CAPACITY: usize = 100;

/// The items of the greatest `values` that fit a bin, and what they are worth.
fn best_bin(sizes: &[usize], values: &[f64]) -> (f64, Vec<u32>) {
    let mut best = vec![(0.0, Vec::new()); CAPACITY + 1];
    for (item, (&size, value)) in (0..).zip(sizes.iter().zip(values)) {
        for room in (size..=CAPACITY).rev() {
            let (rest, items) = &best[room - size];
            if rest + value > best[room].0 {
                best[room] = (rest + value, [&items[..], &[item]].concat());
            }
        }
    }
    best.swap_remove(CAPACITY)
}

fn main() -> Result<()> {
    let sizes: Vec<usize> = (0..60).map(|item| 15 + item * 37 % 50).collect();
    let mut bins =
        Problem::new(vec![1.0; sizes.len()], (0..sizes.len() as u32).map(|item| [item]))?;
    let mut settings = Settings::default();
    settings.upper = "none".into();
    let needed = loop {
        let report = tightcover::bound(&bins, &settings)?;
        let (worth, items) = best_bin(&sizes, &report.multipliers);
        if worth <= 1.001 {
            // Divided by that worth, the multipliers overpay no bin at all, listed or not.
            break report.multipliers.iter().sum::<f64>() / worth.max(1.0);
        }
        bins = bins.edit().add_column(1.0, items).build()?;
        settings.start = report.start();
    };

    settings.upper = "auto".into();
    let report = tightcover::solve(&bins, &settings)?;
    let used = report.cover.map_or(0, |cover| cover.len());
    println!(
        "{used} bins, from {} columns; no packing has fewer than {needed:.2}",
        bins.column_count()
    );
    assert!(used as f64 >= needed && (used as f64) < needed + 2.0);
    Ok(())
}

#[test]
fn ends_within_a_bin_of_its_bound() {
    main().unwrap();
}
