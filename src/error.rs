//! Why a run cannot start or cannot deliver its result.

use std::io;
use std::path::{Path, PathBuf};

use pointsim_bytecode::{classpath, hints};

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// Bad input or bad usage. It displays as one sentence that names the culprit.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct Error(Cause);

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
    #[error("{0}")]
    Usage(String),
}

impl Error {
    /// A request that does not fit the program. The message starts in lower case and has no full stop.
    pub(crate) fn usage(message: impl Into<String>) -> Self {
        Self(Cause::Usage(message.into()))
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
