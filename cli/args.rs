//! The arguments that the commands share: which program, and how to analyse it.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use pointsim::{Analysis, Method, Options, Project, Selection};

use super::policy::{self, NamedPolicy};
use super::session::Session;
use crate::error::Result;

#[derive(Args, Clone)]
#[command(next_help_heading = "Program")]
pub struct ProgramArgs {
    /// The application: a pom.xml, a build.gradle, mvn:GROUP:ARTIFACT:VERSION, jars, wars, folders, class files
    #[arg(value_name = "INPUT", required_unless_present = "class_path")]
    inputs: Vec<PathBuf>,
    /// Also written -cp. Beside an INPUT it is a --lib, and without one it is the application
    #[arg(long, alias = "classpath", value_name = "PATH")]
    class_path: Vec<PathBuf>,
    /// A dependency, in any form of INPUT, also as a.jar:b.jar or 'dir/*'; repeatable
    #[arg(long, value_name = "PATH")]
    lib: Vec<PathBuf>,
    /// A class to start; repeatable [default: the build's or the manifest's, else the only one with a main]
    #[arg(long, value_name = "CLASS")]
    main: Vec<String>,
    /// Name prefix of the application's classes, such as org.h2.; repeatable [default: all classes of INPUT]
    #[arg(long, value_name = "PREFIX")]
    app: Vec<String>,
    /// The class library to analyse against [default: JAVA_HOME, else that of the java on the PATH]
    #[arg(long, value_name = "HOME")]
    jdk: Option<PathBuf>,
    /// Enter at every public and protected member of the application
    #[arg(long)]
    library: bool,
    /// Also enter at this method, such as p.C.m or 'p.C.m(int, String)'; repeatable
    #[arg(long, value_name = "METHOD")]
    entry: Vec<String>,
    /// Also enter at the methods with this annotation, such as org.junit.Test; repeatable
    #[arg(long, value_name = "ANNOTATION")]
    entry_annotated: Vec<String>,
    /// What reflection does in real runs: from `pointsim record`, TamiFlex or GraalVM, as a file or folder; repeatable
    #[arg(long, value_name = "FILE")]
    hints: Vec<PathBuf>,
    /// Take the hints and the known names for all that reflection does, and make no guesses
    #[arg(long)]
    closed_world: bool,
    /// A description of what a further framework makes and calls; repeatable
    #[arg(long, value_name = "FILE")]
    framework: Vec<PathBuf>,
    /// Let the JDK's own assert statements run, as java -esa does
    #[arg(long)]
    jdk_assertions: bool,
    /// Also follow the parts of the JDK that serve the JDK alone or that the program never names; far slower
    #[arg(long)]
    whole_jdk: bool,
}

impl ProgramArgs {
    pub fn selection(&self) -> Selection {
        let (own, mut selection) = (self.clone(), Selection::default());
        selection.inputs = own.inputs;
        selection.libraries = own.lib;
        if selection.inputs.is_empty() { &mut selection.inputs } else { &mut selection.libraries }
            .extend(own.class_path);
        selection.mains = own.main;
        selection.application = own.app;
        selection.jdk = own.jdk;
        selection.is_library = own.library;
        selection.entries = own.entry;
        selection.entry_annotations = own.entry_annotated;
        selection.hints = own.hints;
        selection.is_closed_world = own.closed_world;
        selection.frameworks = own.framework;
        selection.jdk_assertions = own.jdk_assertions;
        selection.whole_jdk = own.whole_jdk;
        selection
    }

