//! The runtime image `lib/modules` of Java 9 and later.
//!
//! An image is a header, a hash table (not used here), the offset of each file's attributes, those attributes, a
//! table of strings, and the files. The `jimage-rs` crate is not used because it indexes past the end of a truncated
//! image, and cannot read one made with `jlink --compress=1`.

use std::io;
use std::ops::Range;
use std::path::Path;

use flate2::bufread::ZlibDecoder;

use super::container::{Container, read_declared};
use super::region::{Region, big_endian, little_endian};
use super::{Error, limits, shared_strings};

const MAGIC: u64 = 0xCAFE_DADA;
const HEADER_LEN: u64 = 28;
const COMPRESSED_MAGIC: u64 = 0xCAFE_FAFA;
const COMPRESSED_HEADER_LEN: usize = 29;
/// String sharing and zip can be stacked.
const MAX_COMPRESSION_LAYERS: usize = 4;

/// The kinds of attribute. The first four are offsets of strings.
const MODULE: usize = 1;
const PARENT: usize = 2;
const BASE: usize = 3;
const EXTENSION: usize = 4;
const OFFSET: usize = 5;
const COMPRESSED_SIZE: usize = 6;
const SIZE: usize = 7;

struct ClassEntry {
    /// A range of [`Image::names`].
    name: Range<usize>,
    module: u64,
    offset: u64,
    compressed_size: u64,
    size: u64,
}

/// The class files of an image. Their names leave out the module.
pub(super) struct Image {
    location: String,
    /// Reads a number in the byte order of the image's platform.
    number: fn(&[u8]) -> u64,
    strings: Strings,
    data: Region,
    names: String,
    classes: Vec<ClassEntry>,
}

impl Image {
    pub fn open(path: &Path) -> Result<Image, Error> {
        let region = Region::open(path)?;
        Image::list(path.display().to_string(), &region).map_err(|error| Error::unreadable(path.display(), error))
    }

    fn list(location: String, region: &Region) -> io::Result<Image> {
        let header = region.read(0, HEADER_LEN)?;
        let byte_orders: [fn(&[u8]) -> u64; 2] = [little_endian, big_endian];
        let number = byte_orders.into_iter().find(|number| number(&header[..4]) == MAGIC);
        let number = number.ok_or_else(|| io::Error::other("it is not a runtime image"))?;
        let [version, count, attributes_len, strings_len] = [4, 16, 20, 24].map(|at| number(&header[at..at + 4]));
        if version >> 16 != 1 {
            return Err(io::Error::other(format!("version {} of the image format is unknown", version >> 16)));
        }
        let mut position = HEADER_LEN + 4 * count;
        let mut next_table = |len| {
            limits::check_file_size(len).map_err(|_| damaged_index())?;
            position += len;
            region.read(position - len, len)
        };
        let offsets = next_table(4 * count)?;
        let attributes = next_table(attributes_len)?;
        let strings = Strings(next_table(strings_len)?);
        let data = region.slice(position, region.len() - position)?;
        let mut image = Image { location, number, strings, data, names: String::new(), classes: Vec::new() };
        for offset in offsets.chunks_exact(4) {
            let encoded = attributes.get(number(offset) as usize..);
            image.add(encoded.and_then(decode_attributes).ok_or_else(damaged_index)?)?;
        }
        Ok(image)
    }

