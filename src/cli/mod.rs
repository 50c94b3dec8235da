//! The command line. It is no part of the library's stable interface.

mod args;
mod commands;
mod findings;
mod limits;
mod output;
mod policy;
mod progress;
mod session;

use std::process::ExitCode;

use clap::Parser;

use commands::Command;
use session::{Session, SessionArgs};

const EXAMPLES: &str = "\
Examples:
  pointsim compare app.jar                        The precision and cost of four context policies
  pointsim callgraph app.jar -o calls.tsv         Who may call whom
  pointsim gaps app.jar --lib 'lib/*'             Where the analysis cannot know, and what to do about it
  pointsim callgraph parser.jar --library         A jar without a main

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

pub fn main() -> ExitCode {
    let Cli { command, session } = Cli::parse();
    let session = Session::start(session);
    let exit = match session.start_threads().and_then(|()| command.run(session)) {
        Ok(exit) => session.finish(exit),
        Err(error) => session.fail(&error),
    };
    ExitCode::from(exit as u8)
}
