//! The limits on what a class path may hold. They are checked against declared sizes, before memory is taken,
//! and nothing is ever inflated past its declared size.

use super::Error;

const MIB: u64 = 1 << 20;

/// The size of one class file, manifest or other resource.
pub const MAX_FILE_BYTES: u64 = 32 * MIB;
/// Archives within archives, counting the outermost. A jar in a war in an ear makes three.
pub const MAX_NESTING: usize = 4;
/// Files in one archive or folder.
pub const MAX_ENTRIES: usize = 1_000_000;
/// The size of one archive's list of files.
pub const MAX_DIRECTORY_BYTES: u64 = 96 * MIB;
/// The inner archives that are compressed, in total. They are held in memory.
pub const MAX_UNPACKED_BYTES: u64 = 512 * MIB;
/// Classes, inner archives and metadata may inflate to this much in total, plus [`INFLATION_FACTOR`] times the size
/// of the archives on disk.
pub const INFLATION_ALLOWANCE: u64 = 256 * MIB;
/// Class files deflate to between a half and a fifth of their size.
pub const INFLATION_FACTOR: u64 = 10;

/// All service files together. Each line may name a class, which takes far more memory than the line.
pub const MAX_SERVICE_BYTES: u64 = 4 * MIB;
/// The JSON values in all hints that jars carry, counted by the commas between them.
pub const MAX_PACKAGED_HINT_VALUES: usize = 1_000_000;

/// What listing one file is charged, so that inner archives cannot multiply empty files without end.
pub(super) const BYTES_PER_ENTRY: u64 = 256;

pub(super) fn check_file_size(size: u64) -> Result<(), String> {
    if size > MAX_FILE_BYTES {
        return Err(format!("its size of {size} bytes is over the limit of {} MiB", MAX_FILE_BYTES / MIB));
    }
    Ok(())
}

pub(super) fn check_entries(location: &str, count: u64) -> Result<(), Error> {
    if count > MAX_ENTRIES as u64 {
        return Err(Error::limit(location, format!("it holds more than the limit of {MAX_ENTRIES} files")));
    }
    Ok(())
}

pub(super) fn check_nesting(location: &str, depth: usize) -> Result<(), Error> {
    if depth > MAX_NESTING {
        return Err(Error::limit(location, format!("archives are nested deeper than the limit of {MAX_NESTING}")));
    }
    Ok(())
}

pub(super) fn oversized_directory(location: &str) -> Error {
    Error::limit(location, format!("its list of files is over the limit of {} MiB", MAX_DIRECTORY_BYTES / MIB))
}

/// What is left of the limits that hold for a class path as a whole.
pub(super) struct Budget {
    inflated: u64,
    unpacked: u64,
    services: u64,
}

impl Default for Budget {
    fn default() -> Budget {
        Budget { inflated: INFLATION_ALLOWANCE, unpacked: MAX_UNPACKED_BYTES, services: MAX_SERVICE_BYTES }
    }
}

impl Budget {
    pub fn add_archive_on_disk(&mut self, size: u64) {
        self.inflated = self.inflated.saturating_add(size.saturating_mul(INFLATION_FACTOR));
    }

    pub fn inflate(&mut self, location: &str, size: u64) -> Result<(), Error> {
        spend(&mut self.inflated, size, location, || {
            let allowance = INFLATION_ALLOWANCE / MIB;
            format!("the class path inflates past the limit of {allowance} MiB plus {INFLATION_FACTOR} times its size")
        })
    }

    pub fn unpack(&mut self, location: &str, size: u64) -> Result<(), Error> {
        self.inflate(location, size)?;
        spend(&mut self.unpacked, size, location, || {
            format!("compressed inner archives inflate past the limit of {} MiB", MAX_UNPACKED_BYTES / MIB)
        })
    }

    pub fn add_service_file(&mut self, location: &str, size: u64) -> Result<(), Error> {
        spend(&mut self.services, size, location, || {
            format!("service files are over the limit of {} MiB in all", MAX_SERVICE_BYTES / MIB)
        })
    }
}

fn spend(left: &mut u64, size: u64, location: &str, limit: impl FnOnce() -> String) -> Result<(), Error> {
    *left = left.checked_sub(size).ok_or_else(|| Error::limit(location, limit()))?;
    Ok(())
}
