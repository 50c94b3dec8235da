//! `pointsim record`.

mod child;

use std::ffi::OsString;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Args;
use clap::builder::{PathBufValueParser, TypedValueParser};
use pointsim::{ErrorKind, Recorder, Recording};
use pointsim_plumbing::files::folder_of;

use crate::Exit;
use crate::destination::usable;
use crate::error::{Error, Result};
use crate::output::OutputArgs;
use crate::session::Session;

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
        Recording::read(&self.output)?;
        let recorder = Recorder::new(&self.command[0], self.jdk.as_deref())?;
        let mut command = recorder.command();
        command.args(&self.command[1..]);
        let ending = child::run(command, || session.passed_limit())?;

        let recorded = recorder.finish().map_err(|error| match error.kind() {
            ErrorKind::Output => Error::usage(format!("{error} Nothing was added to {}", self.output.display())),
            _ => error.into(),
        })?;
        session.warn_of(recorded.warnings());
        self.add_to_file(recorded, session)?;
        if let Some(limit) = ending.limit {
            session.note(&format!("error: {limit} ended the command, and the hints hold what it did until then"));
            return Ok(Exit::Limit.into());
        }
        Ok(ExitCode::from(ending.code))
    }

    /// The file is read anew under a lock, since other recordings may have ended in the meantime.
    fn add_to_file(&self, recorded: Recording, session: &Session) -> Result<()> {
        let _lock = lock_folder_of(&self.output);
        let (mut recording, read) = match Recording::read(&self.output) {
            Ok(earlier) => (earlier, Ok(())),
            Err(cause) => (Recording::default(), Err(Error::from(cause))),
        };
        recording.add(recorded, &self.only);
        let write = |file: &Path| OutputArgs::to(Some(file.to_owned())).write_now(|out| recording.write(out));
        if let Err(error) = read.and_then(|()| write(&self.output)) {
            let spare = tempfile::Builder::new().prefix("pointsim-").suffix(".json").tempfile().ok();
            let spare = spare.filter(|spare| write(spare.path()).is_ok()).and_then(|spare| spare.keep().ok());
            let place = spare.map(|(_, path)| format!("; the recording is in {} instead", path.display()));
            return Err(Error::usage(format!("{error}{}", place.unwrap_or_default())));
        }
        if self.output.metadata().is_ok_and(|file| file.len() > Recording::MOST_BYTES) {
            let (file, limit) = (self.output.display(), Recording::MOST_BYTES >> 20);
            session
                .note(&format!("warning: {file} is over the {limit} MiB that --hints reads; record anew with --only"));
        }
        Ok(())
    }
}

/// The lock lasts as long as the result. Where the system has none, the last recording to end may replace another.
fn lock_folder_of(file: &Path) -> Option<File> {
    let folder = File::open(folder_of(file)).ok()?;
    #[cfg(unix)]
    rustix::fs::flock(&folder, rustix::fs::FlockOperation::LockExclusive).ok()?;
    Some(folder)
}
