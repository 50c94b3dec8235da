//! The `pointsim` program.
//!
//! It is a crate of its own, so it sees only what the library `pointsim` makes public.

// Cargo offers a program all dependencies of its package. These lines take the names of the inner crates, so that a use
// of one does not compile.
extern crate core as pointsim_bytecode;
extern crate core as pointsim_clients;
extern crate core as pointsim_demand;
extern crate core as pointsim_frameworks;
extern crate core as pointsim_interp;
extern crate core as pointsim_metrics;
extern crate core as pointsim_modular;
extern crate core as pointsim_ssa;

mod allocator;
mod args;
mod argv;
mod attempts;
mod baseline;
mod commands;
mod destination;
mod error;
mod extension;
mod findings;
mod format;
mod interrupts;
mod limits;
mod machine;
mod output;
mod policy;
mod progress;
mod scan;
mod session;

use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser};

use allocator::Allocator;
use commands::Command;
use session::{Session, SessionArgs};

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

const EXAMPLES: &str = "\
Examples:
  pointsim dead pom.xml                           What a Maven or Gradle project can delete
  pointsim dead build.gradle --by jar             How much of each dependency it reaches
  pointsim compare app.jar                        The precision and cost of four context policies
  pointsim callgraph app.jar -o calls.tsv         Who may call whom
  pointsim export app.jar -o result.db            The whole result, for any language that reads SQLite
  pointsim gaps app.jar --lib 'lib/*'             Where the analysis cannot know, and what to do about it
  pointsim callgraph parser.jar --library         A jar without a main

@FILE stands for the arguments in that file, as it does for java.

Exit codes: 0 done, 1 a requested check failed, 2 bad usage or input, 3 a limit ended the run.";

/// Points-to and call-graph analysis for JVM bytecode
#[derive(Parser)]
#[command(name = "pointsim", version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    session: SessionArgs,
}

/// How a run ends. The values are the exit codes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Exit {
    Done = 0,
    CheckFailed = 1,
    BadInput = 2,
    Limit = 3,
}

impl From<Exit> for ExitCode {
    fn from(exit: Exit) -> Self {
        Self::from(exit as u8)
    }
}

fn main() -> ExitCode {
    let mut program = Cli::command();
    let arguments = argv::expand(&program, std::env::args_os());
    let arguments = arguments.unwrap_or_else(|error| program.error(clap::error::ErrorKind::Io, error).exit());
    let matches = program.clone().get_matches_from(arguments);
    let Cli { command, session } = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let session = Session::start(session);
    session.warn_of(extension::warning(&program, &matches).as_slice());
    if let Err(error) = session.start_threads() {
        // The system has refused the memory for their stacks, or has a limit on their number.
        session.fail(&error);
        return Exit::Limit.into();
    }
    destination::spare_inputs(&matches)
        .and_then(|()| command.run(session))
        .unwrap_or_else(|error| session.fail(&error).into())
}
