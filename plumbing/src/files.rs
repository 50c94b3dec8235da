//! Paths, and the draft through which a file is replaced in one step.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::{env, io};

use tempfile::NamedTempFile;

/// The name of a jar, or the path of a folder.
pub fn jar_name(location: &str) -> &str {
    location.rsplit(['/', '\\']).next().filter(|name| name.contains('.')).unwrap_or(location)
}

/// Splits `a.jar:b.jar`, unless a file has that very name.
pub fn split_path_list(list: &Path) -> Vec<PathBuf> {
    if list.exists() {
        return vec![list.to_owned()];
    }
    env::split_paths(list).filter(|path| !path.as_os_str().is_empty()).collect()
}

/// The folder that holds a file.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// A new file beside `target`, which is to take its place.
pub fn draft_for(target: &Path) -> io::Result<NamedTempFile> {
    tempfile::Builder::new().prefix(".pointsim-").make_in(folder_of(target), |draft| File::create_new(draft))
}
