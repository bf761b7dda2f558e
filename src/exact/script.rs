//! The text of a proof as it is written: in pieces from several threads, and mostly on disk.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::{Arc, Mutex};

use crate::certify::tree::Step;
use crate::model::{Error, Result};

const PLACE: &str = "the temporary file of the proof";

/// A nameless temporary file that the scripts of one tree share.
#[derive(Debug)]
pub(super) struct Spool(Mutex<File>);

impl Spool {
    pub(super) fn new() -> Result<Arc<Self>> {
        let file = tempfile::tempfile().map_err(|cause| Error::io(PLACE, cause))?;
        Ok(Arc::new(Self(Mutex::new(file))))
    }

    fn append(&self, text: &[u8]) -> io::Result<Range<u64>> {
        let mut file = self.0.lock().expect("no holder panics");
        let start = file.seek(SeekFrom::End(0))?;
        file.write_all(text)?;
        Ok(start..start + text.len() as u64)
    }
}

/// Consecutive steps of a proof, each after a comma and on a line of its own.
#[derive(Clone, Debug, Default)]
pub(crate) struct Script {
    /// None if no proof is kept.
    spool: Option<Arc<Spool>>,
    spooled: Vec<Range<u64>>,
    tail: Vec<u8>,
}

impl Script {
    const LONGEST_TAIL: usize = 1 << 20;

    pub(super) fn new(spool: Option<Arc<Spool>>) -> Self {
        Self { spool, ..Self::default() }
    }

    /// Adds the `step`, which is only worked out if a proof is kept.
    pub(super) fn write(&mut self, step: impl FnOnce() -> Step) -> Result<()> {
        if self.spool.is_some() {
            self.tail.extend(b",\n");
            serde_json::to_writer(&mut self.tail, &step()).expect("steps are plain data");
            self.spill(Self::LONGEST_TAIL)?;
        }
        Ok(())
    }

    /// Adds the steps of `later`.
    pub(super) fn append(&mut self, later: Self) -> Result<()> {
        if !later.spooled.is_empty() {
            self.spill(0)?;
            self.spooled.extend(later.spooled);
        }
        self.tail.extend(later.tail);
        self.spill(Self::LONGEST_TAIL)
    }

    fn spill(&mut self, allowed: usize) -> Result<()> {
        if let Some(spool) = self.spool.as_ref().filter(|_| self.tail.len() > allowed) {
            self.spooled.push(spool.append(&self.tail).map_err(|cause| Error::io(PLACE, cause))?);
            self.tail.clear();
        }
        Ok(())
    }

    /// The bytes on disk, of all scripts that share its file.
    pub(super) fn spooled_bytes(&self) -> u64 {
        let end = |spool: &Arc<Spool>| spool.0.lock().expect("no holder panics").stream_position();
        self.spool.as_ref().and_then(|spool| end(spool).ok()).unwrap_or(0)
    }

    /// Writes the steps as a JSON array.
    pub(crate) fn copy_to(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut comma = 1;
        out.write_all(b"[")?;
        if let Some(spool) = &self.spool {
            let mut file = spool.0.lock().expect("no holder panics");
            for piece in &self.spooled {
                let start = file.seek(SeekFrom::Start(piece.start + std::mem::take(&mut comma)))?;
                io::copy(&mut Read::take(&mut *file, piece.end - start), out)?;
            }
        }
        out.write_all(self.tail.get(comma as usize..).unwrap_or_default())?;
        out.write_all(b"\n]")
    }
}
