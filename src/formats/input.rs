//! What every reader works from: the text, the options, and the means to say what is wrong where.

use std::cell::{Cell, RefCell};
use std::path::Path;

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};
use rayon::prelude::*;

use super::ReadOptions;
use crate::files;
use crate::model::{Error, MAX_COST, Result, Run};

/// How many rows or columns a header may claim beyond one for each byte of the file.
const UNSEEN: usize = 1_000_000;

pub(super) struct Input<'a> {
    pub(super) place: String,
    /// The name of the file in lower case, without the extension of its compression.
    pub(super) name: String,
    /// The content, in which `\n` ends every line.
    pub(super) text: &'a str,
    pub(super) options: &'a ReadOptions,
    run: &'a Run,
    steps: Cell<u16>,
    warnings: RefCell<Vec<String>>,
}

impl<'a> Input<'a> {
    /// An input that has no text yet.
    pub(super) fn new(path: &Path, options: &'a ReadOptions, run: &'a Run) -> Self {
        let (place, name) = (files::place(path), files::plain_name(path));
        Self { place, name, text: "", options, run, steps: 0.into(), warnings: RefCell::default() }
    }

    /// `content` as text, however Windows, an old Mac or a chat window encoded it.
    pub(super) fn decode(&self, content: Vec<u8>) -> Result<String> {
        let zeros = |parity: usize| {
            let bytes = content.iter().skip(parity).step_by(2).take(8);
            bytes.filter(|&&byte| byte == 0).count()
        };
        let mut text = match (content.as_slice(), zeros(0), zeros(1)) {
            ([b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..], ..) => {
                return Err(
                    self.error("it is a workbook or an archive; save it as CSV, or unpack it")
                );
            }
            (_, 0, 4..) => UTF_16LE.decode(&content).0.into_owned(),
            (_, 4.., 0) => UTF_16BE.decode(&content).0.into_owned(),
            _ => String::from_utf8(content)
                .unwrap_or_else(|bad| WINDOWS_1252.decode(bad.as_bytes()).0.into_owned()),
        };
        // Most texts have neither, which one pass on all threads shows.
        let has_either = |piece: &[u8]| memchr::memchr2(0, b'\r', piece).is_some();
        let bytes = Some(text.as_bytes()).filter(|bytes| bytes.par_chunks(1 << 20).any(has_either));
        let bytes = bytes.unwrap_or_default();
        if let Some(zero) = memchr::memchr(0, bytes) {
            let cause = "there is a zero byte, so this is not a text file";
            return Err(Error::at_line(&self.place, line_at(&text, zero), cause));
        }
        let is_bare = |at: usize| !matches!(bytes.get(at + 1), Some(b'\n' | b'\r'));
        if memchr::memchr_iter(b'\r', bytes).any(is_bare) {
            text = text.replace("\r\n", "\n").replace('\r', "\n");
        }
        text.truncate(text.trim_end_matches('\x1a').len());
        if text.trim_start().is_empty() {
            return Err(self.error("it is empty"));
        }
        Ok(text)
    }

    /// To be called for each small step of work. Fails once the run must end.
    #[inline]
    pub(super) fn step(&self) -> Result<()> {
        self.steps.set(self.steps.get().wrapping_add(4));
        if self.steps.get() == 0 { self.check() } else { Ok(()) }
    }

    /// The same, for a large step.
    pub(super) fn check(&self) -> Result<()> {
        self.run.check_while_reading(&self.place)
    }

    pub(super) fn error(&self, cause: impl Into<String>) -> Error {
        Error::input(&self.place, cause)
    }

    /// An error on the line where `part`, a slice of the text, begins.
    #[cold]
    pub(super) fn error_at(&self, part: &str, cause: impl Into<String>) -> Error {
        Error::at_line(&self.place, self.line_of(part), cause)
    }

    /// The error of finding `word`, a slice of the text, in place of `what`.
    #[cold]
    pub(super) fn expected(&self, what: &str, word: &str) -> Error {
        let found = if word.is_empty() { "nothing".into() } else { quoted(word) };
        self.error_at(word, format!("expected {what}, found {found}"))
    }

    pub(super) fn line_of(&self, part: &str) -> u64 {
        let offset = part.as_ptr().addr().wrapping_sub(self.text.as_ptr().addr());
        line_at(self.text, offset.min(self.text.trim_end().len()))
    }

    /// Tells the user of something that was assumed.
    pub(super) fn warn(&self, assumption: impl AsRef<str>) {
        self.warnings.borrow_mut().push(format!("{}: {}", self.place, assumption.as_ref()));
    }

    pub(super) fn take_warnings(&self) -> Vec<String> {
        self.warnings.take()
    }

    /// `value` as the cost that `word` spells.
    pub(super) fn cost(&self, word: &str, value: f64) -> Result<f64> {
        if (0.0..=MAX_COST).contains(&value) {
            // Turns -0 into 0.
            return Ok(value + 0.0);
        }
        let cause = format!("the cost {} is not between 0 and {MAX_COST:e}", quoted(word));
        Err(self.error_at(word, cause))
    }

    /// Refuses an instance that is too large, or that is large only on its header's word.
    pub(super) fn check_size(&self, rows: usize, columns: usize, nonzeros: usize) -> Result<()> {
        for (count, what) in [(rows, "rows"), (columns, "columns")] {
            if count > self.text.len() + UNSEEN {
                let bytes = self.text.len();
                let cause =
                    format!("the header claims {count} {what}, far more than {bytes} bytes hold");
                return Err(self.error(cause));
            }
        }
        files::check_size(&self.place, rows as f64, columns as f64, nonzeros as f64)
    }
}

fn line_at(text: &str, offset: usize) -> u64 {
    memchr::memchr_iter(b'\n', &text.as_bytes()[..offset]).count() as u64 + 1
}

/// A piece of the input, short and harmless enough for a message.
pub(super) fn quoted(text: &str) -> String {
    const LONGEST: usize = 40;
    let shown = text.chars().take(LONGEST).map(|c| if c.is_control() { '\u{fffd}' } else { c });
    let more = if text.chars().nth(LONGEST).is_some() { "..." } else { "" };
    format!("`{}{more}`", String::from_iter(shown))
}
