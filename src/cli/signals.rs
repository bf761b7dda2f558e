//! Ctrl-C, SIGTERM and SIGHUP.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use signal_hook::consts::{SIGINT, SIGTERM};

use super::exit::Exit;
use super::print;
use crate::model::Interrupt;

/// A switch that these signals trigger. A later one ends the process at once.
pub(super) fn interrupt_on_signals() -> Interrupt {
    /// Signals this close together are one request: `timeout` signals a process and then its group.
    const ECHO: Duration = Duration::from_secs(1);
    let (interrupt, has_come) = (Interrupt::default(), Arc::new(AtomicBool::new(false)));
    let register = |signal| {
        signal_hook::flag::register(signal, interrupt.flag())?;
        signal_hook::flag::register(signal, has_come.clone()).map(drop)
    };
    let installed = heeded().into_iter().try_for_each(register).and_then(|()| {
        let mut first = None;
        std::thread::Builder::new().stack_size(1 << 17).spawn(move || {
            loop {
                std::thread::sleep(Duration::from_millis(20));
                if has_come.swap(false, Ordering::Relaxed)
                    && first.get_or_insert_with(Instant::now).elapsed() > ECHO
                {
                    std::process::exit(Exit::Interrupted as i32);
                }
            }
        })
    });
    if let Err(cause) = installed {
        print::message("warning", format_args!("Ctrl-C will not save the result: {cause}"));
    }
    interrupt
}

/// A signal that the parent ignores, as `nohup` does SIGHUP, stays ignored. Where the system does
/// not tell which those are, SIGHUP is left alone.
fn heeded() -> Vec<i32> {
    const SIGHUP: i32 = 1;
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    let ignored = mask.and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok()).unwrap_or(1);
    [SIGHUP, SIGINT, SIGTERM]
        .into_iter()
        .filter(|signal| ignored >> (signal - 1) & 1 == 0)
        .collect()
}
