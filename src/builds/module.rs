//! One module of a build, as its tool describes it, and the class path that several of them make.

use std::path::{Path, PathBuf};
use std::time::SystemTime;

use rustc_hash::{FxHashMap, FxHashSet};
use serde::Deserialize;

use super::{Paths, shortened};
use crate::error::{Error, Result};
use crate::sources;

#[derive(Default, Deserialize)]
pub(super) struct Module {
    pub name: String,
    /// Whether the named build file stands for it. Any other module is there as a dependency.
    pub is_named: bool,
    pub is_web: bool,
    /// The deployment descriptor, where the build takes it from a place of its own.
    pub web_xml: Option<PathBuf>,
    pub sources: Vec<PathBuf>,
    pub test_sources: Vec<PathBuf>,
    /// The folders that the compilers write to.
    pub classes: Vec<PathBuf>,
    /// The folders of its other files at run time.
    pub resources: Vec<PathBuf>,
    /// Whether it has resources that the build has not copied yet.
    pub lacks_resources: bool,
    /// What it needs at run time, in order.
    pub class_path: Vec<PathBuf>,
    pub mains: Vec<String>,
}

/// The commands that a message tells the user to run.
pub(super) struct Remedies {
    pub compile: String,
    pub package: String,
    /// For each file that takes a command of its own.
    pub makers: FxHashMap<PathBuf, String>,
}

impl Module {
    /// An error if it has not been compiled, and a warning if a source has changed since.
    fn check(&self, file: &Path, compile: &str) -> Result<Option<String>> {
        // A compiler need not write a class for that one.
        let is_source = |path: &Path| sources::is_source(path) && !path.ends_with("package-info.java");
        let source = newest(&self.sources, is_source);
        let class = newest(&self.classes, |path| path.extension() == Some("class".as_ref()));
        if self.lacks_resources || source.is_some() && class.is_none() {
            let (file, name) = (file.display(), &self.name);
            return Err(Error::usage(format!("{file}: {name} is not compiled yet, so run `{compile}` first")));
        }
        Ok(source.zip(class).filter(|(source, class)| source.0 > class.0).map(|((_, source), _)| {
            format!("{} is newer than the compiled classes; `{compile}` updates them", shortened(&source).display())
        }))
    }
}

/// The named modules are the application. All else that they need is a library.
pub(super) fn combine(file: &Path, mut modules: Vec<Module>, remedies: &Remedies) -> Result<Paths> {
    // Where two modules want different versions of a jar, the one that is started decides.
    modules.sort_by_key(|module| (module.mains.is_empty() && !module.is_web, usize::MAX - module.class_path.len()));
    let named = || modules.iter().filter(|module| module.is_named);
    let needed: FxHashSet<_> = named().flat_map(|module| &module.class_path).collect();
    let (mut paths, mut seen) = (Paths::default(), FxHashSet::default());
    for module in &modules {
        let own = module.classes.iter().chain(&module.resources);
        if module.is_named || own.clone().any(|folder| needed.contains(folder)) {
            let warning = module.check(file, &remedies.compile)?;
            paths.warnings.extend(warning.filter(|warning| !paths.warnings.contains(warning)));
        }
        // A module without sources or resources has no files of that kind, which is no fault.
        seen.extend(own.filter(|&folder| newest(std::slice::from_ref(folder), |_| true).is_none()));
    }
    for module in named() {
        paths.inputs.extend(module.classes.iter().filter(|&folder| seen.insert(folder)).map(|it| shortened(it)));
        paths.libraries.extend(module.resources.iter().filter(|&folder| seen.insert(folder)).map(|it| shortened(it)));
        paths.source_roots.extend(module.sources.iter().filter(|folder| folder.is_dir()).map(|it| shortened(it)));
        paths.test_roots.extend(module.test_sources.iter().cloned());
        paths.modules.push(module.classes.iter().map(|it| shortened(it)).collect());
        paths.packed.extend(module.web_xml.iter().map(|file| ("WEB-INF/web.xml", shortened(file))));
        paths.mains.extend(module.mains.iter().cloned());
        paths.is_web |= module.is_web;
    }
    for entry in named().flat_map(|module| &module.class_path).filter(|&entry| seen.insert(entry)) {
        if !entry.exists() {
            let (package, file, entry) =
                (remedies.makers.get(entry).unwrap_or(&remedies.package), file.display(), entry.display());
            return Err(Error::usage(format!(
                "{file} needs {entry}, which is not built yet, so run `{package}` first"
            )));
        }
        paths.libraries.push(shortened(entry));
    }
    if paths.inputs.is_empty() {
        let (file, compile) = (file.display(), &remedies.compile);
        return Err(Error::usage(format!("{file} has no module with classes for the JVM; has `{compile}` been run?")));
    }
    Ok(paths)
}

/// The wanted file in or below these folders that was changed last.
fn newest(folders: &[PathBuf], is_wanted: impl Fn(&Path) -> bool) -> Option<(SystemTime, PathBuf)> {
    let changed = |path: &Path| path.metadata().and_then(|data| data.modified()).unwrap_or(SystemTime::UNIX_EPOCH);
    sources::files_below(folders).filter(|path| is_wanted(path)).map(|path| (changed(&path), path)).max()
}
