//! `pointsim record`.
//!
//! A Java agent has the JDK's reflection report each call, and each JVM writes a log of those to a private folder.
//! When the command has ended, the logs are merged into the user's file. Nothing listens on any socket.

mod agent;
mod child;
mod logs;

use std::ffi::OsString;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Args;
use clap::builder::{PathBufValueParser, TypedValueParser};
use pointsim_bytecode::classpath::limits::MAX_FILE_BYTES;
use pointsim_bytecode::hints::Recording;

use crate::cli::Exit;
use crate::cli::destination::usable;
use crate::cli::output::OutputArgs;
use crate::cli::session::Session;
use crate::error::{Error, Result};
use agent::Agent;
use logs::Logs;

const EXAMPLES: &str = "\
The command keeps its streams, and its exit code becomes that of pointsim.

Examples:
  pointsim record -o hints.json -- java -jar app.jar input.txt
  pointsim record -o hints.json -- mvn test
  pointsim dead app.jar --hints hints.json --strict";

/// Run a Java command, and write what its reflection does as hints for --hints
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Record {
    /// The file of hints. What it holds already is kept
    #[arg(short, long, value_name = "FILE", value_parser = PathBufValueParser::new().try_map(usable))]
    output: PathBuf,
    /// Keep only what is done by or to the classes with this name prefix; repeatable [default: all]
    #[arg(long, value_name = "PREFIX")]
    only: Vec<String>,
    /// The JDK that compiles the recording agent [default: the command's, else JAVA_HOME, else that on the PATH]
    #[arg(long, value_name = "HOME")]
    jdk: Option<PathBuf>,
    /// `java` and its arguments, or any command that starts JVMs
    #[arg(value_name = "COMMAND", required = true, trailing_var_arg = true)]
    command: Vec<OsString>,
}

impl Record {
    pub fn run(self, session: &Session) -> Result<ExitCode> {
        // Standard error belongs to the command, and a limit must not cost what has been recorded.
        session.commit();
        Recording::read(&self.output).map_err(Error::hints)?;
        let agent = Agent::build(self.jdk.as_deref(), &self.command[0])?;
        let ending = child::run(agent.attach(&self.command), || session.passed_limit())?;

        if !agent.has_lost_nothing() {
            let (folder, file) = (std::env::temp_dir(), self.output.display());
            let cause =
                format!("records were lost, as a JVM could not write to {}; is that disk full?", folder.display());
            return Err(Error::usage(format!("{cause} Nothing was added to {file}")));
        }
        let logs = Logs::read(agent.folder())?;
        session.warn_of(&logs.warnings());
        self.add_to_file(logs, session)?;
        if let Some(limit) = ending.limit {
            session.note(&format!("error: {limit} ended the command, and the hints hold what it did until then"));
            return Ok(Exit::Limit.into());
        }
        Ok(ExitCode::from(ending.code))
    }

    /// The file is read anew under a lock, since other recordings may have ended in the meantime.
    fn add_to_file(&self, logs: Logs, session: &Session) -> Result<()> {
        let _lock = lock_folder_of(&self.output);
        let prefixes: Vec<_> = self.only.iter().map(|prefix| prefix.replace('/', ".")).collect();
        let (mut recording, read) = match Recording::read(&self.output) {
            Ok(earlier) => (earlier, Ok(())),
            Err(cause) => (Recording::default(), Err(Error::hints(cause))),
        };
        recording.records.extend(logs.records.into_iter().filter(|record| {
            let mut names = record.class.iter().chain(record.interfaces.iter().flatten()).chain([&record.caller]);
            prefixes.is_empty() || names.any(|name| prefixes.iter().any(|prefix| name.starts_with(prefix)))
        }));
        let write = |file: &Path| OutputArgs::to(Some(file.to_owned())).write_now(|out| recording.write(out));
        if let Err(error) = read.and_then(|()| write(&self.output)) {
            let spare = tempfile::Builder::new().prefix("pointsim-").suffix(".json").tempfile().ok();
            let spare = spare.filter(|spare| write(spare.path()).is_ok()).and_then(|spare| spare.keep().ok());
            let place = spare.map(|(_, path)| format!("; the recording is in {} instead", path.display()));
            return Err(Error::usage(format!("{error}{}", place.unwrap_or_default())));
        }
        if self.output.metadata().is_ok_and(|file| file.len() > MAX_FILE_BYTES) {
            let (file, limit) = (self.output.display(), MAX_FILE_BYTES >> 20);
            session
                .note(&format!("warning: {file} is over the {limit} MiB that --hints reads; record anew with --only"));
        }
        Ok(())
    }
}

/// The lock lasts as long as the result. Where the system has none, the last recording to end may replace another.
fn lock_folder_of(file: &Path) -> Option<File> {
    let folder = File::open(crate::format::folder_of(file)).ok()?;
    #[cfg(unix)]
    rustix::fs::flock(&folder, rustix::fs::FlockOperation::LockExclusive).ok()?;
    Some(folder)
}
