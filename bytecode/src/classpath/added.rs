//! A file that lies in no entry: a class that a recorded run has defined from bytes, or a resource that a build packs.

use std::ops::Range;

use super::container::Container;

pub(super) struct AddedFile {
    /// The recording or the build file.
    pub origin: String,
    pub name: String,
    pub bytes: Vec<u8>,
}

impl Container for AddedFile {
    fn files(&self) -> Range<usize> {
        0..1
    }

    fn name(&self, _file: usize) -> &str {
        &self.name
    }

    fn location(&self, _file: usize) -> String {
        format!("{}!/{}", self.origin, self.name)
    }

    fn bytes(&self, _file: usize) -> Result<Vec<u8>, String> {
        Ok(self.bytes.clone())
    }
}
