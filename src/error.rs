//! Why a run cannot start or cannot deliver its result.

use std::io;
use std::path::{Path, PathBuf};

use pointsim_bytecode::{classpath, hints};
use pointsim_plumbing::limit::Limit;

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// Why something could not be done. It displays as one sentence that names the culprit.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct Error(Cause);

/// What an [`Error`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// An input, a name or a request is wrong, or a build has failed.
    Input,
    /// A result cannot be written.
    Output,
    /// The flag of [`Monitor::cancelled_by`](crate::Monitor::cancelled_by) was set.
    Cancelled,
    /// [`Monitor::time_limit`](crate::Monitor::time_limit) was passed.
    TimeLimit,
    /// [`Monitor::memory_limit`](crate::Monitor::memory_limit) was passed.
    MemoryLimit,
    /// [`Monitor::budget`](crate::Monitor::budget) was used up.
    OverBudget,
}

#[derive(Debug, thiserror::Error)]
enum Cause {
    #[error(transparent)]
    ClassPath(classpath::Error),
    #[error(transparent)]
    Hints(hints::Error),
    #[error("{} cannot be read: {cause}", .path.display())]
    Read { path: PathBuf, cause: String },
    #[error("{} cannot be written: {cause}", .path.display())]
    Write { path: PathBuf, cause: io::Error },
    #[error("records were lost, as a JVM could not write to {}; is that disk full?", .0.display())]
    LostRecords(PathBuf),
    #[error("{0}")]
    Usage(String),
    #[error("{message}")]
    Tool { message: String, output: Vec<String> },
    #[error("the analysis was cancelled")]
    Cancelled,
    #[error("{0} ended the analysis")]
    Limit(Limit),
    #[error("the analysis has used up its budget")]
    OverBudget,
}

impl Error {
    /// What it is about.
    pub fn kind(&self) -> ErrorKind {
        match self.0 {
            Cause::Write { .. } | Cause::LostRecords(_) => ErrorKind::Output,
            Cause::OverBudget => ErrorKind::OverBudget,
            Cause::Cancelled => ErrorKind::Cancelled,
            Cause::Limit(Limit::Time(_)) => ErrorKind::TimeLimit,
            Cause::Limit(Limit::Memory(_) | Limit::Machine(_)) => ErrorKind::MemoryLimit,
            _ => ErrorKind::Input,
        }
    }

    pub(crate) fn cancelled() -> Self {
        Self(Cause::Cancelled)
    }

    pub(crate) fn over_budget() -> Self {
        Self(Cause::OverBudget)
    }

    pub(crate) fn limit(limit: Limit) -> Self {
        Self(Cause::Limit(limit))
    }

    /// A request that does not fit the program. The message starts in lower case and has no full stop.
    pub(crate) fn usage(message: impl Into<String>) -> Self {
        Self(Cause::Usage(message.into()))
    }

    /// Another program has failed, and has said this.
    pub(crate) fn tool(message: String, output: Vec<String>) -> Self {
        Self(Cause::Tool { message, output })
    }

    /// The lines to show below the sentence, such as what Maven or Gradle has said.
    pub fn details(&self) -> &[String] {
        if let Cause::Tool { output, .. } = &self.0 { output } else { &[] }
    }

    pub(crate) fn lost_records(folder: PathBuf) -> Self {
        Self(Cause::LostRecords(folder))
    }

    pub(crate) fn class_path(error: classpath::Error) -> Self {
        Self(Cause::ClassPath(error))
    }

    pub(crate) fn hints(error: hints::Error) -> Self {
        Self(Cause::Hints(error))
    }

    pub(crate) fn read(path: &Path, cause: impl ToString) -> Self {
        Self(Cause::Read { path: path.to_owned(), cause: cause.to_string() })
    }

    pub(crate) fn write(path: &Path, cause: io::Error) -> Self {
        Self(Cause::Write { path: path.to_owned(), cause })
    }
}
