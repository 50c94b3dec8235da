//! Runs Maven or Gradle, and says what to do if that fails.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use pointsim_plumbing::family::Family;
use tempfile::TempDir;

use super::{Announce, shortened};
use crate::error::{Error, Result};

const POLL_INTERVAL: Duration = Duration::from_millis(10);
/// How much of a failed tool's output an error repeats.
const LINES_SHOWN: usize = 12;

/// The tools that are running, each with its scratch folder.
static RUNNING: Mutex<Vec<(Family, PathBuf)>> = Mutex::new(Vec::new());

pub(super) struct Tool {
    /// `Maven` or `Gradle`.
    title: &'static str,
    program: PathBuf,
    /// What the user has named, for messages.
    subject: String,
    /// For what the tool is given and what it answers.
    scratch: TempDir,
    /// What it gets beyond the user's environment.
    pub variables: Vec<(&'static str, PathBuf)>,
}

impl Tool {
    /// The wrapper, such as `mvnw`, in the first of `folders` that has one, or else the program on the `PATH`.
    pub fn find<'a>(
        [title, program, wrapper]: [&'static str; 3],
        folders: impl Iterator<Item = &'a Path>,
        subject: String,
    ) -> Result<Self> {
        let names = |stem: &str| match cfg!(windows) {
            true => vec![format!("{stem}.cmd"), format!("{stem}.bat")],
            false => vec![stem.to_owned()],
        };
        let within = |folder: &Path, stem| names(stem).iter().map(|name| folder.join(name)).find(|it| it.is_file());
        let path = std::env::var_os("PATH").unwrap_or_default();
        let installed = || {
            let found = std::env::split_paths(&path).find_map(|folder| within(&folder, program))?;
            found.file_name().map(PathBuf::from)
        };
        let Some(program) = folders.filter_map(|folder| within(folder, wrapper)).next().or_else(installed) else {
            return Err(Error::usage(format!(
                "{subject} needs {title}, but there is no {wrapper} for it and no {program} on the PATH: \
                 install {title} so that `{program} --version` runs, or name the jars and class folders instead"
            )));
        };
        Ok(Self { title, program, subject, scratch: private_folder()?, variables: Vec::new() })
    }

    pub fn scratch(&self, name: &str) -> PathBuf {
        self.scratch.path().join(name)
    }

    pub fn write(&self, name: &str, content: &str) -> Result<PathBuf> {
        let path = self.scratch(name);
        let written = fs::create_dir_all(path.parent().unwrap_or(&path)).and_then(|()| fs::write(&path, content));
        written.map_err(|cause| Error::write(&path, cause))?;
        Ok(path)
    }

    /// A file that the tool was told to write.
    pub fn answer(&self, name: &str) -> Result<Vec<u8>> {
        fs::read(self.scratch(name)).map_err(|cause| self.misunderstood(format!("{name}: {cause}")))
    }

    pub fn misunderstood(&self, cause: impl std::fmt::Display) -> Error {
        Error::usage(format!("the answer of {} about {} cannot be read ({cause})", self.title, self.subject))
    }

    /// A command line of this tool, for the user to type.
    pub fn line(&self, arguments: &[&str]) -> String {
        let program = shortened(&self.program);
        let is_here = self.program.is_absolute() && program.components().count() == 1;
        let program = if is_here { Path::new(".").join(program) } else { program };
        let words =
            [&*program.to_string_lossy()].into_iter().chain(arguments.iter().copied()).map(quoted).collect::<Vec<_>>();
        words.join(" ")
    }

    pub fn announce(&self, announce: Announce, consequence: &str) {
        announce(&format!("asking `{}` for the class path of {}, which {consequence}", self.line(&[]), self.subject));
    }

    /// `retry` is the command that shows the user a failure in full.
    pub fn run(&self, folder: &Path, arguments: &[OsString], retry: &str) -> Result<()> {
        let (title, subject, log) = (self.title, &self.subject, self.scratch("log"));
        let status = self.wait_for(folder, arguments, &log).map_err(|cause| {
            let program = self.line(&[]);
            let is_denied = cause.kind() == io::ErrorKind::PermissionDenied;
            let advice = if is_denied { format!("; `chmod +x {program}` may help") } else { String::new() };
            Error::usage(format!("{program} cannot be started for {subject}: {cause}{advice}"))
        })?;
        if status.success() {
            return Ok(());
        }
        let output = String::from_utf8_lossy(&fs::read(&log).unwrap_or_default()).replace("\x1b[0m", "");
        let lines = output.lines().filter(|line| !matches!(line.trim(), "" | "[ERROR]"));
        // Both tools put the cause behind their warnings, and general advice behind the cause.
        let start = lines.clone().position(|line| line.starts_with("[ERROR]") || line.starts_with("FAILURE"));
        let shown = lines.skip(start.unwrap_or(0)).take(LINES_SHOWN).map(|line| line.replace('\t', "    ")).collect();
        Err(Error::tool(format!("{title} failed on {subject} ({status}); run `{retry}` to see why"), shown))
    }

    /// The output goes to a file. A pipe would stay open for as long as a daemon that the tool has started.
    fn wait_for(&self, folder: &Path, arguments: &[OsString], log: &Path) -> io::Result<ExitStatus> {
        let (log, mut command) = (File::create(log)?, Command::new(&self.program));
        command.args(arguments).current_dir(folder).stdin(Stdio::null()).stdout(log.try_clone()?).stderr(log);
        command.envs(self.variables.iter().cloned());
        running().push((Family::spawn(&mut command)?, self.scratch.path().to_owned()));
        loop {
            thread::sleep(POLL_INTERVAL);
            let mut running = running();
            let own = running.iter().position(|(_, scratch)| scratch == self.scratch.path());
            let own = own.ok_or(io::ErrorKind::Interrupted)?;
            if let Some(outcome) = running[own].0.head.try_wait().transpose() {
                running.swap_remove(own);
                return outcome;
            }
        }
    }
}

fn running() -> MutexGuard<'static, Vec<(Family, PathBuf)>> {
    RUNNING.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Ends each Maven or Gradle that a [`Selection`](crate::Selection) is waiting for, and removes its temporary files.
///
/// Call it before the process exits while another thread is loading. That thread gets an error.
pub fn abandon_builds() {
    for (mut family, scratch) in running().drain(..) {
        family.kill();
        let _ = fs::remove_dir_all(scratch);
    }
}

/// A new temporary folder that no other user can enter.
pub(crate) fn private_folder() -> Result<TempDir> {
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
    builder.prefix("pointsim-").tempdir().map_err(|cause| Error::write(&std::env::temp_dir(), cause))
}

fn quoted(word: &str) -> String {
    let is_plain = word.chars().all(|character| character.is_alphanumeric() || "/\\._-:=+@,".contains(character));
    if is_plain { word.to_owned() } else { format!("'{}'", word.replace('\'', r"'\''")) }
}
