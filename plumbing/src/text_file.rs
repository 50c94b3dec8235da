//! Reads the text files that people write, whichever editor they used.

use std::fs::File;
use std::io::Read;
use std::path::Path;

/// The file may be a pipe. The error is a cause, to follow its name.
pub fn read(file: &Path, most_bytes: u64) -> Result<String, String> {
    let mut bytes = Vec::new();
    match File::open(file).and_then(|file| file.take(most_bytes + 1).read_to_end(&mut bytes)) {
        Ok(length) if length as u64 > most_bytes => Err(format!("it is larger than {} MiB", most_bytes >> 20)),
        Ok(_) => decode_text(&bytes),
        Err(cause) => Err(cause.to_string()),
    }
}

/// Decodes UTF-8, or UTF-16 of either byte order, and drops a byte order mark. Line ends are left as they are.
/// The error is a cause, to follow the name of the file.
pub fn decode_text(bytes: &[u8]) -> Result<String, String> {
    let text = match bytes {
        [0xEF, 0xBB, 0xBF, rest @ ..] => utf8(rest),
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes),
        // Without a mark, the zero half of the first ASCII character gives UTF-16 away.
        _ => match bytes.iter().position(|&byte| byte == 0) {
            None => utf8(bytes),
            Some(zero) if zero % 2 == 0 => utf16(bytes, u16::from_be_bytes),
            Some(_) => utf16(bytes, u16::from_le_bytes),
        },
    }?;
    if text.contains('\0') {
        return Err(NOT_TEXT.into());
    }
    Ok(text)
}

const NOT_TEXT: &str = "it is neither UTF-8 nor UTF-16 text";

fn utf8(bytes: &[u8]) -> Result<String, String> {
    str::from_utf8(bytes).map(str::to_owned).map_err(|error| {
        let line = 1 + memchr::memchr_iter(b'\n', &bytes[..error.valid_up_to()]).count();
        format!("line {line} is not valid UTF-8")
    })
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, String> {
    let (pairs, []) = bytes.as_chunks() else { return Err(NOT_TEXT.into()) };
    char::decode_utf16(pairs.iter().copied().map(unit)).collect::<Result<_, _>>().map_err(|_| NOT_TEXT.into())
}
