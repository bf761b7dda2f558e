//! Refusing what cannot fit, before trying to make it.

use super::error::{Error, Result};
use super::memory;
use super::pattern::MAX_INDEX;

/// Refuses `what`, if it needs more `bytes` than are left.
pub(crate) fn check_memory(place: &str, what: &str, bytes: f64) -> Result<()> {
    if memory::has_room_for(bytes) {
        return Ok(());
    }
    let (needed, left) = (bytes / 1e9, memory::left() as f64 / 1e9);
    Err(Error::Limit(format!(
        "{place}: {what} needs about {needed:.2} GB of memory, and {left:.2} GB are left"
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
