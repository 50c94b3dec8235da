//! Turns a Maven or Gradle build, or the coordinates of an artifact, into a class path.
//!
//! The build's own tool is asked, and that runs the project's code. So it happens only for a build file that the user
//! has named, never for one that is merely found. The project's sources are not compiled.

mod gradle;
mod maven;
mod module;
mod poms;
mod stand_ins;
mod tool;

use std::path::{Path, PathBuf};

use pointsim_plumbing::files::{self, split_path_list};

use crate::Selection;
use crate::error::{Error, Result};
use module::Module;
pub use tool::abandon_builds;
pub(crate) use tool::private_folder;

const BUILD_FILES: [&str; 5] =
    ["pom.xml", "build.gradle", "build.gradle.kts", "settings.gradle", "settings.gradle.kts"];

/// A selection's inputs and libraries, with what the build tools say in place of each build.
#[derive(Default)]
pub(crate) struct Paths {
    pub inputs: Vec<PathBuf>,
    pub libraries: Vec<PathBuf>,
    /// The classes that the builds declare as their main classes.
    pub mains: Vec<String>,
    /// The folders that hold the sources of the inputs.
    pub source_roots: Vec<PathBuf>,
    /// Likewise for their tests.
    pub test_roots: Vec<PathBuf>,
    /// The class folders of each module among the inputs.
    pub modules: Vec<Vec<PathBuf>>,
    /// The files that a build packs under another name, each with that name.
    pub packed: Vec<(&'static str, PathBuf)>,
    /// Whether a build packs a war.
    pub is_web: bool,
    pub warnings: Vec<String>,
}

/// Is told each command before it runs.
pub(crate) type Announce<'a> = &'a dyn Fn(&str);

enum Build<'a> {
    Maven(&'a Path),
    Gradle(&'a Path),
    /// `GROUP:ARTIFACT:VERSION`.
    Artifact(&'a str),
}

impl<'a> Build<'a> {
    fn named(path: &'a Path) -> Option<Self> {
        if let Some(coordinates) = coordinates(path) {
            return Some(Self::Artifact(coordinates));
        }
        let name = path.file_name()?.to_str().filter(|_| path.is_file())?;
        if name.starts_with("pom") && name.ends_with(".xml") {
            return Some(Self::Maven(path));
        }
        (name.ends_with(".gradle") || name.ends_with(".gradle.kts")).then_some(Self::Gradle(path))
    }

    fn ask(&self, announce: Announce) -> Result<Paths> {
        match *self {
            Self::Maven(file) => maven::project(file, announce),
            Self::Gradle(file) => gradle::project(file, announce),
            Self::Artifact(coordinates) => maven::artifact(coordinates, announce),
        }
    }
}

/// What follows `mvn:`, unless a file has that very name.
pub(crate) fn coordinates(path: &Path) -> Option<&str> {
    path.to_str()?.strip_prefix("mvn:").filter(|_| !path.exists())
}

/// The parts of `a.jar:b.jar`. Coordinates are no such list.
fn split(list: &Path) -> Vec<PathBuf> {
    if coordinates(list).is_some() { vec![list.to_owned()] } else { split_path_list(list) }
}

impl Paths {
    pub fn of(selection: &Selection, announce: Announce) -> Result<Self> {
        let mut all = Self::default();
        for input in selection.inputs.iter().flat_map(|list| split(list)) {
            let Some(build) = Build::named(&input) else {
                all.warnings.extend(point_to_build_file(&input));
                all.inputs.push(input);
                continue;
            };
            let own = build.ask(announce)?;
            all.inputs.extend(own.inputs);
            all.libraries.extend(own.libraries);
            all.mains.extend(own.mains);
            all.source_roots.extend(own.source_roots);
            all.test_roots.extend(own.test_roots);
            all.modules.extend(own.modules);
            all.packed.extend(own.packed);
            all.is_web |= own.is_web;
            all.warnings.extend(own.warnings);
        }
        if all.inputs.is_empty() && !selection.inputs.is_empty() {
            return Err(Error::usage("the input is an empty path"));
        }
        for library in selection.libraries.iter().flat_map(|list| split(list)) {
            match Build::named(&library).map(|build| build.ask(announce)).transpose()? {
                Some(own) => {
                    all.libraries.extend(own.inputs.into_iter().chain(own.libraries));
                    all.warnings.extend(own.warnings);
                }
                None => all.libraries.push(library),
            }
        }
        Ok(all)
    }
}

fn point_to_build_file(folder: &Path) -> Option<String> {
    let file = BUILD_FILES.iter().map(|name| folder.join(name)).find(|file| file.is_file())?;
    Some(format!(
        "{} is read as a plain folder, with its test classes and without its dependencies; \
         to ask the build for the class path, name {} instead",
        folder.display(),
        file.display()
    ))
}

/// The absolute path of the folder that holds a file.
fn folder_of(file: &Path) -> Result<PathBuf> {
    files::folder_of(file).canonicalize().map_err(|cause| Error::read(file, cause))
}

/// A path from the working folder, if it lies in that.
fn shortened(path: &Path) -> PathBuf {
    let here = Path::new(".").canonicalize().ok();
    match here.as_deref().and_then(|here| path.strip_prefix(here).ok()) {
        Some(rest) if rest.as_os_str().is_empty() => PathBuf::from("."),
        Some(rest) => rest.to_owned(),
        None => path.to_owned(),
    }
}

/// Whether a file that is found above the user's build file can be trusted as that is. In a shared folder such as
/// `/tmp`, anyone could have put it there.
fn is_same_owner(found: &Path, named: &Path) -> bool {
    #[cfg(unix)]
    let owner = |path: &Path| path.metadata().ok().map(|data| std::os::unix::fs::MetadataExt::uid(&data));
    #[cfg(not(unix))]
    let owner = |path: &Path| path.exists();
    owner(found) == owner(named)
}
