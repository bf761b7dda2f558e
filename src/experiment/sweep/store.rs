//! The file of a sweep: CSV or JSON Lines, one record a line.
//!
//! Each access locks the file and first reads what others have added, so that shards can share it
//! and no record is written twice. A kill can leave only the last line unfinished, and the next
//! access removes that. Any other line that is no record is the user's: the file is refused, and kept.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, ErrorKind, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::key::{KEY_LENGTH, packed};
use super::record::Record;
use super::runs::Runs;
use super::task::Task;
use crate::files;
use crate::model::{Error, Result};

const FOREIGN: &str = "this is not the file of a sweep, whose header has `schema` and `key` \
                       between commas, so it is left as it is";
const BARE_RETURNS: &str =
    "lines end in a carriage return alone; save the file with Unix or Windows line ends";

pub(super) struct Store {
    path: PathBuf,
    /// The columns that a CSV file must have. `None` for JSON Lines.
    needed: Option<Vec<String>>,
    runs: Arc<Runs>,
    /// The first line of a CSV file, and its cells.
    header: (Vec<u8>, Vec<String>),
    /// How many bytes and lines have been read.
    seen: (u64, u64),
    /// Those of the records in the file.
    keys: HashSet<[u8; KEY_LENGTH]>,
    pub(super) removed_line: Option<String>,
}

/// Is handed each record that is read, unless an earlier one had its key.
pub(super) type Found<'a> = &'a mut dyn FnMut(Record);

/// Hands over every record of the file at `path`, which is left as it is.
pub(super) fn read_records(path: &Path, found: Found) -> Result<()> {
    let mut store = Store::new(path, Vec::new(), Arc::default())?;
    let lines = BufReader::new(File::open(path).map_err(|cause| store.io(cause))?).split(b'\n');
    for (number, line) in (1..).zip(lines) {
        let line = line.map_err(|cause| store.io(cause))?;
        let record = store
            .parse(&line)
            .map_err(|cause| Error::at_line(path.to_string_lossy(), number, cause))?;
        record.into_iter().for_each(&mut *found);
        store.seen.0 += 1;
    }
    Ok(())
}

impl Store {
    /// Creates or reads the file, for records with these `columns`.
    pub(super) fn open(
        path: &Path,
        columns: Vec<String>,
        runs: Arc<Runs>,
        found: Found,
    ) -> Result<Self> {
        let mut store = Self::new(path, columns, runs)?;
        store.catch_up(found)?;
        Ok(store)
    }

    fn new(path: &Path, columns: Vec<String>, runs: Arc<Runs>) -> Result<Self> {
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        let needed = match extension.to_str() {
            Some("csv") => Some(columns),
            Some("jsonl" | "ndjson") => None,
            _ => {
                let cause = "the name of a sweep's file must end in .csv or .jsonl";
                return Err(Error::input(path.to_string_lossy(), cause));
            }
        };
        let (header, seen, keys, removed_line) = Default::default();
        Ok(Self { path: path.into(), needed, runs, header, seen, keys, removed_line })
    }

    /// Appends `record`, unless the file has one with its key.
    pub(super) fn add(&mut self, record: &Record) -> Result<()> {
        let mut file = self.catch_up(&mut drop)?;
        if self.lacks_columns() {
            self.widen(file)?;
            file = self.catch_up(&mut drop)?;
        }
        if !self.keys.insert(packed(record.key())) {
            return Ok(());
        }
        let line = match self.needed {
            Some(_) => csv_line(self.header.1.iter().map(|column| record.csv_cell(column))),
            None => format!("{}\n", serde_json::json!(record)).into(),
        };
        self.append(&file, &line)
    }

