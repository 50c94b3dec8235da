//! Finds and reads classes, and answers what the JVM's linker would: who extends whom, and which method a call selects.
//!
//! This crate is a part of `pointsim` and knows nothing of points-to analysis. Its interface may change in any release.

pub mod classfile;
pub mod classpath;
pub mod descriptor;
pub mod hints;
pub mod parallel;
pub mod program;
pub mod timing;
pub mod xml;

pub use classfile::{Access, Malformed};
pub use classpath::Tier;
pub use program::{ClassId, FieldId, MethodId, Program, Symbol};
