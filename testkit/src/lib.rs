//! Test support: the installed JDKs, Java sources compiled through a cache, generated programs, and real runs.
//!
//! ```no_run
//! let classes = pointsim_testkit::compile("class Main { public static void main(String[] args) {} }");
//! let graphs = classes.bare_graphs();
//! ```
//!
//! A property of an analysis is checked on generated programs:
//!
//! ```no_run
//! use pointsim_testkit::{Features, for_all, predicted, within};
//! # fn analyse(_: &std::sync::Arc<pointsim_ssa::Graphs>) -> pointsim_interp::Solution { panic!() }
//!
//! for_all(0..200, Features::SEQUENTIAL, |program| within(&program.facts(), &predicted(&analyse(&program.graphs()))));
//! ```
//!
//! Everything here panics with a message where it fails, since only tests call it.

mod assembly;
mod cache;
mod classes;
pub mod exercise;
mod facts;
mod generated;
mod jar;
mod java;
mod oracle;
mod sources;
mod survey;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};

use pointsim_contexts::{CallSite, Insens, Obj, Policy, This};

pub use assembly::Assembly;
pub use classes::Classes;
pub use facts::{Fact, Facts, predicted, within};
pub use generated::{Failure, Features, Generated, for_all};
pub use jar::Jar;
pub use java::Java;
pub use oracle::Trace;
pub use sources::Sources;
pub use survey::Survey;

/// The root of the repository.
pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("the crate lies in the workspace")
}

/// Compiles the text of `Main.java` with the default JDK. For several programs, [`Java::compile_all`] is faster.
pub fn compile(text: &str) -> Classes {
    Java::default_jdk().compile(&Sources::main(text))
}

/// Compiles `tests/fixtures/NAME.java` with the default JDK.
pub fn fixture(name: &str) -> Classes {
    Java::default_jdk().compile(&Sources::fixture(name))
}

/// The folder of the classes of `examples/Zoo.java`, which the examples of the library's documentation analyse.
pub fn zoo() -> PathBuf {
    Java::default_jdk().compile(&Sources::read(&repository().join("examples/Zoo.java"))).path().to_owned()
}

/// `insens`, `callsite`, `obj` and `this`.
pub fn policies() -> [Box<dyn Policy>; 4] {
    [Box::new(Insens::default()), Box::new(CallSite::default()), Box::new(Obj::default()), Box::new(This::default())]
}
