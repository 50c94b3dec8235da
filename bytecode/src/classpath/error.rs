//! What can be wrong with an input: an [`Error`] ends the run, [`Damage`] leaves a gap in it.

use std::path::PathBuf;
use std::{fmt, io};

/// Why a class path or a JDK cannot be opened. Displays as one sentence.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("{} does not exist", .0.display())]
    Missing(PathBuf),
    #[error("{location} cannot be read: {cause}")]
    Unreadable { location: String, cause: String },
    #[error("{0} is not a jar, a class file or a folder")]
    UnknownFormat(String),
    #[error("{location} is refused because {limit}")]
    Limit { location: String, limit: String },
    #[error("{} is not a JDK: it has no lib/modules, jmods or rt.jar that holds java.lang.Object", .0.display())]
    NotAJdk(PathBuf),
    #[error("JAVA_HOME is {}, which is not a JDK: correct it, or name a JDK with --jdk", .0.display())]
    BadJavaHome(PathBuf),
    #[error("no JDK was found: name one with --jdk, set JAVA_HOME, or put java on the PATH")]
    NoJdk,
}

impl Error {
    pub(super) fn unreadable(location: impl fmt::Display, cause: impl fmt::Display) -> Error {
        Error::Unreadable { location: location.to_string(), cause: cause.to_string() }
    }

    pub(super) fn io(path: impl Into<PathBuf>, error: io::Error) -> Error {
        let path = path.into();
        match error.kind() {
            io::ErrorKind::NotFound => Error::Missing(path),
            _ => Error::unreadable(path.display(), error),
        }
    }

    pub(super) fn limit(location: &str, limit: String) -> Error {
        Error::Limit { location: location.to_owned(), limit }
    }

    /// Turns the failure of one file into a gap. Only a limit still ends the run.
    pub(super) fn into_damage(self) -> Result<Damage, Error> {
        match self {
            Error::Missing(path) => Ok(Damage::new(path.display(), "it does not exist")),
            Error::Unreadable { location, cause } => Ok(Damage { location, cause }),
            Error::UnknownFormat(location) => Ok(Damage::new(location, "it is not a jar")),
            fatal => Err(fatal),
        }
    }
}

/// A file, or a part of one, that cannot be read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Damage {
    /// Such as `app.jar!/p/C.class`.
    pub location: String,
    pub cause: String,
}

impl Damage {
    pub(super) fn new(location: impl fmt::Display, cause: impl fmt::Display) -> Damage {
        Damage { location: location.to_string(), cause: cause.to_string() }
    }
}

impl fmt::Display for Damage {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}: {}", self.location, self.cause)
    }
}

impl From<Damage> for Error {
    fn from(damage: Damage) -> Error {
        Error::Unreadable { location: damage.location, cause: damage.cause }
    }
}
