//! Zip archives: jars, wars and jmods, with or without something in front.
//!
//! The `zip` crate lists an archive. Its files are read from here, because that takes no cursor to share between
//! threads, and works as well for the files that [`super::salvage`] finds.

use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;

use flate2::bufread::DeflateDecoder;
use zip::{CompressionMethod, ZipArchive};

use super::container::{Container, read_declared};
use super::limits::{self, Budget};
use super::region::{Region, little_endian};
use super::{Damage, Error, salvage};

pub(super) const LOCAL_HEADER: &[u8] = b"PK\x03\x04";
pub(super) const LOCAL_HEADER_LEN: u64 = 30;
const ZIP64_RECORD: &[u8] = b"PK\x06\x06";
const ZIP64_RECORD_LEN: usize = 56;
const ZIP64_LOCATOR: &[u8] = b"PK\x06\x07";
const ZIP64_LOCATOR_LEN: usize = 20;
const END_RECORD: &[u8] = b"PK\x05\x06";
/// Enough for the end records and the longest comment, or for a launch script.
const MARGIN: u64 = 66 * 1024;
const BUFFER_LEN: u64 = 64 * 1024;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Packing {
    Stored,
    Deflated,
    /// Encrypted, or compressed in a way that no JVM reads.
    Unsupported,
}

pub(super) struct Entry {
    pub name: String,
    pub header: u64,
    pub packing: Packing,
    pub packed_size: u64,
    pub size: u64,
    pub crc: u32,
}

pub(super) struct Archive {
    location: String,
    region: Region,
    entries: Vec<Entry>,
}

impl Archive {
    /// Lists an archive. Of one that is cut off, it lists the files that are whole, and says so.
    pub fn open(location: String, region: Region) -> Result<(Archive, Option<Damage>), Error> {
        let head = region.read_up_to(0, MARGIN).map_err(|error| Error::unreadable(&location, error))?;
        let first_header = first_header(&head);
        let (entries, damage) = match (list(&location, &region, first_header), first_header) {
            (Ok(entries), _) => (entries, None),
            (Err(Error::Unreadable { .. }), Some(start)) => {
                let (entries, damage) = salvage::scan(&location, &region, start)?;
                (entries, Some(damage))
            }
            (Err(Error::Unreadable { .. }), None) => return Err(Error::UnknownFormat(location)),
            (Err(error), _) => return Err(error),
        };
        Ok((Archive { location, region, entries }, damage))
    }

    /// A jmod is a zip archive behind a four-byte mark.
    pub fn is_jmod(&self) -> bool {
        self.region.read(0, 3).is_ok_and(|mark| mark == b"JM\x01")
    }

    fn packed(&self, entry: &Entry) -> io::Result<Region> {
        let header = self.region.read(entry.header, LOCAL_HEADER_LEN)?;
        if !header.starts_with(LOCAL_HEADER) {
            return Err(io::Error::other("its header is damaged"));
        }
        let name_and_extras = little_endian(&header[26..28]) + little_endian(&header[28..30]);
        self.region.slice(entry.header + LOCAL_HEADER_LEN + name_and_extras, entry.packed_size)
    }

    fn unpack(&self, entry: &Entry) -> io::Result<Vec<u8>> {
        let packed = self.packed(entry)?;
        let bytes = match entry.packing {
            Packing::Stored => read_declared(packed.reader(), entry.size)?,
            Packing::Deflated => {
                let buffered = BufReader::with_capacity(packed.len().min(BUFFER_LEN) as usize, packed.reader());
                read_declared(DeflateDecoder::new(buffered), entry.size)?
            }
            Packing::Unsupported => return Err(io::Error::other("it is encrypted, or neither stored nor deflated")),
        };
        if crc32fast::hash(&bytes) != entry.crc {
            return Err(io::Error::other("its checksum is wrong"));
        }
        Ok(bytes)
    }
}

impl Container for Archive {
    fn files(&self) -> Range<usize> {
        0..self.entries.len()
    }

    fn name(&self, file: usize) -> &str {
        &self.entries[file].name
    }

    fn location(&self, file: usize) -> String {
        format!("{}!/{}", self.location, self.name(file))
    }

    fn inflated_size(&self, file: usize) -> u64 {
        self.entries[file].size
    }

    fn bytes(&self, file: usize) -> Result<Vec<u8>, String> {
        let entry = &self.entries[file];
        limits::check_file_size(entry.size)?;
        self.unpack(entry).map_err(|error| error.to_string())
    }

