//! Turns the user's choice of inputs and entries into a program that is ready for analysis.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use pointsim_bytecode::Program;
use pointsim_bytecode::classpath::{ClassPath, Damage, Jdk};
use pointsim_bytecode::hints::{Fact, Hints, Recording, Replay};
use pointsim_frameworks::{Described, Description};
use pointsim_interp::Solution;
use pointsim_metrics::{Application, Gaps};
use pointsim_plumbing::text_file;
use pointsim_ssa::{Graphs, Settings};

use crate::builds::{self, Announce, Paths};
use crate::error::{Error, Result};
use crate::{entries, recorded};

const MOST_DESCRIPTION_BYTES: u64 = 16 << 20;

/// Which program to analyse. Classes and methods may be spelled as in Java or as in the JVM.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Selection {
    /// The application: jars, folders of classes or of jars, class files. Each may have the form `a.jar:b.jar` or `dir/*`.
    ///
    /// A `pom.xml`, a Gradle build file or `mvn:GROUP:ARTIFACT:VERSION` stands for its classes and brings its
    /// dependencies. Loading then runs Maven or Gradle, and with it the code of that build.
    pub inputs: Vec<PathBuf>,
    /// Its dependencies, beyond those that manifests name. They have the same forms as the inputs.
    pub libraries: Vec<PathBuf>,
    /// The classes to start. Without any, the build or the manifest decides, or else the only `main`.
    pub mains: Vec<String>,
    /// Name prefixes of the application's classes. Without any, it is every class of the inputs.
    pub application: Vec<String>,
    /// The home of the class library. Without one it is `JAVA_HOME`, or else that of the `java` on the `PATH`.
    pub jdk: Option<PathBuf>,
    /// Enters at everything that a client of the application could call.
    pub is_library: bool,
    /// Further methods to enter at.
    pub entries: Vec<String>,
    /// Annotations, such as `org.junit.Test`, whose methods to enter at.
    pub entry_annotations: Vec<String>,
    /// What `pointsim record` has written, TamiFlex logs and GraalVM reachability metadata, as files or folders.
    pub hints: Vec<PathBuf>,
    /// Whether reflection does only what the hints and the known names say. There are then no guesses, and no gaps of
    /// reflection. The result holds only for runs that the hints cover.
    pub is_closed_world: bool,
    /// Descriptions of further frameworks, in the format of `docs/frameworks.md`.
    pub frameworks: Vec<PathBuf>,
    /// Whether the JDK's own `assert` statements may run, as under `java -esa`.
    pub jdk_assertions: bool,
    /// Whether to follow also the parts of the JDK that are left out by default, which takes far longer.
    pub whole_jdk: bool,
    /// Whether to read the base classes of each multi-release jar, and not those for the JDK. A shrinker ships only the
    /// base classes, so set this for [`Analysis::keep_rules`](crate::Analysis::keep_rules).
    pub is_unversioned: bool,
}

/// A loaded program. Its classes are read and its graphs are built on demand, once for all analyses and threads.
pub struct Project {
    pub(crate) graphs: Arc<Graphs>,
    pub(crate) application: Application,
    /// The folders of the application's sources, as far as a build has named them.
    pub(crate) source_roots: Vec<PathBuf>,
    /// Likewise for its tests.
    pub(crate) test_roots: Vec<PathBuf>,
    /// Hints and deployment descriptors on the class path that cannot be read.
    damage: Vec<Damage>,
    pub(crate) selection: Selection,
    warnings: Vec<String>,
}

impl Selection {
    /// Selects one jar, folder or class file, with the defaults for all else.
    pub fn new(input: impl Into<PathBuf>) -> Self {
        Self { inputs: vec![input.into()], ..Self::default() }
    }

    /// Whether an input has the form `mvn:GROUP:ARTIFACT:VERSION`, and so is no path and no list of paths.
    pub fn is_artifact(input: &Path) -> bool {
        builds::coordinates(input).is_some()
    }

    /// Opens the class path and finds the entries.
    pub fn load(&self) -> std::result::Result<Project, Error> {
        self.load_announcing(&|_| ())
    }

