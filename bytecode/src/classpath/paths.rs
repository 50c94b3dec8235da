//! Turns the ways to write a class path (`a:b`, `dir/*`, a manifest's URLs) into paths.

use std::fs;
use std::path::{Path, PathBuf};

use super::Error;

/// The `dir` of `dir/*`.
pub(super) fn wildcard_folder(path: &Path) -> Option<&Path> {
    let folder = path.parent().filter(|_| path.ends_with("*"))?;
    Some(if folder.as_os_str().is_empty() { Path::new(".") } else { folder })
}

pub(super) fn has_extension(name: impl AsRef<Path>, extension: &str) -> bool {
    name.as_ref().extension().is_some_and(|found| found.eq_ignore_ascii_case(extension))
}

/// The files directly in `folder` that have `extension`, sorted.
pub(super) fn list(folder: &Path, extension: &str) -> Result<Vec<PathBuf>, Error> {
    let mut paths = Vec::new();
    for child in fs::read_dir(folder).map_err(|error| Error::io(folder, error))? {
        let path = child.map_err(|error| Error::io(folder, error))?.path();
        if has_extension(&path, extension) {
            paths.push(path);
        }
    }
    paths.sort();
    Ok(paths)
}

/// The file that `url` in the `Class-Path` of `jar` stands for, if it exists. Only local files count.
pub(super) fn resolve(jar: &Path, url: &str) -> Option<PathBuf> {
    let path = local_path(url)?;
    let decoded = percent_encoding::percent_decode_str(path).decode_utf8().ok();
    // The JVM starts from the target of a linked jar that it was given, and from the link where a manifest named it.
    let target = if jar.is_symlink() { jar.canonicalize().ok() } else { None };
    let folders = target.as_deref().into_iter().chain([jar]).filter_map(Path::parent);
    let spellings = || decoded.as_deref().into_iter().chain([path]);
    folders.flat_map(|folder| spellings().map(|spelling| folder.join(spelling))).find(|path| path.exists())
}

fn local_path(url: &str) -> Option<&str> {
    let path = match url.split_once(':') {
        Some((scheme, path)) if scheme.eq_ignore_ascii_case("file") => path,
        Some((scheme, _)) if scheme.len() > 1 && scheme.bytes().all(|byte| byte.is_ascii_alphanumeric()) => {
            return None;
        }
        _ => url,
    };
    let path = match path.strip_prefix("//") {
        Some(rest) => Some(rest.strip_prefix("localhost").unwrap_or(rest)).filter(|path| path.starts_with('/'))?,
        None => path,
    };
    let has_drive = cfg!(windows) && path.starts_with('/') && path.get(2..3) == Some(":");
    Some(if has_drive { &path[1..] } else { path })
}
