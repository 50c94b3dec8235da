//! The source files of the application, below the folders that a build or the user names.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Place, Tier};

const EXTENSIONS: [&str; 4] = ["java", "kt", "scala", "groovy"];

/// Finds the source file of a [`Place`] below some folders, such as [`Project::source_roots`](crate::Project::source_roots).
#[derive(Debug)]
pub struct SourceFiles<'a> {
    roots: &'a [PathBuf],
    by_package: OnceLock<FxHashMap<String, PathBuf>>,
}

impl<'a> SourceFiles<'a> {
    /// Nothing is read until a file is not where its package says.
    pub fn new(roots: &'a [PathBuf]) -> Self {
        Self { roots, by_package: OnceLock::new() }
    }

    /// The path starts with one of the roots. The sources of the JDK do not lie under any.
    pub fn find(&self, place: &Place) -> Option<PathBuf> {
        let elsewhere = || self.by_package.get_or_init(|| by_package(self.roots)).get(&place.file).cloned();
        let found = self.roots.iter().map(|root| root.join(&place.file)).find(|file| file.is_file());
        found.or_else(elsewhere).filter(|_| place.tier != Some(Tier::Jdk))
    }
}

pub fn is_source(path: &Path) -> bool {
    EXTENSIONS.iter().any(|&known| path.extension() == Some(known.as_ref()))
}

/// The files in or below some folders. Links to folders are not followed.
pub fn files_below(folders: &[PathBuf]) -> impl Iterator<Item = PathBuf> {
    let entries = folders.iter().flat_map(|folder| walkdir::WalkDir::new(folder).min_depth(1).sort_by_file_name());
    entries.flatten().filter(|entry| !entry.file_type().is_dir()).map(walkdir::DirEntry::into_path)
}

fn read(file: &Path) -> Option<String> {
    fs::read(file).ok().map(|bytes| String::from_utf8_lossy(&bytes).into_owned())
}

/// The source files by the names that class files give them, such as `p/C.kt`. In Kotlin and Scala, the folder of a
/// file need not be that of its package.
fn by_package(roots: &[PathBuf]) -> FxHashMap<String, PathBuf> {
    let mut found = FxHashMap::default();
    for file in files_below(roots).filter(|file| is_source(file)) {
        let (text, name) = (read(&file).unwrap_or_default(), file.file_name().unwrap_or_default().to_string_lossy());
        // Scala may declare a package in several steps.
        let declared = code_lines(&text).filter_map(|line| dotted_words(line.strip_prefix("package ")?).next());
        let mut package = String::new();
        for step in declared {
            package += &format!("{}/", step.replace('`', "").replace('.', "/"));
            found.entry(format!("{package}{name}")).or_insert_with(|| file.clone());
        }
        if package.is_empty() {
            found.entry(name.into_owned()).or_insert_with(|| file.clone());
        }
    }
    found
}

/// The qualified names in the sources, in the form `p/C/member`. An import also gives its package, as `p/`.
pub fn qualified_names(roots: &[PathBuf]) -> FxHashSet<String> {
    let mut names = FxHashSet::default();
    for text in files_below(roots).filter(|file| is_source(file)).filter_map(|file| read(&file)) {
        for line in code_lines(&text).filter(|line| !line.starts_with("package ")) {
            for name in dotted_words(line).filter(|word| word.contains('.')).map(|word| word.replace('.', "/")) {
                let (package, last) = name.rsplit_once('/').unwrap_or_default();
                let is_open = line.starts_with("import ") && !last.starts_with(char::is_uppercase);
                names.extend(is_open.then(|| format!("{package}/")));
                names.insert(name);
            }
        }
    }
    names
}

/// Without indentation, and without the lines that look like comments.
fn code_lines(text: &str) -> impl Iterator<Item = &str> {
    text.trim_start_matches('\u{feff}')
        .lines()
        .map(str::trim_start)
        .filter(|line| !line.starts_with('*') && !line.starts_with("//"))
}

fn dotted_words(line: &str) -> impl Iterator<Item = &str> {
    line.split(|it: char| !it.is_alphanumeric() && !"._$`".contains(it)).filter(|word| !word.is_empty())
}
