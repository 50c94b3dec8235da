//! Simulated execution of Points-to SSA graphs, and the immutable [`Solution`] that it leaves.
//!
//! This crate is a part of `pointsim`. Its interface may change in any release.

mod context;
mod object;
mod options;
mod sets;
mod solution;

pub use context::{ContextId, Contexts, Part};
pub use object::{Members, Object, ObjectId, Origin, Owner, Site};
pub use options::{Control, Flow, Naming, Options, Stopped};
pub use sets::{Block, Set, Sets};
pub use solution::{Edge, FoundGap, Frame, FrameId, Slot, Solution, Statistics};

/// Analyses the program from its entries.
pub fn solve(
    graphs: &std::sync::Arc<pointsim_ssa::Graphs>,
    policy: &dyn pointsim_contexts::Policy,
    options: &Options,
    control: &Control,
) -> Result<Solution, Stopped> {
    unimplemented!("{:?} {} {options:?} {control:?}", graphs.jvm(), policy.name())
}
