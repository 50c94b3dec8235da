//! A range of bytes in a file or in memory, which many threads can read at once.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::Error;

/// Some systems allow a process only 256 open files, and class paths can be longer than that.
const MAX_OPEN_FILES: usize = 128;
static OPEN_FILES: AtomicUsize = AtomicUsize::new(0);

enum Backing {
    Open(File),
    /// Opened anew for each read.
    Closed(PathBuf),
    Memory(Vec<u8>),
}

impl Drop for Backing {
    fn drop(&mut self) {
        if let Backing::Open(_) = self {
            OPEN_FILES.fetch_sub(1, Ordering::Relaxed);
        }
    }
}

#[derive(Clone)]
pub(super) struct Region {
    backing: Arc<Backing>,
    start: u64,
    len: u64,
}

impl Region {
    pub fn open(path: &Path) -> Result<Region, Error> {
        let metadata = fs::metadata(path).map_err(|error| Error::io(path, error))?;
        if !metadata.is_file() {
            // Opening a pipe could wait for ever.
            return Err(Error::UnknownFormat(path.display().to_string()));
        }
        let file = File::open(path).map_err(|error| Error::io(path, error))?;
        let take_slot = |open| (open < MAX_OPEN_FILES).then_some(open + 1);
        let backing = match OPEN_FILES.fetch_update(Ordering::Relaxed, Ordering::Relaxed, take_slot) {
            Ok(_) => Backing::Open(file),
            Err(_) => Backing::Closed(std::path::absolute(path).map_err(|error| Error::io(path, error))?),
        };
        Ok(Region { backing: Arc::new(backing), start: 0, len: metadata.len() })
    }

    pub fn in_memory(bytes: Vec<u8>) -> Region {
        Region { start: 0, len: bytes.len() as u64, backing: Arc::new(Backing::Memory(bytes)) }
    }

    pub fn len(&self) -> u64 {
        self.len
    }

    pub fn slice(&self, offset: u64, len: u64) -> io::Result<Region> {
        if offset.checked_add(len).is_none_or(|end| end > self.len) {
            return Err(io::Error::new(io::ErrorKind::UnexpectedEof, "the file ends too early"));
        }
        Ok(Region { backing: Arc::clone(&self.backing), start: self.start + offset, len })
    }

    pub fn read(&self, offset: u64, len: u64) -> io::Result<Vec<u8>> {
        let slice = self.slice(offset, len)?;
        let mut bytes = vec![0; len as usize];
        slice.reader().read_exact(&mut bytes)?;
        Ok(bytes)
    }

    /// Reads `len` bytes, or as many as there are.
    pub fn read_up_to(&self, offset: u64, len: u64) -> io::Result<Vec<u8>> {
        self.read(offset, len.min(self.len.saturating_sub(offset)))
    }

    pub fn reader(&self) -> Reader<'_> {
        Reader { region: self, position: 0 }
    }
}

/// An unbuffered cursor over a region.
pub(super) struct Reader<'a> {
    region: &'a Region,
    position: u64,
}

impl Read for Reader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let wanted = self.region.len.saturating_sub(self.position).min(buffer.len() as u64) as usize;
        if wanted == 0 {
            return Ok(0);
        }
        let buffer = &mut buffer[..wanted];
        let offset = self.region.start + self.position;
        let count = match &*self.region.backing {
            Backing::Open(file) => read_at(file, buffer, offset)?,
            Backing::Closed(path) => read_at(&File::open(path)?, buffer, offset)?,
            Backing::Memory(bytes) => (&bytes[offset as usize..]).read(buffer)?,
        };
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for Reader<'_> {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        let position = match target {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::End(offset) => self.region.len.checked_add_signed(offset),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}

#[cfg(unix)]
fn read_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
    std::os::unix::fs::FileExt::read_at(file, buffer, offset)
}

#[cfg(windows)]
fn read_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
    std::os::windows::fs::FileExt::seek_read(file, buffer, offset)
}

/// The number that `bytes` spell, least significant first.
pub(super) fn little_endian(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |value, &byte| value << 8 | u64::from(byte))
}

/// The number that `bytes` spell, most significant first.
pub(super) fn big_endian(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |value, &byte| value << 8 | u64::from(byte))
}