    /// Locks the file, reads what is new in it, and leaves it ready for another line.
    fn catch_up(&mut self, found: Found) -> Result<File> {
        let file = locked(&self.path).map_err(|cause| self.io(cause))?;
        let (mut new, mut is_last) = (self.unseen(&file).map_err(|cause| self.io(cause))?, false);
        while !is_last {
            let line = &mut Vec::new();
            if new.read_until(b'\n', line).map_err(|cause| self.io(cause))? == 0 {
                break;
            }
            is_last = !line.ends_with(b"\n");
            let taken = self.parse(line).map(|record| {
                record
                    .filter(|own| self.keys.insert(packed(own.key())))
                    .into_iter()
                    .for_each(&mut *found);
            });
            match (taken, !is_last) {
                (Ok(()), true) => self.seen = (self.seen.0 + line.len() as u64, self.seen.1 + 1),
                (Ok(()), false) => {
                    self.seen.0 += line.len() as u64;
                    self.append(&file, b"\n")?;
                }
                (Err(_), false) if self.is_unfinished(line) => {
                    file.set_len(self.seen.0).map_err(|cause| self.io(cause))?;
                    self.removed_line = Some(String::from_utf8_lossy(line).into());
                }
                (Err(cause), _) => {
                    return Err(Error::at_line(
                        self.path.to_string_lossy(),
                        self.seen.1 + 1,
                        cause,
                    ));
                }
            }
        }
        if let Some(needed) = self.needed.as_ref().filter(|_| self.seen.0 == 0) {
            self.header = (csv_line(needed), needed.clone());
            self.append(&file, &self.header.0.clone())?;
        }
        Ok(file)
    }

