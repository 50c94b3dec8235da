//! Points-to and call-graph analysis for JVM bytecode.
//!
//! A [`Selection`] names a program, and loads it as a [`Project`]. That can be analysed any number of times, and from
//! several threads, under the policies of [`contexts`] or under one of your own. Each gives an [`Analysis`].
//!
//! ```no_run
//! use pointsim::{Options, Selection, contexts::This};
//!
//! let project = Selection::new("app.jar").load()?;
//! let analysis = project.analyze(&This::default(), &Options::default());
//! println!("{} reachable methods, {} gaps", analysis.methods().count(), analysis.gaps().count());
//! # Ok::<(), pointsim::Error>(())
//! ```

mod analysis;
#[doc(hidden)]
pub mod cli;
mod entries;
mod error;
mod format;
mod project;

pub use analysis::{Analysis, Call, Gap, Options, Reference};
pub use error::Error;
pub use pointsim_contexts as contexts;
pub use project::{Project, Selection};
