//! Simulated execution of Points-to SSA graphs, and the immutable [`Solution`] that it leaves.
//!
//! Each layer knows only those before it: `values` has objects and sets, `memory` the heap, `solver` the frames and
//! the order of their evaluation, and `reflection` is a plug-in of the solver. `docs/architecture.md` has a glossary.
//!
//! This crate is a part of `pointsim`. Its interface may change in any release.

mod auto;
mod context;
mod limits;
mod members;
mod memory;
mod object;
mod options;
mod reduced;
mod reflection;
mod sets;
mod solution;
mod solver;
mod values;

use std::sync::Arc;

use pointsim_contexts::Policy;
use pointsim_ssa::Graphs;

pub use auto::solve_auto;
pub use context::{ContextId, Contexts, Part};
pub use limits::{Allowance, ByTier, Limits};
pub use object::{Members, Object, ObjectId, Origin, Owner, Site};
pub use options::{Control, Flow, Naming, Options, Stopped};
pub use sets::{Block, Set, Sets};
pub use solution::{Edge, FoundGap, Frame, FrameId, Slot, Solution, Statistics, Widened, distinct_edges};

/// Analyses the program from its entries.
pub fn solve(
    graphs: &Arc<Graphs>,
    policy: &dyn Policy,
    options: &Options,
    control: &Control,
) -> Result<Solution, Stopped> {
    solver::solve(graphs, policy, options, control, reflection::Reflection::new(graphs))
}
