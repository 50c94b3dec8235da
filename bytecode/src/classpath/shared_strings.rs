//! Undoes `jlink --compress=1`, which moves the strings of each constant pool into the image's string table.

use super::image::Strings;
use super::limits::MAX_FILE_BYTES;
use super::region::big_endian;

const UTF8: u8 = 1;
const SHARED_STRING: u8 = 23;
const SHARED_DESCRIPTOR: u8 = 25;

/// Restores the class file, unless `input` is damaged.
pub(super) fn expand(mut input: &[u8], strings: &Strings) -> Option<Vec<u8>> {
    let input = &mut input;
    let mut class = input.split_off(..10)?.to_vec();
    let count = big_endian(&class[8..]);
    let mut slot = 1;
    while slot < count {
        let tag = *input.split_off_first()?;
        match tag {
            SHARED_STRING => push_utf8(&mut class, strings.get(number(input)?)?)?,
            SHARED_DESCRIPTOR => push_utf8(&mut class, &descriptor(input, strings)?)?,
            UTF8 => {
                let len = big_endian(input.split_off(..2)?) as usize;
                push_utf8(&mut class, input.split_off(..len)?)?;
            }
            _ => {
                class.push(tag);
                class.extend(input.split_off(..constant_len(tag)?)?);
            }
        }
        // Longs and doubles take two slots.
        slot += if matches!(tag, 5 | 6) { 2 } else { 1 };
    }
    class.extend(*input);
    Some(class)
}

/// The length of a constant after its tag (JVMS 4.4).
fn constant_len(tag: u8) -> Option<usize> {
    match tag {
        7 | 8 | 16 | 19 | 20 => Some(2),
        15 => Some(3),
        3 | 4 | 9..=12 | 17 | 18 => Some(4),
        5 | 6 => Some(8),
        _ => None,
    }
}

fn push_utf8(class: &mut Vec<u8>, text: &[u8]) -> Option<()> {
    class.push(UTF8);
    class.extend(u16::try_from(text.len()).ok()?.to_be_bytes());
    class.extend(text);
    (class.len() as u64 <= MAX_FILE_BYTES).then_some(())
}

/// A descriptor is shared without its class names. A package and a simple name follow for each `L` in it.
fn descriptor(input: &mut &[u8], strings: &Strings) -> Option<Vec<u8>> {
    let shape = strings.get(number(input)?)?;
    let names_len = number(input)? as usize;
    let mut names = input.split_off(..names_len)?;
    let mut descriptor = Vec::new();
    for &byte in shape {
        descriptor.push(byte);
        if byte == b'L' {
            let package = strings.get(number(&mut names)?)?;
            if !package.is_empty() {
                descriptor.extend(package);
                descriptor.push(b'/');
            }
            descriptor.extend(strings.get(number(&mut names)?)?);
        }
        u16::try_from(descriptor.len()).ok()?;
    }
    Some(descriptor)
}

/// A number takes four bytes, unless its top bit is set: then the next two bits give its length.
fn number(input: &mut &[u8]) -> Option<u64> {
    let head = *input.split_off_first()?;
    let (len, top) = if head & 0x80 == 0 { (4, head) } else { (usize::from(head >> 5 & 3), head & 0x1f) };
    let rest = input.split_off(..len.checked_sub(1)?)?;
    Some(u64::from(top) << (8 * rest.len()) | big_endian(rest))
}

/// The `this_class` of a class file.
pub(super) fn declared_name(bytes: &[u8]) -> Result<String, String> {
    fn peek(mut input: &[u8]) -> Option<String> {
        let header = input.split_off(..10).filter(|header| header.starts_with(b"\xCA\xFE\xBA\xBE"))?;
        let mut pool: Vec<&[u8]> = vec![&[]];
        while pool.len() < big_endian(&header[8..]) as usize {
            let tag = *input.split_off_first()?;
            let len = if tag == UTF8 { big_endian(input.split_off(..2)?) as usize } else { constant_len(tag)? };
            pool.push(input.split_off(..len)?);
            if matches!(tag, 5 | 6) {
                pool.push(&[]);
            }
        }
        let class = pool.get(big_endian(input.get(2..4)?) as usize)?;
        Some(String::from_utf8_lossy(pool.get(big_endian(class) as usize)?).into_owned())
    }
    peek(bytes).ok_or_else(|| "it is not a valid class file".into())
}
