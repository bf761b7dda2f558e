//! Gives each of a machine's sweep workers a GPU of its own. They know nothing of each other, so they
//! agree through file locks. A process keeps a lock for as long as it keeps a context: until it ends.

use std::collections::BTreeMap;
use std::fs::File;
use std::sync::{Mutex, OnceLock, PoisonError};
use std::{env, process};

use super::Cuda;

/// Claims the GPU of this number, and opens it. False if another process has it, or it does not open.
pub(crate) fn claim(ordinal: u32) -> bool {
    static LOCKS: Mutex<BTreeMap<u32, File>> = Mutex::new(BTreeMap::new());
    let mut locks = LOCKS.lock().unwrap_or_else(PoisonError::into_inner);
    if !locks.contains_key(&ordinal) {
        locks.extend(
            lock(ordinal).filter(|_| Cuda::open(ordinal).is_ok()).map(|file| (ordinal, file)),
        );
    }
    locks.contains_key(&ordinal)
}

/// The GPU of this process: the first that it could claim, or any if others have them all.
pub(crate) fn claim_any() -> u32 {
    static OWN: OnceLock<u32> = OnceLock::new();
    let shared = || process::id() % Cuda::count().max(1);
    *OWN.get_or_init(|| (0..Cuda::count()).find(|&ordinal| claim(ordinal)).unwrap_or_else(shared))
}

/// Processes may see one GPU under different numbers, and different ones under the same.
fn lock(ordinal: u32) -> Option<File> {
    let path = env::temp_dir().join(format!("tightcover-gpu-{:032x}.lock", Cuda::uuid(ordinal)?));
    let file = File::create_new(&path).or_else(|_| File::open(&path)).ok()?;
    file.try_lock().ok().map(|()| file)
}
