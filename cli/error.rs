//! Why a command cannot deliver its result.

use std::fmt::{self, Display};
use std::io;
use std::path::Path;

pub type Result<T> = std::result::Result<T, Error>;

/// An error of the library or of the command line. It displays as one sentence that names the culprit.
#[derive(Debug)]
pub struct Error {
    message: String,
    /// The lines to show below the sentence.
    pub details: Vec<String>,
}

impl Error {
    /// The message starts in lower case and has no full stop.
    pub fn usage(message: impl Into<String>) -> Self {
        Self { message: message.into(), details: Vec::new() }
    }

    pub fn read(path: &Path, cause: impl Display) -> Self {
        Self::usage(format!("{} cannot be read: {cause}", path.display()))
    }

    pub fn write(path: &Path, cause: io::Error) -> Self {
        Self::usage(format!("{} cannot be written: {cause}", path.display()))
    }
}

impl From<pointsim::Error> for Error {
    fn from(error: pointsim::Error) -> Self {
        Self { message: error.to_string(), details: error.details().to_vec() }
    }
}

impl Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}
