//! Records what reflection does in a real run.
//!
//! A Java agent has the JDK's reflection report each call, and each JVM writes a log of those to a private folder.
//! When the command has ended, the logs become a [`Recording`]. Nothing listens on any socket.

mod agent;
mod logs;

use std::ffi::{OsStr, OsString};
use std::io::{self, Write};
use std::path::Path;
use std::process::Command;

use pointsim_bytecode::classpath::limits::MAX_FILE_BYTES;
use pointsim_bytecode::hints;

use crate::error::{Error, Result};
use agent::Agent;
use logs::Logs;

/// Records a command that starts JVMs, as `pointsim record` does.
///
/// ```
/// # let (jar, folder) = (pointsim_testkit::zoo(), tempfile::tempdir()?);
/// # let file = folder.path().join("hints.json");
/// use pointsim::{Recorder, Recording};
///
/// let recorder = Recorder::new("java".as_ref(), None)?;
/// assert!(recorder.command().arg("-cp").arg(&jar).arg("Zoo").output()?.status.success());
///
/// let mut hints = Recording::read(&file)?;
/// hints.add(recorder.finish()?, &[]);
/// hints.write(&mut std::fs::File::create(&file)?)?;
/// # let mut selection = pointsim::Selection::new(jar);
/// selection.hints.push(file);
/// # selection.load()?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Recorder {
    program: OsString,
    agent: Agent,
}

/// What recorded runs have done. Its file is one of [`Selection::hints`](crate::Selection::hints).
#[derive(Clone, Debug, Default)]
pub struct Recording {
    inner: hints::Recording,
    warnings: Vec<String>,
}

impl Recorder {
    /// Compiles the agent for `program`, which is `java` or any command that starts JVMs.
    ///
    /// `jdk` is the home of the JDK that compiles it. Without one it is that of the program, or else the usual one.
    pub fn new(program: &OsStr, jdk: Option<&Path>) -> Result<Self> {
        Ok(Self { program: program.to_owned(), agent: Agent::build(jdk, program)? })
    }

    /// The program with the agent attached. Add its arguments, and run it to its end.
    pub fn command(&self) -> Command {
        self.agent.attach(&self.program)
    }

    /// What the commands have done. It fails with [`ErrorKind::Output`](crate::ErrorKind::Output) if a JVM could not
    /// write all of its log.
    pub fn finish(self) -> Result<Recording> {
        if !self.agent.has_lost_nothing() {
            return Err(Error::lost_records(std::env::temp_dir()));
        }
        let logs = Logs::read(self.agent.folder())?;
        let warnings = logs.warnings();
        Ok(Recording { inner: hints::Recording { records: logs.records, ..Default::default() }, warnings })
    }
}

impl Recording {
    /// A larger file is refused as hints.
    pub const MOST_BYTES: u64 = MAX_FILE_BYTES;

    /// Reads a file in order to add to it. One that is absent or empty has no records.
    pub fn read(file: &Path) -> Result<Self> {
        Ok(Self { inner: hints::Recording::read(file).map_err(Error::hints)?, warnings: Vec::new() })
    }

    /// What [`Recorder::finish`] has found odd, one sentence each.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Adds the records of `other`. If there are `prefixes`, it adds only what is done by or to the classes with one.
    pub fn add(&mut self, other: Self, prefixes: &[String]) {
        let prefixes: Vec<_> = prefixes.iter().map(|prefix| prefix.replace('/', ".")).collect();
        self.inner.records.extend(other.inner.records.into_iter().filter(|record| {
            let mut names = record.class.iter().chain(record.interfaces.iter().flatten()).chain([&record.caller]);
            prefixes.is_empty() || names.any(|name| prefixes.iter().any(|prefix| name.starts_with(prefix)))
        }));
    }

    /// Writes the text of its file.
    pub fn write(&self, out: &mut impl Write) -> io::Result<()> {
        self.inner.write(out)
    }
}
