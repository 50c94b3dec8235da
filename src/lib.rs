//! Points-to and call-graph analysis for JVM bytecode.
//!
//! A [`Selection`] names a program, and loads it as a [`Project`]. That can be analysed any number of times, and from
//! several threads, under the policies of [`contexts`] or under one of your own. Each gives an [`Analysis`].
//!
//! ```
//! # let jar = pointsim_testkit::zoo();
//! use pointsim::{Options, Selection, contexts::This};
//!
//! let project = Selection::new(jar).load()?;
//! let analysis = project.analyze(&This::default(), &Options::default());
//! for edge in analysis.callers(project.method("Zoo.Cat.feed")?) {
//!     println!("{:?} feeds the cat", edge.site);
//! }
//! assert!(analysis.gaps().all(|gap| !gap.fails_strict));
//! # Ok::<(), pointsim::Error>(())
//! ```
//!
//! | To | Use |
//! | --- | --- |
//! | Find a [`Class`], [`Method`], [`Field`] or [`Variable`] | [`Project::class`], [`Project::method`], [`Project::field`], [`Project::variable`] |
//! | Follow calls | [`Analysis::callers`], [`Analysis::callees`], [`Analysis::targets`] |
//! | Follow objects | [`Analysis::points_to`], [`Object::points_to`], [`Analysis::may_alias`], [`Analysis::aliases`] |
//! | Explain an answer | [`Analysis::chain`], [`Analysis::evidence`], [`Analysis::why_unreached`], [`Analysis::traces`], [`Method::operands`], [`GraphPrinter`] |
//! | Compare policies | [`Analysis::figures`], [`Analysis::counted`], [`Analysis::widened`] |
//! | List everything | [`Analysis::calls`], [`Analysis::call_graph`], [`Analysis::heap_table`], [`Analysis::member_graph`] |
//! | Optimize | [`Analysis::virtual_calls`], [`Analysis::casts`], [`Analysis::allocations`], [`Analysis::effects`] |
//! | Shrink | [`Analysis::dead_code`], [`Analysis::jars`], [`Analysis::keep_rules`] |
//! | Ask one question with full precision | [`Queries`] |
//! | See and close gaps | [`Analysis::gaps`], [`Recorder`] |
//! | Watch, limit or cancel an analysis | [`Monitor`] |
//! | Hand the result to another language | [`Analysis::export`] |
//!
//! The examples analyse the classes of `examples/Zoo.java`, which is in this package.

#![warn(missing_docs)]

mod api;
mod builds;
mod database;
mod entries;
mod error;
mod proguard;
mod project;
mod record;
mod recorded;
mod sources;

pub use api::*;
pub use builds::abandon_builds;
pub use database::Database;
pub use error::{Error, ErrorKind};
pub use pointsim_contexts as contexts;
pub use project::{Project, Selection};
pub use record::{Recorder, Recording};
pub use sources::SourceFiles;

/// Compiles the examples of the manual.
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Manual;
