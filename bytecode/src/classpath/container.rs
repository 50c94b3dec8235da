//! What archives, folders and runtime images have in common: a numbered list of named files.

use std::io::{self, Read};
use std::ops::Range;

use super::limits::Budget;
use super::region::Region;
use super::{Damage, Error};

pub(super) trait Container: Send + Sync {
    fn files(&self) -> Range<usize>;

    /// The path inside the container, with `/` between its parts.
    fn name(&self, file: usize) -> &str;

    fn location(&self, file: usize) -> String;

    /// The declared size, where that may be more than the file takes on disk.
    fn inflated_size(&self, _file: usize) -> u64 {
        0
    }

    /// Reads a file of at most [`super::limits::MAX_FILE_BYTES`], or gives the cause of the failure.
    fn bytes(&self, file: usize) -> Result<Vec<u8>, String>;

    /// Gives access to a file that is an archive itself.
    fn inner_archive(&self, file: usize, _budget: &mut Budget) -> Result<Region, Error> {
        Ok(Region::in_memory(self.read(file)?))
    }

    fn read(&self, file: usize) -> Result<Vec<u8>, Damage> {
        self.bytes(file).map_err(|cause| Damage { location: self.location(file), cause })
    }

    fn find(&self, name: &str) -> Option<usize> {
        self.files().find(|&file| self.name(file) == name)
    }
}

/// Reads a stream that must hold exactly `size` bytes, and stops as soon as it holds more.
pub(super) fn read_declared(mut stream: impl Read, size: u64) -> io::Result<Vec<u8>> {
    let mut bytes = vec![0; size as usize];
    let outcome = stream.read_exact(&mut bytes).and_then(|()| stream.read(&mut [0]));
    let cause = match outcome {
        Ok(0) => return Ok(bytes),
        Ok(_) => format!("it holds more than the {size} bytes that it declares"),
        Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
            format!("it holds less than the {size} bytes that it declares")
        }
        Err(error) => error.to_string(),
    };
    Err(io::Error::other(cause))
}
