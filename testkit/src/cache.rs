//! A cache of folders, keyed by what they were made from, that threads and processes can share.
//!
//! An entry is filled under a temporary name and then renamed, so whoever sees one sees all of it.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::{env, fs};

use tempfile::TempDir;

fn root() -> PathBuf {
    env::var_os("POINTSIM_TEST_CACHE").map_or_else(|| crate::repository().join("target/testkit"), PathBuf::from)
}

/// Where the entry for `key` is, or will be.
pub fn entry(kind: &str, key: impl Hash) -> PathBuf {
    let mut hasher = DefaultHasher::new();
    key.hash(&mut hasher);
    root().join(format!("{kind}-{:016x}", hasher.finish()))
}

/// The entry for `key`. If it is absent, `fill` writes it into an empty folder.
pub fn filled(kind: &str, key: impl Hash, fill: impl FnOnce(&Path)) -> PathBuf {
    let entry = entry(kind, key);
    if !entry.is_dir() {
        let folder = scratch();
        fill(folder.path());
        publish(folder.path(), &entry);
    }
    entry
}

/// An empty folder from which entries can be published.
pub fn scratch() -> TempDir {
    let root = root();
    let made = fs::create_dir_all(&root).and_then(|()| tempfile::tempdir_in(&root));
    made.unwrap_or_else(|error| panic!("cannot write to {}: {error}", root.display()))
}

/// Makes `filled` the entry, unless another process was faster.
pub fn publish(filled: &Path, entry: &Path) {
    if let Err(error) = fs::rename(filled, entry) {
        assert!(entry.is_dir(), "cannot make {}: {error}", entry.display());
    }
}

/// Writes a file, and the folders above it.
pub fn write(path: &Path, text: &str) {
    let written = fs::create_dir_all(path.parent().expect("a file has a folder")).and_then(|()| fs::write(path, text));
    written.unwrap_or_else(|error| panic!("cannot write {}: {error}", path.display()));
}

pub fn read(path: &Path) -> String {
    let bytes = fs::read(path).unwrap_or_else(|error| panic!("cannot read {}: {error}", path.display()));
    String::from_utf8_lossy(&bytes).into_owned()
}
