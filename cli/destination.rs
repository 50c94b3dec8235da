//! Checks the file that `-o` names before the work is done, and not after it.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use clap::ArgMatches;
use pointsim::Selection;
use pointsim_plumbing::files::{draft_for, folder_of, split_path_list};

use crate::error::{Error, Result};

/// As many as Linux follows.
const MOST_LINKS: usize = 40;
/// How a jar, a jmod and a class file start. No result starts so.
const PROGRAMS: [&[u8; 4]; 3] = [b"PK\x03\x04", b"JM\x01\x00", b"\xca\xfe\xba\xbe"];
/// The options whose files a result may replace.
const REPLACEABLE: [&str; 2] = ["output", "baseline"];

pub fn usable(path: PathBuf) -> std::result::Result<PathBuf, String> {
    if path.is_dir() {
        return Err("it is a folder".to_owned());
    }
    if !folder_of(&path).is_dir() {
        return Err("its folder does not exist".to_owned());
    }
    let Some(target) = replaced(&path).filter(|_| path != Path::new("-")) else { return Ok(path) };
    let mut start = [0; 4];
    if File::open(&target).and_then(|mut file| file.read_exact(&mut start)).is_ok() && PROGRAMS.contains(&&start) {
        return Err("it is a jar or a class file, which the result would replace".to_owned());
    }
    draft_for(&target).map_err(|cause| format!("no file can be made in its folder ({})", cause.kind()))?;
    Ok(path)
}

/// Refuses a file that the command also reads.
pub fn spare_inputs(matches: &ArgMatches) -> Result<()> {
    let Some((_, matches)) = matches.subcommand() else { return Ok(()) };
    let paths = |id: &str| matches.try_get_many::<PathBuf>(id).ok().flatten().into_iter().flatten();
    let Some(output) = paths("output").find(|it| it.is_file()).and_then(|it| it.canonicalize().ok()) else {
        return Ok(());
    };
    let read = matches.ids().map(|id| id.as_str()).filter(|id| !REPLACEABLE.contains(id)).flat_map(paths);
    let mut files = read.filter(|list| !Selection::is_artifact(list)).flat_map(|list| split_path_list(list));
    match files.find(|path| path.canonicalize().is_ok_and(|path| path == output)) {
        Some(input) => Err(Error::usage(format!("-o would replace {}, which is an input", input.display()))),
        None => Ok(()),
    }
}

/// The file that a path leads to. `None` for a device, a pipe or an open descriptor, which have no content to keep and
/// must not be replaced.
pub fn replaced(path: &Path) -> Option<PathBuf> {
    let follow = |link: &PathBuf| link.read_link().ok().map(|target| folder_of(link).join(target));
    let links = || std::iter::successors(Some(path.to_owned()), follow).take(MOST_LINKS);
    let is_descriptor = |link: PathBuf| link.starts_with("/dev/fd") || link.starts_with("/proc/self/fd");
    let is_special = path.metadata().is_ok_and(|found| !found.is_file()) || links().any(is_descriptor);
    links().last().filter(|_| !is_special)
}
