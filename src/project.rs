//! Turns the user's choice of inputs and entries into a program that is ready for analysis.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use pointsim_bytecode::Program;
use pointsim_bytecode::classpath::{ClassPath, Damage, Jdk};
use pointsim_bytecode::hints::{Fact, Hints};
use pointsim_interp::Solution;
use pointsim_metrics::{Application, Gaps};
use pointsim_ssa::{Graphs, Settings};

use crate::entries;
use crate::error::{Error, Result};

/// Which program to analyse. Classes and methods may be spelled as in Java or as in the JVM.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Selection {
    /// The application: jars, folders of classes, class files.
    pub inputs: Vec<PathBuf>,
    /// Its dependencies, beyond those that manifests name. Each may have the form `a.jar:b.jar` or `dir/*`.
    pub libraries: Vec<PathBuf>,
    /// The classes to start. Without any, the manifest decides, or else the only `main`.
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
    /// TamiFlex logs and GraalVM reachability metadata, as files or folders.
    pub hints: Vec<PathBuf>,
    /// Whether the JDK's own `assert` statements may run, as under `java -esa`.
    pub jdk_assertions: bool,
    /// Whether to follow also the parts of the JDK that are left out by default, which takes far longer.
    pub whole_jdk: bool,
}

/// A loaded program. Its classes are read and its graphs are built on demand, once for all analyses and threads.
pub struct Project {
    pub(crate) graphs: Arc<Graphs>,
    pub(crate) application: Application,
    /// Hints on the class path that cannot be read.
    damage: Vec<Damage>,
    warnings: Vec<String>,
}

impl Selection {
    /// Selects one jar, folder or class file, with the defaults for all else.
    pub fn new(input: impl Into<PathBuf>) -> Self {
        Self { inputs: vec![input.into()], ..Self::default() }
    }

    /// Opens the class path and finds the entries.
    pub fn load(&self) -> std::result::Result<Project, Error> {
        let program = self.open()?;
        let application = Application::new(&self.application);
        let mut warnings = program.class_path().warnings().to_vec();
        let is_unused =
            |prefix: &&String| Application::new(&[prefix.to_string()]).class_names(&program).next().is_none();
        warnings
            .extend(self.application.iter().filter(is_unused).map(|prefix| format!("--app {prefix} matches no class")));
        let entries = entries::find(&program, self, &application, &mut warnings)?;
        let (hints, damage) = self.read_hints(&program, &mut warnings)?;
        let settings = Settings {
            hints,
            entries,
            jdk_assertions: self.jdk_assertions,
            whole_jdk: self.whole_jdk,
            ..Settings::default()
        };
        Ok(Project { graphs: Arc::new(Graphs::new(program, settings)), application, damage, warnings })
    }

    /// Opens the class path alone.
    pub(crate) fn open(&self) -> Result<Program> {
        let open = |home: &Path| ClassPath::open(&self.inputs, &self.libraries, Arc::new(Jdk::open(home)?));
        let home = self.jdk.clone().map_or_else(Jdk::locate, Ok);
        home.and_then(|home| open(&home)).map(Program::new).map_err(Error::class_path)
    }

    /// The user's hints and those that jars carry. Only the former are worth a warning where they match nothing.
    fn read_hints(&self, program: &Program, warnings: &mut Vec<String>) -> Result<(Vec<Fact>, Vec<Damage>)> {
        let mut hints = Hints::default();
        for path in &self.hints {
            hints.extend(Hints::read(path).map_err(Error::hints)?);
        }
        hints.extend(Hints::on_class_path(program.class_path()));
        let resolved = hints.resolve(program);
        let unmatched = resolved.unmatched.iter().filter(|unmatched| !unmatched.origin.is_packaged);
        warnings.extend(hints.warnings.into_iter().chain(unmatched.map(ToString::to_string)));
        Ok((resolved.facts, hints.damage))
    }

    /// The inputs, for a message.
    pub(crate) fn describe(&self) -> String {
        match self.inputs.as_slice() {
            [only] => only.display().to_string(),
            _ => "the input".to_owned(),
        }
    }
}

impl Project {
    /// What is odd about the class path or the selection, one sentence each.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    pub(crate) fn gaps(&self, solution: &Solution) -> Gaps {
        Gaps::new(solution, &self.application, &self.damage)
    }

    pub(crate) fn program(&self) -> &Program {
        self.graphs.program()
    }
}
