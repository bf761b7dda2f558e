//! What the tests that send signals share.

use std::sync::{Arc, Once};

use signal_hook::consts::{SIGHUP, SIGINT};
use signal_hook::flag::register_conditional_default;

/// Tests that run in the background or under `nohup` ignore these signals, and so would the binary.
/// A handler that does what the default does is not inherited.
pub(crate) fn heed_signals() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        for signal in [SIGINT, SIGHUP] {
            register_conditional_default(signal, Arc::new(true.into())).unwrap();
        }
    });
}
