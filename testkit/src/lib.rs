//! Test support: the installed JDKs, Java sources compiled through a cache, and their graphs.
//!
//! ```no_run
//! let classes = pointsim_testkit::compile("class Main { public static void main(String[] args) {} }");
//! let graphs = classes.bare_graphs();
//! ```
//!
//! Everything here panics with a message where it fails, since only tests call it.

mod cache;
mod classes;
mod java;
mod sources;
mod survey;
#[cfg(test)]
mod tests;

use std::path::Path;

pub use classes::Classes;
pub use java::Java;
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