    fn add(&mut self, attributes: [u64; 8]) -> io::Result<()> {
        let text = |kind: usize| self.strings.get(attributes[kind]).ok_or_else(damaged_index);
        let (offset, compressed_size, size) = (attributes[OFFSET], attributes[COMPRESSED_SIZE], attributes[SIZE]);
        let stored_size = if compressed_size == 0 { size } else { compressed_size };
        if offset.saturating_add(stored_size) > self.data.len() {
            return Err(io::Error::other("it is truncated"));
        }
        // Two pseudo-modules describe the image's own folder tree.
        let is = |kind: usize, expected: &[u8]| self.strings.is(attributes[kind], expected);
        if !is(EXTENSION, b"class") || is(MODULE, b"modules") || is(MODULE, b"packages") {
            return Ok(());
        }
        let start = self.names.len();
        let parent = text(PARENT)?;
        let separator: &[u8] = if parent.is_empty() { b"" } else { b"/" };
        for part in [parent, separator, text(BASE)?, b".class"] {
            self.names.push_str(str::from_utf8(part).map_err(|_| damaged_index())?);
        }
        limits::check_file_size(self.names.len() as u64).map_err(|_| damaged_index())?;
        let name = start..self.names.len();
        self.classes.push(ClassEntry { name, module: attributes[MODULE], offset, compressed_size, size });
        Ok(())
    }

    /// Undoes one layer of compression.
    fn decompress(&self, header: &[u8], payload: &[u8]) -> Result<Vec<u8>, String> {
        let size = (self.number)(&header[12..20]);
        limits::check_file_size(size)?;
        match self.strings.get((self.number)(&header[20..24])).unwrap_or_default() {
            b"zip" => read_declared(ZlibDecoder::new(payload), size).map_err(|error| error.to_string()),
            b"compact-cp" => {
                shared_strings::expand(payload, &self.strings).ok_or_else(|| "its shared strings are damaged".into())
            }
            other => Err(format!("its compression `{}` is unknown", String::from_utf8_lossy(other))),
        }
    }
}

impl Container for Image {
    fn files(&self) -> Range<usize> {
        0..self.classes.len()
    }

    fn name(&self, file: usize) -> &str {
        &self.names[self.classes[file].name.clone()]
    }

    fn location(&self, file: usize) -> String {
        let module = self.strings.get(self.classes[file].module).unwrap_or_default();
        format!("{}!/{}/{}", self.location, String::from_utf8_lossy(module), self.name(file))
    }

    fn bytes(&self, file: usize) -> Result<Vec<u8>, String> {
        let class = &self.classes[file];
        let stored_size = if class.compressed_size == 0 { class.size } else { class.compressed_size };
        limits::check_file_size(stored_size)?;
        let mut bytes = self.data.read(class.offset, stored_size).map_err(|error| error.to_string())?;
        for _ in 0..=MAX_COMPRESSION_LAYERS {
            match bytes.split_at_checked(COMPRESSED_HEADER_LEN) {
                Some((header, payload)) if (self.number)(&header[..4]) == COMPRESSED_MAGIC => {
                    bytes = self.decompress(header, payload)?;
                }
                _ => return Ok(bytes),
            }
        }
        Err("it is compressed too many times over".into())
    }
}

/// An image's table of strings, each ended by a zero byte.
pub(super) struct Strings(Vec<u8>);

impl Strings {
    pub fn get(&self, offset: u64) -> Option<&[u8]> {
        let rest = self.0.get(offset as usize..)?;
        Some(&rest[..memchr::memchr(0, rest)?])
    }

    fn is(&self, offset: u64, expected: &[u8]) -> bool {
        let rest = self.0.get(offset as usize..).and_then(|rest| rest.strip_prefix(expected));
        rest.is_some_and(|rest| rest.first() == Some(&0))
    }
}

/// Each attribute is a byte with its kind and length, then a big-endian value. Kind 0 ends the list.
fn decode_attributes(mut encoded: &[u8]) -> Option<[u64; 8]> {
    let mut attributes = [0; 8];
    // Five bits name a kind, and none comes twice.
    for _ in 0..32 {
        let (&head, rest) = encoded.split_first()?;
        let kind = usize::from(head >> 3);
        if kind == 0 {
            return Some(attributes);
        }
        let (value, rest) = rest.split_at_checked(usize::from(head & 7) + 1)?;
        if let Some(attribute) = attributes.get_mut(kind) {
            *attribute = big_endian(value);
        }
        encoded = rest;
    }
    None
}

fn damaged_index() -> io::Error {
    io::Error::other("its index is damaged")
}