    /// As [`Self::load`]. Before Maven or Gradle runs, `announce` gets a sentence that says so.
    pub fn load_announcing(&self, announce: &dyn Fn(&str)) -> Result<Project> {
        if self.is_closed_world && self.hints.is_empty() {
            return Err(Error::usage("--closed-world needs --hints, such as a run that `pointsim record` has written"));
        }
        let paths = self.paths(announce)?;
        let mut hints = Hints::default();
        for path in &self.hints {
            hints.extend(Hints::read(path).map_err(Error::hints)?);
        }
        let program = self.open(&paths, &hints.recordings)?;
        let recorded = Replay::new(&program, &hints.recordings);
        let application = Application::new(&self.application);
        let mut warnings = [&paths.warnings, program.class_path().warnings()].concat();
        let is_unused =
            |prefix: &&String| Application::new(&[prefix.to_string()]).class_names(&program).next().is_none();
        warnings
            .extend(self.application.iter().filter(is_unused).map(|prefix| format!("--app {prefix} matches no class")));
        let (hints, mut damage) = resolve_hints(hints, &program, &mut warnings);
        warnings.extend(recorded.warnings.iter().cloned());
        let described = self.describe_frameworks(&program, &paths, &mut damage)?;
        warnings.extend(described.warnings.iter().cloned());
        let entries = entries::find(&program, self, &paths, &application, &described.entries, &damage, &mut warnings);
        // That a project was given as a folder, or is out of date, is often why there is no entry.
        let mut entries = entries.map_err(|error| match paths.warnings.first() {
            Some(warning) => Error::usage(format!("{error}. Note that {warning}")),
            None => error,
        })?;
        entries.methods.extend(&recorded.entries);
        entries.methods.sort_by_cached_key(|&method| program.method_name(method));
        entries.methods.dedup();
        let settings = Settings {
            hints,
            recorded,
            entries,
            described,
            is_closed_world: self.is_closed_world,
            jdk_assertions: self.jdk_assertions,
            whole_jdk: self.whole_jdk,
            ..Settings::default()
        };
        let graphs = Arc::new(Graphs::new(program, settings));
        let Paths { source_roots, test_roots, .. } = paths;
        Ok(Project { graphs, application, source_roots, test_roots, damage, selection: self.clone(), warnings })
    }

    /// Applies the built-in descriptions, the user's, and those on the class path.
    fn describe_frameworks(&self, program: &Program, paths: &Paths, damage: &mut Vec<Damage>) -> Result<Described> {
        let mut descriptions: Vec<_> = Description::built_in().collect();
        for path in &self.frameworks {
            let text = text_file::read(path, MOST_DESCRIPTION_BYTES);
            descriptions.push(text.and_then(|it| Description::parse(&it)).map_err(|cause| Error::read(path, cause))?);
        }
        descriptions.extend(Description::on_class_path(program).filter_map(|it| it.map_err(|it| damage.push(it)).ok()));
        let is_war = paths.is_web || program.class_path().is_web_application();
        let described = Described::new(program, &descriptions, is_war);
        damage.extend(described.damage.iter().cloned());
        Ok(if self.is_closed_world { described.without_containers() } else { described })
    }

    /// Asks the tools of the builds among the inputs and libraries.
    pub(crate) fn paths(&self, announce: Announce) -> Result<Paths> {
        Paths::of(self, announce)
    }

    /// Opens the class path alone.
    pub(crate) fn open(&self, paths: &Paths, recordings: &[Recording]) -> Result<Program> {
        let open = if self.is_unversioned { ClassPath::open_unversioned } else { ClassPath::open };
        let open = |home: &Path| open(&paths.inputs, &paths.libraries, Arc::new(Jdk::open(home)?));
        let home = self.jdk.clone().map_or_else(Jdk::locate, Ok);
        let mut class_path = home.and_then(|home| open(&home)).map_err(Error::class_path)?;
        for (name, file) in &paths.packed {
            let bytes = std::fs::read(file).map_err(|cause| Error::read(file, cause))?;
            class_path.add_resource(&file.display().to_string(), name, bytes);
        }
        Recording::define_classes(recordings, &mut class_path);
        Ok(Program::new(class_path))
    }

    /// The inputs, for a message.
    pub(crate) fn describe(&self) -> String {
        match self.inputs.as_slice() {
            [only] => only.display().to_string(),
            _ => "the input".to_owned(),
        }
    }
}

/// The user's hints and those that jars carry. Only the former are worth a warning where they match nothing.
fn resolve_hints(mut hints: Hints, program: &Program, warnings: &mut Vec<String>) -> (Vec<Fact>, Vec<Damage>) {
    hints.extend(Hints::on_class_path(program.class_path()));
    let resolved = hints.resolve(program);
    let unmatched = resolved.unmatched.iter().filter(|unmatched| !unmatched.origin.is_packaged);
    warnings.extend(hints.warnings.into_iter().chain(unmatched.map(ToString::to_string)));
    (resolved.facts, hints.damage)
}

impl Project {
    /// What is odd about the class path or the selection, one sentence each.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The folders of the application's sources, as far as a build has named them.
    pub fn source_roots(&self) -> &[PathBuf] {
        &self.source_roots
    }

    /// Takes those that recorded runs have closed out of the solution first.
    pub(crate) fn gaps(&self, solution: &mut Solution) -> Gaps {
        recorded::close_gaps(solution);
        Gaps::new(solution, &self.application, &self.damage)
    }

    pub(crate) fn program(&self) -> &Program {
        self.graphs.program()
    }
}
