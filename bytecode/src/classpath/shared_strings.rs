//! Undoes `jlink --compress=1`, which moves the strings of each constant pool into the image's string table.

use super::image::Strings;
use super::limits::MAX_FILE_BYTES;
use super::region::big_endian;
use crate::classfile::constant_length;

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
                class.extend(input.split_off(..constant_length(tag)?)?);
            }
        }
        // Longs and doubles take two slots.
        slot += if matches!(tag, 5 | 6) { 2 } else { 1 };
    }
    class.extend(*input);
    Some(class)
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
