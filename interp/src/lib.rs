//! Simulated execution of Points-to SSA graphs, and the immutable [`Solution`] that it leaves.
//!
//! This crate is a part of `pointsim`. Its interface may change in any release.

mod auto;
mod context;
mod filters;
mod members;
mod object;
mod objects;
mod options;
mod reduced;
mod sets;
mod solution;
mod solver;

pub use auto::solve_auto;
pub use context::{ContextId, Contexts, Part};
pub use object::{Members, Object, ObjectId, Origin, Owner, Site};
pub use options::{Control, Flow, Naming, Options, Stopped};
pub use sets::{Block, Set, Sets};
pub use solution::{Edge, FoundGap, Frame, FrameId, Slot, Solution, Statistics};
pub use solver::solve;
