//! What a program does by reflection, as a recorded run or its authors tell it.
//!
//! TamiFlex logs and GraalVM reachability metadata are read into one [`Hints`] value, which holds names only.
//! [`Hints::resolve`] turns it into [`Fact`]s about one program. What `pointsim record` has written speaks of single
//! instructions, and becomes a [`Replay`]. `docs/inputs.md` describes the formats.

mod files;
mod graalvm;
mod recording;
mod replay;
mod resolve;
mod spelling;
mod tamiflex;

use std::fmt;
use std::sync::Arc;

pub use recording::{Kind, Record, Recording};
pub use replay::{Replay, Replayed, Step};
pub use resolve::{Action, Fact, Resolved, Unmatched};

use crate::classpath::Damage;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Hints {
    pub entries: Vec<Hint>,
    pub recordings: Vec<Recording>,
    /// What was passed over in the user's files, such as an unknown key.
    pub warnings: Vec<String>,
    /// Metadata on the class path that cannot be read. Each is a gap in the result.
    pub damage: Vec<Damage>,
}

impl Hints {
    pub fn extend(&mut self, other: Hints) {
        self.entries.extend(other.entries);
        self.recordings.extend(other.recordings);
        self.warnings.extend(other.warnings);
        self.damage.extend(other.damage);
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Hint {
    pub origin: Origin,
    /// Where it happens. `None` means anywhere.
    pub caller: Option<Caller>,
    /// A class that must be in use for the hint to hold.
    pub condition: Option<Arc<str>>,
    /// Whether native code does it, through JNI, so that no call in the bytecode stands for it.
    pub is_native: bool,
    pub event: Event,
}

/// Where a hint is written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Origin {
    pub file: Arc<str>,
    pub line: Option<usize>,
    /// Whether it came with a jar. Such hints often name classes of optional dependencies.
    pub is_packaged: bool,
}

impl fmt::Display for Origin {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(formatter, "{}, line {line}", self.file),
            None => write!(formatter, "{}", self.file),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Caller {
    pub class: String,
    pub method: String,
    pub line: Option<u32>,
}

/// What happens. Classes are spelled `p/C` and arrays `[Lp/C;`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Event {
    /// The class is found by its name.
    Load(Arc<str>),
    /// An instance is made by one of these constructors.
    Construct(Arc<str>, Members),
    /// An instance is made without a constructor.
    Allocate(Arc<str>),
    Invoke(Arc<str>, Members),
    Read(Arc<str>, Members),
    Write(Arc<str>, Members),
    /// An array of this array class is made.
    NewArray(Arc<str>),
    /// A proxy with these interfaces is made.
    Proxy(Vec<Arc<str>>),
    /// Instances are serialized or deserialized.
    Serialize(Arc<str>),
    /// The resource bundle with this base name is loaded, in any locale.
    Bundle(Arc<str>),
}

/// Some of the constructors, methods or fields of a class.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Members {
    /// All that the class itself declares.
    Declared,
    /// The public ones, inherited methods and fields included.
    Public,
    /// Those of one name. `parameters` is a descriptor without its result, such as `(I[J)`; `None` takes any.
    Named { name: String, parameters: Option<String> },
}

/// Why a file of hints cannot be used. Displays as one sentence that names the file, and the line if there is one.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{origin}: {cause}")]
pub struct Error {
    pub origin: Origin,
    pub cause: String,
}