    /// The bytes after those already read, or all of them if the file was replaced meanwhile.
    fn unseen<'a>(&mut self, mut file: &'a File) -> io::Result<BufReader<&'a File>> {
        let mut bytes = Vec::new();
        if self.needed.is_some() {
            BufReader::new(file).read_until(b'\n', &mut bytes)?;
        }
        if bytes != self.header.0 || file.metadata()?.len() < self.seen.0 {
            self.seen = (0, 0);
        }
        file.seek(SeekFrom::Start(self.seen.0))?;
        Ok(BufReader::new(file))
    }

    /// The record on the next line of the file, unless that is blank or the header.
    fn parse(&mut self, line: &[u8]) -> Result<Option<Record>, String> {
        if self.needed.is_some() && line.trim_ascii().contains(&b'\r') && rows(line).count() > 1 {
            return Err(BARE_RETURNS.into());
        }
        let record = if self.needed.is_some() && self.seen.0 == 0 {
            let names = cells(line);
            if !["schema", "key"].iter().all(|column| names.iter().any(|name| name == column)) {
                return Err(FOREIGN.into());
            }
            self.header = (line.into(), names);
            return Ok(None);
        } else if line.trim_ascii().is_empty() {
            return Ok(None);
        } else if self.needed.is_some() {
            let (names, cells) = (&self.header.1, cells(line));
            if cells.len() != names.len() {
                return Err(format!("expected {} cells, found {}", names.len(), cells.len()));
            }
            Record::from_cells(names.iter().zip(&cells).map(|(name, cell)| (&**name, &**cell)))
        } else {
            serde_json::from_slice(line).map_err(|_| "this is not a record of a sweep")?
        };
        record.checked().map(Some)
    }

    /// Whether `line`, which is the last and is not valid, begins as this sweep would write it and
    /// stops before the end.
    fn is_unfinished(&self, line: &[u8]) -> bool {
        let is_cut_short = match &self.needed {
            Some(needed) if self.seen.0 == 0 => return csv_line(needed).starts_with(line),
            Some(_) => {
                let cells = cells(line);
                (cells.len(), cells.last().map_or(0, String::len))
                    < (self.header.1.len(), KEY_LENGTH)
            }
            None => serde_json::from_slice::<Record>(line).is_err_and(|error| error.is_eof()),
        };
        let mut starts = (self.runs.names.iter())
            .flat_map(|name| self.runs.variants.iter().map(|variant| self.start(name, variant)));
        is_cut_short && starts.any(|start| line.starts_with(&start) || start.starts_with(line))
    }

    /// The line of a run, up to its status.
    fn start(&self, instance: &str, variant: &Task) -> Vec<u8> {
        let head = Record::head(instance, variant);
        if self.needed.is_none() {
            let object = serde_json::json!(head).to_string();
            return format!(r#"{},"status":"#, &object[..object.len() - 1]).into();
        }
        let columns = self.header.1.iter().take_while(|&column| column != "status");
        let line = csv_line(columns.map(|column| head.csv_cell(column)));
        [line.trim_ascii_end(), b","].concat()
    }

    fn append(&mut self, mut file: &File, line: &[u8]) -> Result<()> {
        let written = file.seek(SeekFrom::End(0)).and_then(|_| file.write_all(line));
        written.map_err(|cause| self.io(cause))?;
        self.seen = (self.seen.0 + line.len() as u64, self.seen.1 + 1);
        Ok(())
    }

    fn lacks_columns(&self) -> bool {
        self.needed.iter().flatten().any(|name| !self.header.1.contains(name))
    }

    /// Replaces a CSV file by one that has each column that it lacks where a new file would.
    fn widen(&self, file: File) -> Result<()> {
        let (mut names, mut missing, mut next) = (self.header.1.clone(), Vec::new(), 0);
        for name in self.needed.iter().flatten() {
            next = 1 + names.iter().position(|known| known == name).unwrap_or_else(|| {
                names.insert(next, name.clone());
                missing.push((next, name.clone()));
                next
            });
        }
        let mut held = Some(file);
        let replaced = files::replace(&self.path, |out| {
            let (mut out, mut file) = (io::BufWriter::new(out), held.as_ref().expect("it is held"));
            file.rewind()?;
            for line in BufReader::new(file).split(b'\n') {
                let mut cells = cells(&line?);
                // All others are blank, or the file would have been refused.
                if cells.len() == self.header.1.len() {
                    // The header takes the names, which leaves empty cells for the records.
                    missing
                        .iter_mut()
                        .for_each(|(at, name)| cells.insert(*at, std::mem::take(name)));
                    out.write_all(&csv_line(cells))?;
                }
            }
            // Windows renames nothing over an open file. Elsewhere the lock lasts until that is done.
            held.take_if(|_| cfg!(windows));
            out.flush()
        });
        replaced.map_err(|cause| self.io(cause))
    }

    fn io(&self, cause: io::Error) -> Error {
        Error::io(self.path.to_string_lossy(), cause)
    }
}

/// The file at `path`, which no other sweep touches until it is dropped.
fn locked(path: &Path) -> io::Result<File> {
    loop {
        let file =
            File::options().read(true).write(true).create(true).truncate(false).open(path)?;
        if !file.metadata()?.is_file() {
            return Err(io::Error::other("a sweep needs a regular file"));
        }
        match file.lock() {
            // Some clusters' file systems have no locks, and say so in several ways. There, each shard needs its own file.
            Err(cause) if cause.kind() != ErrorKind::Interrupted => return Ok(file),
            Err(_) => continue,
            Ok(()) => {}
        }
        // While this waited, the holder may have put a wider, and so longer, file in its place.
        if file.metadata()?.len() == fs::metadata(path)?.len() {
            return Ok(file);
        }
    }
}

fn rows(line: &[u8]) -> impl Iterator<Item = csv::Result<csv::ByteRecord>> {
    csv::ReaderBuilder::new().has_headers(false).from_reader(line).into_byte_records()
}

fn cells(line: &[u8]) -> Vec<String> {
    let record = rows(line).next().and_then(Result::ok).unwrap_or_default();
    record.iter().map(|cell| String::from_utf8_lossy(cell).into()).collect()
}

fn csv_line(cells: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Vec<u8> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(cells).expect("memory takes any bytes");
    writer.into_inner().expect("memory takes any bytes")
}
