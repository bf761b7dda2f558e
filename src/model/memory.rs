//! How much memory this process may still take. Only Linux tells of limits below the machine's.

use std::fs::read_to_string;
use std::path::Path;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::Instant;

use sysinfo::{MemoryRefreshKind, System};

/// A limit in bytes, and the line of `/proc/self/status` that has what counts towards it.
#[derive(Clone, Copy)]
pub(crate) struct Cap {
    pub(crate) bytes: u64,
    counter: &'static str,
}

/// That of the machine or a control group, beyond which the kernel kills the process.
pub(crate) static RESIDENT: LazyLock<Cap> = LazyLock::new(|| {
    let mut system = System::new();
    system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
    let machine = Some(system.total_memory()).filter(|&bytes| bytes > 0);
    let groups = read_to_string("/proc/self/cgroup").unwrap_or_default();
    let limits = group_limits(Path::new("/sys/fs/cgroup"), &groups);
    Cap { bytes: limits.chain(machine).min().unwrap_or(u64::MAX), counter: "RssAnon:" }
});

/// Those of `ulimit -v` and `-d`, beyond which an allocation fails.
pub(crate) static ULIMITS: LazyLock<Vec<Cap>> = LazyLock::new(|| {
    let limits = read_to_string("/proc/self/limits").unwrap_or_default();
    let cap = |(name, counter)| Some(Cap { bytes: number_after(&limits, name)?, counter });
    [("Max address space", "VmSize:"), ("Max data size", "VmData:")]
        .into_iter()
        .filter_map(cap)
        .collect()
});

fn number_after(text: &str, name: &str) -> Option<u64> {
    text.lines().find_map(|line| line.strip_prefix(name))?.split_whitespace().next()?.parse().ok()
}

/// The limits of the control groups that `groups` lists, and of all above them. Slurm and systemd
/// set theirs on neither the root nor the process's own.
fn group_limits<'a>(mount: &'a Path, groups: &'a str) -> impl Iterator<Item = u64> + 'a {
    let own = groups.lines().filter_map(|line| match line.split_once(':')?.1.split_once(':')? {
        ("", path) => Some(("", path, "memory.max")),
        ("memory", path) => Some(("memory", path, "memory.limit_in_bytes")),
        _ => None,
    });
    own.flat_map(move |(controller, path, file)| {
        Path::new(path.trim_start_matches('/')).ancestors().filter_map(move |group| {
            read_to_string(mount.join(controller).join(group).join(file)).ok()?.trim().parse().ok()
        })
    })
}

impl Cap {
    fn all() -> impl Iterator<Item = Self> {
        ULIMITS.iter().copied().chain([*RESIDENT])
    }

    pub(crate) fn left(self) -> u64 {
        let status = read_to_string("/proc/self/status").unwrap_or_default();
        self.bytes.saturating_sub(1024 * number_after(&status, self.counter).unwrap_or(0))
    }
}

/// The least of all caps.
pub(crate) fn limit() -> u64 {
    Cap::all().map(|cap| cap.bytes).min().expect("the machine has one")
}

pub(crate) fn left() -> u64 {
    Cap::all().map(Cap::left).min().expect("the machine has one")
}

pub(crate) fn has_room_for(bytes: f64) -> bool {
    /// Smaller needs are not worth asking the system about.
    const SURELY_FITS: f64 = 2e6;
    bytes <= SURELY_FITS || bytes <= left() as f64
}

/// Notices when what grows by degrees, such as a tree, has nearly used a cap up.
pub(super) struct Watch {
    began: Instant,
    /// In milliseconds since then.
    next_look: AtomicU64,
    has_run_out: AtomicBool,
}

impl Watch {
    const INTERVAL: u64 = 20;

    pub(super) fn new() -> Self {
        Self { began: Instant::now(), next_look: Self::INTERVAL.into(), has_run_out: false.into() }
    }

    /// Looks again if that is due. A twentieth of each cap is kept for the result.
    pub(super) fn look(&self) -> bool {
        let now = self.began.elapsed().as_millis() as u64;
        if now >= self.next_look.load(Relaxed) {
            self.next_look.store(now + Self::INTERVAL, Relaxed);
            self.has_run_out.fetch_or(Cap::all().any(|cap| cap.left() < cap.bytes / 20), Relaxed);
        }
        self.has_run_out()
    }

    pub(super) fn has_run_out(&self) -> bool {
        self.has_run_out.load(Relaxed)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_limit_on_any_group_above_the_process_counts() {
        let mount = tempfile::tempdir().unwrap();
        for (file, text) in [
            ("slurm/job_7/memory.max", "4000\n"),
            ("slurm/job_7/step_0/memory.max", "max\n"),
            ("slurm/job_8/memory.max", "1\n"),
            ("memory/memory.limit_in_bytes", "9223372036854771712\n"),
            ("memory/user/memory.limit_in_bytes", "300\n"),
        ] {
            let path = mount.path().join(file);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        let least = |groups| group_limits(mount.path(), groups).min();
        assert_eq!(least("0::/slurm/job_7/step_0/task_0\n"), Some(4000));
        assert_eq!(least("5:cpu:/slurm/job_8\n4:memory:/user/shell\n0::/\n"), Some(300));
        assert_eq!(least("0::/elsewhere\n"), None);
    }
}
