//! Text, files and processes: what the library and the command line both need, and what knows nothing of the JVM.
//!
//! This crate is a part of `pointsim`. Its interface may change in any release.

pub mod escape;
pub mod family;
pub mod files;
pub mod limit;
mod phrases;
pub mod text_file;

pub use phrases::{first_few, grouped};
