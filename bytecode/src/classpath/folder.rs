//! Folders of classes, and single class files.

use std::collections::VecDeque;
use std::fs;
use std::io::{self, Read};
use std::ops::Range;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::container::Container;
use super::limits::{self, Budget};
use super::region::Region;
use super::{Damage, Error};

pub(super) struct Folder {
    root: PathBuf,
    names: Vec<String>,
}

impl Folder {
    /// Lists all files under `root`, sorted. Symbolic links are followed, and each folder is visited once.
    pub fn open(root: &Path, damage: &mut Vec<Damage>) -> Result<Folder, Error> {
        let location = root.display().to_string();
        let mut walk = Walk { root, names: Vec::new(), pending: VecDeque::new(), visited: FxHashSet::default() };
        walk.visit("", damage).map_err(|error| Error::io(root, error))?;
        while let Some(prefix) = walk.pending.pop_front() {
            if let Err(error) = walk.visit(&prefix, damage) {
                damage.push(Damage::new(root.join(prefix).display(), error));
            }
            limits::check_entries(&location, (walk.names.len() + walk.visited.len()) as u64)?;
        }
        walk.names.sort_unstable();
        Ok(Folder { root: root.to_owned(), names: walk.names })
    }
}

struct Walk<'a> {
    root: &'a Path,
    names: Vec<String>,
    /// Real folders go in front and links behind, so that a folder is known by its own path where it has one.
    pending: VecDeque<String>,
    visited: FxHashSet<PathBuf>,
}

impl Walk<'_> {
    fn visit(&mut self, prefix: &str, damage: &mut Vec<Damage>) -> io::Result<()> {
        let folder = self.root.join(prefix);
        if !self.visited.insert(folder.canonicalize()?) {
            return Ok(());
        }
        let mut children = fs::read_dir(folder)?.collect::<io::Result<Vec<_>>>()?;
        children.sort_by_cached_key(fs::DirEntry::file_name);
        for child in children {
            let name = format!("{prefix}{}", child.file_name().to_string_lossy());
            let own_type = child.file_type()?;
            let is_link = own_type.is_symlink();
            let target =
                if is_link { fs::metadata(child.path()).map(|target| target.file_type()) } else { Ok(own_type) };
            match target {
                Ok(target) if target.is_file() => self.names.push(name),
                Ok(target) if target.is_dir() && is_link => self.pending.push_back(name + "/"),
                Ok(target) if target.is_dir() => self.pending.push_front(name + "/"),
                Err(error) if name.ends_with(".class") || name.ends_with(".jar") => {
                    damage.push(Damage::new(child.path().display(), format!("the link leads nowhere: {error}")));
                }
                _ => {}
            }
        }
        Ok(())
    }
}

impl Container for Folder {
    fn files(&self) -> Range<usize> {
        0..self.names.len()
    }

    fn name(&self, file: usize) -> &str {
        &self.names[file]
    }

    fn location(&self, file: usize) -> String {
        self.root.join(self.name(file)).display().to_string()
    }

    fn bytes(&self, file: usize) -> Result<Vec<u8>, String> {
        read_file(&self.root.join(self.name(file)))
    }

    fn inner_archive(&self, file: usize, budget: &mut Budget) -> Result<Region, Error> {
        let region = Region::open(&self.root.join(self.name(file)))?;
        budget.add_archive_on_disk(region.len());
        Ok(region)
    }
}

/// One class file, listed under the name that it declares.
pub(super) struct LooseClass {
    pub path: PathBuf,
    pub name: String,
}

impl Container for LooseClass {
    fn files(&self) -> Range<usize> {
        0..1
    }

    fn name(&self, _file: usize) -> &str {
        &self.name
    }

    fn location(&self, _file: usize) -> String {
        self.path.display().to_string()
    }

    fn bytes(&self, _file: usize) -> Result<Vec<u8>, String> {
        read_file(&self.path)
    }
}

/// The sorted paths of all files in and below a folder, of which every part must be readable.
pub(crate) fn list_files(root: &Path) -> Result<Vec<String>, Error> {
    let mut damage = Vec::new();
    let folder = Folder::open(root, &mut damage)?;
    damage.into_iter().next().map_or(Ok(folder.names), |first| Err(first.into()))
}

/// Reads a file, or a pipe, of at most [`limits::MAX_FILE_BYTES`]. The error is a cause, to follow its name.
pub(crate) fn read_file(path: &Path) -> Result<Vec<u8>, String> {
    let cause = |error: io::Error| match error.kind() {
        io::ErrorKind::NotFound => "it does not exist".to_owned(),
        _ => error.to_string(),
    };
    let file = fs::File::open(path).map_err(cause)?;
    let size = file.metadata().map_err(cause)?.len();
    limits::check_file_size(size)?;
    let mut bytes = Vec::with_capacity(size as usize);
    file.take(limits::MAX_FILE_BYTES + 1).read_to_end(&mut bytes).map_err(cause)?;
    limits::check_file_size(bytes.len() as u64)?;
    Ok(bytes)
}
