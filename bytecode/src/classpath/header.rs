//! What opening a class path needs to know of a class file: the name that it declares, and its version.

use crate::classfile::{ClassFile, NEWEST_VERSION};

/// A class file's major version, less the Java release that writes it.
const VERSION_BASE: u16 = 44;
pub(super) const NEWEST_RELEASE: u16 = NEWEST_VERSION - VERSION_BASE;

pub(super) struct Header {
    pub name: String,
    /// The oldest Java that loads the class, such as 17.
    pub release: u16,
}

impl Header {
    /// The error is a cause, to follow the name of the file.
    pub fn read(bytes: Vec<u8>) -> Result<Header, String> {
        let file = ClassFile::parse(bytes).map_err(|cause| cause.0)?;
        let name = file.name().map_err(|cause| cause.0)?.into_owned();
        Ok(Header { name, release: file.version.saturating_sub(VERSION_BASE) })
    }
}
