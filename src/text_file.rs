//! Reads a text file of the user's, whichever editor has saved it.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use pointsim_bytecode::classpath::decode_text;

/// The file may be a pipe. The error is a cause, to follow its name.
pub fn read(file: &Path, most_bytes: u64) -> Result<String, String> {
    let mut bytes = Vec::new();
    match File::open(file).and_then(|file| file.take(most_bytes + 1).read_to_end(&mut bytes)) {
        Ok(length) if length as u64 > most_bytes => Err(format!("it is larger than {} MiB", most_bytes >> 20)),
        Ok(_) => decode_text(&bytes),
        Err(cause) => Err(cause.to_string()),
    }
}
