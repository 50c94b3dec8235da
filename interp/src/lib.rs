//! Simulated execution of Points-to SSA graphs, and the immutable [`Solution`] that it leaves.
//!
//! Each layer knows only those before it: `values` has objects and sets, `memory` the heap, `solver` the frames and
//! the order of their evaluation, and `reflection` is a plug-in of the solver. `docs/architecture.md` has its words.
//!
//! This crate is a part of `pointsim`. Its interface may change in any release.

mod auto;
mod context;
mod cost;
mod limits;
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

use pointsim_contexts::{Insens, Policy};
use pointsim_ssa::Graphs;

pub use auto::solve_auto;
pub use context::{ContextId, Contexts, Part};
pub use cost::Cost;
pub use limits::{Allowance, ByTier, Limits};
pub use object::{Members, Object, ObjectId, Origin, Owner, Site};
pub use options::{Control, Flow, Naming, Options, Stopped, Trace};
pub use reflection::{Evidence, Guess, Guessed};
pub use sets::{Block, Set, Sets};
pub use solution::{Edge, FoundGap, Frame, FrameId, Slot, Solution, Statistics, Widened, distinct_edges};
pub use solver::Hierarchy;

use reflection::Reflection;
use solver::Driver;

/// Analyses the program from its entries.
pub fn solve(
    graphs: &Arc<Graphs>,
    policy: &dyn Policy,
    options: &Options,
    control: &Control,
) -> Result<Solution, Stopped> {
    solver::solve(graphs, (Driver::Simulation, policy), options, control, Reflection::new(graphs))
}

/// Analyses the program under `cha` or `rta`. Of the options, only the name schema and pruning mean something there.
pub fn solve_by_type(
    graphs: &Arc<Graphs>,
    hierarchy: Hierarchy,
    options: &Options,
    control: &Control,
) -> Result<Solution, Stopped> {
    // A widened variable holds what a variable holds here in any case, so the limits on sets cost nothing.
    let limits = Limits { keeps_foreign_names: true, crowded_from: usize::MAX, ..Limits::default() };
    let options = Options { flow: Flow::Insensitive, limits, reduce: false, ..*options };
    let driver = (Driver::ByType(hierarchy), &Insens::default() as &dyn Policy);
    let mut solution = solver::solve(graphs, driver, &options, control, Reflection::new(graphs))?;
    solution.policy = hierarchy.name().to_owned();
    solution.statistics.is_exact = true;
    Ok(solution)
}
