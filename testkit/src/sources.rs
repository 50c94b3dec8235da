//! The source files of one program, and their compilation in batches.

use std::path::Path;
use std::sync::{Mutex, PoisonError};

use crate::{Classes, Java, cache};

const BATCH: &str = include_str!("Batch.java");

/// Held while javac runs, so that tests which need the same classes compile them once.
static COMPILER: Mutex<()> = Mutex::new(());

/// What one run of `javac -g` is given.
#[derive(Clone, Debug, Default, Hash)]
pub struct Sources {
    files: Vec<(String, String)>,
    options: Vec<String>,
}

impl Sources {
    /// The single file `Main.java`.
    pub fn main(text: &str) -> Self {
        Self::default().file("Main.java", text)
    }

    /// A file on disk.
    pub fn read(path: &Path) -> Self {
        Self::default().file(&path.file_name().expect("a file has a name").to_string_lossy(), &cache::read(path))
    }

    /// `tests/fixtures/NAME.java`.
    pub fn fixture(name: &str) -> Self {
        Self::read(&crate::repository().join(format!("tests/fixtures/{name}.java")))
    }

    /// Adds a file, such as `p/C.java`. One that is no Java source is a resource, and is copied to the classes.
    pub fn file(mut self, name: &str, text: &str) -> Self {
        self.files.push((name.to_owned(), text.to_owned()));
        self
    }

    /// Adds arguments for javac, such as `["--release", "8"]`.
    pub fn options<'a>(mut self, options: impl IntoIterator<Item = &'a str>) -> Self {
        self.options.extend(options.into_iter().map(str::to_owned));
        self
    }

    /// Writes the files into `folder`, with the arguments that compile them to `folder/classes`.
    fn lay_out(&self, folder: &Path) {
        let classes = folder.join("classes");
        let mut arguments = ["-g", "-proc:none", "-nowarn", "-encoding", "UTF-8", "-d"].map(str::to_owned).to_vec();
        arguments.push(classes.display().to_string());
        arguments.extend(self.options.iter().cloned());
        for (name, text) in &self.files {
            let is_source = name.ends_with(".java");
            let path = if is_source { folder.join("sources").join(name) } else { classes.join(name) };
            cache::write(&path, text);
            arguments.extend(is_source.then(|| path.display().to_string()));
        }
        cache::write(&folder.join("arguments"), &arguments.join("\n"));
    }
}

impl Java {
    pub fn compile(&'static self, sources: &Sources) -> Classes {
        self.compile_all(std::slice::from_ref(sources)).remove(0)
    }

    /// Compiles each program apart from the others, but all that the cache lacks in one JVM.
    pub fn compile_all(&'static self, programs: &[Sources]) -> Vec<Classes> {
        let entries: Vec<_> = programs.iter().map(|each| cache::entry("classes", (self.identity(), each))).collect();
        let absent = || programs.iter().zip(&entries).filter(|(_, entry)| !entry.is_dir());
        if absent().next().is_some() {
            let _alone = COMPILER.lock().unwrap_or_else(PoisonError::into_inner);
            self.run_batch(&absent().map(|(sources, entry)| (sources, entry.as_path())).collect::<Vec<_>>());
        }
        entries.iter().map(|entry| Classes::new(self, entry.join("classes"))).collect()
    }

    fn run_batch(&self, jobs: &[(&Sources, &Path)]) {
        if jobs.is_empty() {
            return;
        }
        let scratch = cache::scratch();
        let (driver, folder) = (scratch.path().join("Batch.java"), |job: usize| scratch.path().join(job.to_string()));
        cache::write(&driver, BATCH);
        jobs.iter().enumerate().for_each(|(job, (sources, _))| sources.lay_out(&folder(job)));
        crate::java::finish(self.launcher().arg(driver).args((0..jobs.len()).map(|job| folder(job).join("arguments"))));
        jobs.iter().enumerate().for_each(|(job, (_, entry))| cache::publish(&folder(job), entry));
    }
}
