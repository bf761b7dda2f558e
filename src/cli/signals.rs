//! Ctrl-C and SIGTERM.

use std::time::{Duration, Instant};

use super::exit::Exit;
use super::print;
use crate::model::Interrupt;

/// A switch that Ctrl-C and SIGTERM trigger. A later signal ends the process at once.
pub(super) fn interrupt_on_signals() -> Interrupt {
    /// Signals this close together are one request: `timeout` signals a process and then its group.
    const ECHO: Duration = Duration::from_secs(1);
    let interrupt = Interrupt::default();
    let (switch, mut first) = (interrupt.clone(), None);
    let installed = ctrlc::set_handler(move || {
        if first.get_or_insert_with(Instant::now).elapsed() > ECHO {
            std::process::exit(Exit::Interrupted as i32);
        }
        switch.trigger();
    });
    if let Err(cause) = installed {
        print::message("warning", format_args!("Ctrl-C will not save the result: {cause}"));
    }
    interrupt
}
