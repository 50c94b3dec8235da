//! The arguments that the commands share: which program, and how to analyse it.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use pointsim_interp::{Flow, Naming, Options, Solution};
use pointsim_metrics::Gaps;
use pointsim_modular::Limits;

use super::policy::{self, NamedPolicy};
use super::session::Session;
use crate::error::Result;
use crate::format::json;
use crate::{Project, Selection};

#[derive(Args, Clone)]
#[command(next_help_heading = "Program")]
pub struct ProgramArgs {
    /// The application: jars, wars, folders of classes, class files
    #[arg(value_name = "INPUT", required = true)]
    inputs: Vec<PathBuf>,
    /// A dependency, also as a.jar:b.jar or 'dir/*'; repeatable
    #[arg(long, value_name = "PATH")]
    lib: Vec<PathBuf>,
    /// A class to start; repeatable [default: the manifest's, else the only one with a main]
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
    /// What reflection does in real runs: a TamiFlex refl.log or GraalVM metadata, as a file or folder; repeatable
    #[arg(long, value_name = "FILE")]
    hints: Vec<PathBuf>,
    /// Let the JDK's own assert statements run, as java -esa does
    #[arg(long)]
    jdk_assertions: bool,
    /// Also follow the parts of the JDK that serve the JDK alone or that the program never names; far slower
    #[arg(long)]
    whole_jdk: bool,
}

impl ProgramArgs {
    pub fn selection(&self) -> Selection {
        let Self { inputs, lib, main, app, jdk, library, entry, entry_annotated, hints, jdk_assertions, whole_jdk } =
            self.clone();
        Selection {
            inputs,
            libraries: lib,
            mains: main,
            application: app,
            jdk,
            is_library: library,
            entries: entry,
            entry_annotations: entry_annotated,
            hints,
            jdk_assertions,
            whole_jdk,
        }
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
    /// The guard on `this`: past N contexts of one method, further calls share a widened one
    #[arg(long, value_name = "N", default_value_t = Options::default().context_limit)]
    context_limit: usize,
    /// Past N reachable methods or 32 N calls, use no contexts or order whatever the policy, and merge objects and large sets
    #[arg(long, value_name = "N", default_value_t = Options::default().coarse_from)]
    coarse_from: usize,
    /// Analyse both arms of every null test and instanceof, whether or not an object gets there
    #[arg(long)]
    no_prune: bool,
    /// Under `modular`: through how many calls an object is specialized
    #[arg(long, value_name = "N", default_value_t = Limits::default().generations)]
    generations: usize,
    /// Under `modular`: a method whose summary would be larger is analysed without contexts
    #[arg(long, value_name = "N", default_value_t = Limits::default().summary_size)]
    summary_limit: usize,
    /// Remove redundant statements first, which changes no result; needs --flow insensitive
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
    pub fn modular_limits(&self) -> Limits {
        Limits { generations: self.generations, summary_size: self.summary_limit }
    }

    pub fn options(&self) -> Options {
        let flow = match self.flow {
            FlowArg::Simulated => Flow::Simulated,
            FlowArg::Insensitive => Flow::Insensitive,
        };
        let naming = match self.naming {
            NamingArg::Site => Naming::Site,
            NamingArg::Merged => Naming::Merged,
        };
        Options {
            flow,
            naming,
            context_limit: self.context_limit,
            coarse_from: self.coarse_from,
            prune: !self.no_prune,
            reduce: self.reduce,
            ..Options::default()
        }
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
pub struct Analysed {
    pub project: &'static Project,
    pub solution: Solution,
    pub gaps: Gaps,
}

impl AnalysisArgs {
    /// Loads and solves. The result lives until the process ends, which is quicker than freeing it.
    pub fn run(&self, session: &Session) -> Result<&'static Analysed> {
        self.solve(self.program.load(session)?, session)
    }

    /// The second half of [`Self::run`], for a command that checks its own arguments against the project first.
    pub fn solve(&self, project: &'static Project, session: &Session) -> Result<&'static Analysed> {
        let (solution, gaps) = session.solve(project, &self.policy, &self.options)?;
        Ok(Box::leak(Box::new(Analysed { project, solution, gaps })))
    }
}

impl Analysed {
    /// The keys of `body`, between those that every JSON output has.
    pub fn document<T>(&self, body: T) -> json::Document<'_, T> {
        json::Document {
            format: json::FORMAT,
            configuration: json::Configuration::new(&self.solution.policy, &self.solution.options),
            widened_methods: self.solution.statistics.widened_methods,
            body,
            gaps: json::gaps(&self.gaps),
        }
    }
}
