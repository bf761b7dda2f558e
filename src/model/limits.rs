//! Refusing what cannot fit, before trying to make it.

use std::sync::LazyLock;

use sysinfo::{MemoryRefreshKind, System};

use super::error::{Error, Result};
use super::pattern::MAX_INDEX;

/// Any machine has this many bytes, so smaller needs are not worth asking the system about.
const SURELY_FITS: f64 = 64e6;

/// The bytes that this process may use: the least of the machine's, its container's and its own limit.
static MEMORY: LazyLock<u64> = LazyLock::new(|| {
    let mut system = System::new();
    system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
    let machine = Some(system.total_memory()).filter(|&bytes| bytes > 0);
    let container = machine.and_then(|_| system.cgroup_limits()).map(|limits| limits.total_memory);
    [machine, container, address_space()].into_iter().flatten().min().unwrap_or(u64::MAX)
});

/// The limit that `ulimit -v` sets, on Linux.
fn address_space() -> Option<u64> {
    let limits = std::fs::read_to_string("/proc/self/limits").ok()?;
    let values = limits.lines().find_map(|line| line.strip_prefix("Max address space"))?;
    values.split_whitespace().next()?.parse().ok()
}

/// Refuses `what`, if it needs more `bytes` than there are.
pub(crate) fn check_memory(place: &str, what: &str, bytes: f64) -> Result<()> {
    if bytes <= SURELY_FITS || bytes <= *MEMORY as f64 {
        return Ok(());
    }
    let (needed, present) = (bytes / 1e9, *MEMORY as f64 / 1e9);
    Err(Error::Limit(format!(
        "{place}: {what} needs about {needed:.1} GB of memory, and there are {present:.1} GB"
    )))
}

/// Refuses an instance that the indices or the memory cannot hold. The sizes may be estimates.
pub(crate) fn check_size(place: &str, rows: f64, columns: f64, nonzeros: f64) -> Result<()> {
    for (count, what) in [(rows, "rows"), (columns, "columns"), (nonzeros, "nonzeros")] {
        if count > MAX_INDEX as f64 {
            let limit =
                format!("{place}: about {count:.1e} {what}, above the limit of {MAX_INDEX}");
            return Err(Error::Limit(limit));
        }
    }
    check_memory(place, "the instance", 16.0 * (rows + columns) + 12.0 * nonzeros)
}
