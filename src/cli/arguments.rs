//! Arguments that several commands share.

use std::time::Duration;

use clap::Args;

use crate::engine::{Settings, duration};

/// What a run may spend.
#[derive(Args)]
#[command(next_help_heading = "Effort")]
pub(super) struct Effort {
    /// Keep improving for this long, reading included, or until the gap is closed
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_negative_numbers = true)]
    time_limit: Option<Duration>,
    /// Stop once (upper - lower) / upper is at most this
    #[arg(long, value_name = "G", default_value_t = 0.0, allow_negative_numbers = true)]
    gap: f64,
    /// How many threads to use [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
    /// The seed of every random choice
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
}

impl Effort {
    pub(super) fn settings(&self) -> Settings {
        let mut settings = Settings::default();
        (settings.time_limit, settings.gap) = (self.time_limit, self.gap);
        (settings.threads, settings.seed) = (self.threads, self.seed);
        settings
    }
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().and_then(|seconds| duration(seconds).ok());
    seconds.ok_or("expected a number of seconds, zero or more")
}
