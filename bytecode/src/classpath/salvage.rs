//! Finds the files of a zip archive whose directory is lost, by walking from one file's header to the next.

use std::io::{self, BufReader, Read};

use flate2::bufread::DeflateDecoder;

use super::archive::{Entry, LOCAL_HEADER, LOCAL_HEADER_LEN, Packing, file_name};
use super::limits::{self, Budget};
use super::region::{Region, little_endian};
use super::{Damage, Error};

const DESCRIPTOR: &[u8] = b"PK\x07\x08";
const ZIP64_EXTRA: u64 = 1;
const ENCRYPTED: u64 = 1;
const SIZES_FOLLOW_DATA: u64 = 1 << 3;

/// Lists the files from `position` up to the first that is not whole, and describes the loss.
pub(super) fn scan(location: &str, region: &Region, mut position: u64) -> Result<(Vec<Entry>, Damage), Error> {
    let mut budget = Budget::default();
    budget.add_archive_on_disk(region.len());
    let mut entries = Vec::new();
    let mut lost = String::new();
    while let Some(header) = Header::read(region, position) {
        let Ok((entry, end)) = header.measure(region) else {
            lost = format!(" at {}", String::from_utf8_lossy(&header.name));
            break;
        };
        if let Some(entry) = entry {
            budget.inflate(location, entry.size)?;
            entries.push(entry);
        }
        limits::check_entries(location, entries.len() as u64)?;
        position = end;
    }
    let cause = format!("it is truncated or damaged{lost}, and only its first {} files can be read", entries.len());
    Ok((entries, Damage::new(location, cause)))
}

struct Header {
    position: u64,
    fields: Vec<u8>,
    name: Vec<u8>,
}

impl Header {
    fn read(region: &Region, position: u64) -> Option<Header> {
        let fields = region.read(position, LOCAL_HEADER_LEN).ok().filter(|fields| fields.starts_with(LOCAL_HEADER))?;
        let name = region.read(position + LOCAL_HEADER_LEN, little_endian(&fields[26..28])).ok()?;
        Some(Header { position, fields, name })
    }

    fn field(&self, offset: usize, len: usize) -> u64 {
        little_endian(&self.fields[offset..offset + len])
    }

    /// The size and the packed size. Zip64 moves both into one of the extra fields behind the name.
    fn sizes(&self, region: &Region) -> io::Result<(u64, u64)> {
        let extras = region.read(self.position + LOCAL_HEADER_LEN + self.field(26, 2), self.field(28, 2))?;
        let mut rest = &extras[..];
        while let Some(head) = rest.split_off(..4) {
            let content = rest.split_off(..little_endian(&head[2..]) as usize).unwrap_or_default();
            if little_endian(&head[..2]) == ZIP64_EXTRA && content.len() >= 16 {
                return Ok((little_endian(&content[..8]), little_endian(&content[8..16])));
            }
        }
        Ok((self.field(22, 4), self.field(18, 4)))
    }

    /// The file, unless it is a folder, and the position after it.
    fn measure(&self, region: &Region) -> io::Result<(Option<Entry>, u64)> {
        let flags = self.field(6, 2);
        let packing = match self.field(8, 2) {
            _ if flags & ENCRYPTED != 0 => Packing::Unsupported,
            0 => Packing::Stored,
            8 => Packing::Deflated,
            _ => Packing::Unsupported,
        };
        let data = self.position + LOCAL_HEADER_LEN + self.field(26, 2) + self.field(28, 2);
        let extent = if flags & SIZES_FOLLOW_DATA == 0 {
            let (size, packed_size) = self.sizes(region)?;
            Extent { crc: self.field(14, 4) as u32, packed_size, size, end: data.saturating_add(packed_size) }
        } else {
            Extent::by_inflating(region, data)?
        };
        let Extent { crc, packed_size, size, end } = extent;
        region.slice(data, packed_size)?;
        let entry = |name| Entry { name, header: self.position, packing, packed_size, size, crc };
        Ok((file_name(&self.name, size).map(entry), end))
    }
}

struct Extent {
    crc: u32,
    packed_size: u64,
    size: u64,
    end: u64,
}

impl Extent {
    /// Streaming writers put the sizes behind the data, so only inflating it tells where it ends.
    fn by_inflating(region: &Region, data: u64) -> io::Result<Extent> {
        let rest = region.slice(data, region.len().saturating_sub(data))?;
        let mut decoder = DeflateDecoder::new(BufReader::new(rest.reader()));
        let size = io::copy(&mut decoder.by_ref().take(limits::MAX_UNPACKED_BYTES), &mut io::sink())?;
        let packed_size = decoder.total_in();
        let mut descriptor = data + packed_size;
        if region.read(descriptor, 4)? == DESCRIPTOR {
            descriptor += 4;
        }
        let crc = little_endian(&region.read(descriptor, 4)?) as u32;
        // The two sizes have four bytes each, or eight in zip64.
        let narrow = region.read_up_to(descriptor + 12, 2).is_ok_and(|next| next == b"PK");
        Ok(Extent { crc, packed_size, size, end: descriptor + if narrow { 12 } else { 20 } })
    }
}