    /// The project lives until the process ends, which is quicker than freeing it.
    pub fn load(&self, session: &Session) -> Result<&'static Project> {
        Ok(Box::leak(Box::new(session.load(&self.selection())?)))
    }
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Analysis")]
pub struct OptionArgs {
    /// Whether execution order counts
    #[arg(long, value_enum, default_value_t = FlowArg::Simulated)]
    flow: FlowArg,
    /// Whether strings, string builders and JDK exceptions are one object per class or one per allocation site
    #[arg(long, value_enum, default_value_t = NamingArg::Merged)]
    naming: NamingArg,
    /// The guard on `this`: past N contexts of a method, calls share a widened one [default: 1024; none if exact]
    #[arg(long, value_name = "N")]
    context_limit: Option<usize>,
    /// Past N reachable methods, give no further contexts and keep no order
    // A large program lowers its limits by itself, so nobody needs this. Scripts may still pass it.
    #[arg(long, value_name = "N", hide = true)]
    coarse_from: Option<usize>,
    /// Widen no set and refuse no context; this can exhaust the machine, so set --memory-limit
    #[arg(long)]
    exact: bool,
    /// Analyse both arms of every null test and instanceof, whether or not an object gets there
    #[arg(long)]
    no_prune: bool,
    /// Under `modular`: through how many calls an object is specialized
    #[arg(long, value_name = "N", default_value_t = Options::default().generations)]
    generations: usize,
    /// Under `modular`: a method whose summary would be larger is analysed without contexts
    #[arg(long, value_name = "N", default_value_t = Options::default().summary_limit)]
    summary_limit: usize,
    /// Remove redundant statements first; needs --flow insensitive
    #[arg(long)]
    reduce: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum FlowArg {
    Simulated,
    Insensitive,
}

#[derive(Clone, Copy, ValueEnum)]
enum NamingArg {
    Site,
    Merged,
}

impl OptionArgs {
    pub fn options(&self) -> Options {
        self.with(self.exact)
    }

    /// The options as if `--exact` were among them.
    pub fn exact_options(&self) -> Options {
        self.with(true)
    }

    fn with(&self, is_exact: bool) -> Options {
        let mut options = Options::default();
        options.is_ordered = matches!(self.flow, FlowArg::Simulated);
        options.merges_names = matches!(self.naming, NamingArg::Merged);
        options.context_limit = self.context_limit.unwrap_or(if is_exact { usize::MAX } else { options.context_limit });
        options.coarse_from = self.coarse_from.unwrap_or(usize::MAX);
        options.prunes = !self.no_prune;
        options.reduces = self.reduce;
        options.is_exact = is_exact;
        options.generations = self.generations;
        options.summary_limit = self.summary_limit;
        options
    }
}

/// One program under one policy.
#[derive(Args)]
pub struct AnalysisArgs {
    #[command(flatten)]
    pub program: ProgramArgs,
    #[arg(long, help = policy::HELP, value_parser = policy::by_name, default_value = "this", help_heading = "Analysis")]
    pub policy: NamedPolicy,
    #[command(flatten)]
    pub options: OptionArgs,
}

/// The result for [`AnalysisArgs`].
pub type Analysed = Analysis<'static>;

impl AnalysisArgs {
    /// Loads and solves. The result lives until the process ends, which is quicker than freeing it.
    pub fn run(&self, session: &Session) -> Result<&'static Analysed> {
        self.solve(self.program.load(session)?, session)
    }

    /// The second half of [`Self::run`], for a command that checks its own arguments against the project first.
    pub fn solve(&self, project: &'static Project, session: &Session) -> Result<&'static Analysed> {
        Ok(Box::leak(Box::new(session.solve(project, &self.policy, &self.options)?)))
    }
}

/// The methods that the values of a repeatable option stand for.
pub fn methods<'p>(project: &'p Project, names: &[String]) -> Result<Vec<Method<'p>>> {
    Ok(names.iter().map(|name| project.methods(name)).collect::<std::result::Result<Vec<_>, _>>()?.concat())
}

/// `METHOD:LOCAL`, from a name that has this form or from `--method` and the bare name.
pub fn qualified(method: Option<&str>, name: &str) -> String {
    method.filter(|_| !name.contains(':')).map_or_else(|| name.to_owned(), |method| format!("{method}:{name}"))
}