    fn inner_archive(&self, file: usize, budget: &mut Budget) -> Result<Region, Error> {
        let entry = &self.entries[file];
        let region = if entry.packing == Packing::Stored {
            self.packed(entry)
        } else {
            budget.unpack(&self.location(file), entry.size)?;
            self.unpack(entry).map(Region::in_memory)
        };
        region.map_err(|error| Error::unreadable(self.location(file), error))
    }
}

/// The name of a file as the JVM matches it, or `None` for a folder.
pub(super) fn file_name(raw: &[u8], size: u64) -> Option<String> {
    let name = match raw.strip_suffix(b"/") {
        // The JVM also finds `C.class` as `C.class/`, and obfuscators hide classes so.
        Some(name) if size > 0 && name.ends_with(b".class") => name,
        Some(_) => return None,
        None => raw,
    };
    Some(String::from_utf8_lossy(name).into_owned())
}

/// Where the first file starts, if `head` is the start of a zip, a jmod or a launch script.
fn first_header(head: &[u8]) -> Option<u64> {
    let known = [LOCAL_HEADER, b"JM", b"#!"].iter().any(|mark| head.starts_with(mark));
    known.then(|| memchr::memmem::find(head, LOCAL_HEADER)).flatten().map(|offset| offset as u64)
}

fn list(location: &str, region: &Region, first_header: Option<u64>) -> Result<Vec<Entry>, Error> {
    let unreadable = |error| Error::unreadable(location, error);
    check_declared_count(location, region)?;
    let buffered = BufReader::with_capacity(BUFFER_LEN as usize, region.reader());
    let mut reader = Metered { inner: buffered, left: limits::MAX_DIRECTORY_BYTES };
    let listing = ZipArchive::new(&mut reader).map(|zip| (zip.offset(), zip.metadata()));
    if reader.left == 0 {
        return Err(limits::oversized_directory(location));
    }
    let (start, listing) = listing.map_err(unreadable)?;
    if first_header.is_some_and(|first| first < start) {
        return Err(Error::unreadable(location, "it is cut off, and the directory found is an inner archive's"));
    }
    let mut entries = Vec::with_capacity(listing.len());
    for number in 0..listing.len() {
        let file = listing.entry(number).map_err(unreadable)?;
        let Some(name) = file_name(file.name_raw(), file.size()) else { continue };
        let packing = match file.compression() {
            _ if file.encrypted() => Packing::Unsupported,
            CompressionMethod::Stored => Packing::Stored,
            CompressionMethod::Deflated => Packing::Deflated,
            _ => Packing::Unsupported,
        };
        let (header, packed_size) = (file.header_start(), file.compressed_size());
        entries.push(Entry { name, header, packing, packed_size, size: file.size(), crc: file.crc32() });
    }
    Ok(entries)
}

/// The `zip` crate reserves memory for as many files as a zip64 record declares, so look at that first.
fn check_declared_count(location: &str, region: &Region) -> Result<(), Error> {
    let tail = region.read_up_to(region.len().saturating_sub(MARGIN), MARGIN);
    let tail = tail.map_err(|error| Error::unreadable(location, error))?;
    for end in memchr::memmem::find_iter(&tail, END_RECORD) {
        let Some(start) = end.checked_sub(ZIP64_RECORD_LEN + ZIP64_LOCATOR_LEN) else { continue };
        let (record, locator) = tail[start..end].split_at(ZIP64_RECORD_LEN);
        if !locator.starts_with(ZIP64_LOCATOR) {
            continue;
        }
        if !record.starts_with(ZIP64_RECORD) {
            return Err(Error::unreadable(location, "its zip64 record is misplaced"));
        }
        limits::check_entries(location, little_endian(&record[24..32]).max(little_endian(&record[32..40])))?;
    }
    Ok(())
}

/// A reader that runs dry after `left` bytes, wherever they are read.
struct Metered<R> {
    inner: R,
    left: u64,
}

impl<R: Read> Read for Metered<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.inner.by_ref().take(self.left).read(buffer)?;
        self.left -= count as u64;
        Ok(count)
    }
}

impl<R: Seek> Seek for Metered<R> {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        self.inner.seek(target)
    }

    // The default would seek, which empties a buffer.
    fn stream_position(&mut self) -> io::Result<u64> {
        self.inner.stream_position()
    }
}
