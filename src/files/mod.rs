//! Files as bytes: compression, encodings, and output that is whole or absent.

mod compression;
mod input;
mod output;
mod snapshot;
mod stream;
mod watch;

pub(crate) use compression::{plain_name, rehearse};
pub(crate) use input::{open, place, read_whole};
pub(crate) use output::{Output, replace};
pub(crate) use snapshot::Snapshot;
pub(crate) use watch::watched;
