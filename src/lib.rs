//! Points-to and call-graph analysis for JVM bytecode.

#[doc(hidden)]
pub mod cli;
mod entries;
mod error;
mod format;
mod project;

pub use error::Error;
pub use project::{Project, Selection};
