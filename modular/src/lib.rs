//! Modular points-to analysis, after Nystrom, Kim and Hwu: the precision of inlining every call, from summaries.
//!
//! One round has three steps. `growth` takes in the calls and the code that the last round has shown to be reachable,
//! and `lowering` turns their nodes into assignments. `bottom_up` summarises what has changed, and inlines the
//! summaries at the callers. `top_down` solves what is left without contexts. See `docs/modular.md`.
//!
//! This crate is a part of `pointsim`. Its interface may change in any release.

mod assignment;
mod bottom_up;
mod closure;
mod engine;
mod extraction;
mod figures;
mod filters;
mod growth;
mod inlining;
mod lowering;
mod named;
mod objects;
mod outcome;
mod outline;
mod recovery;
mod summary;
mod top_down;

use std::sync::Arc;
use std::time::Instant;

use pointsim_contexts::Insens;
use pointsim_interp::{Control, Flow, Options, Solution, Stopped};
use pointsim_ssa::Graphs;

use engine::Engine;
pub use figures::FALLBACKS;
use outline::Outline;
pub use recovery::Recovery;

/// The name of the engine among the policies.
pub const NAME: &str = "modular";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    /// Through how many calls an object is specialized on its way up from its allocation.
    pub generations: usize,
    /// A method whose summary would have more loads, stores, filters and objects is analysed without contexts.
    pub summary_size: usize,
}

impl Limits {
    /// With these, the result for a program without recursion is that of inlining every call.
    pub const NONE: Self = Self { generations: usize::MAX, summary_size: usize::MAX };
}

impl Default for Limits {
    fn default() -> Self {
        Self { generations: 2, summary_size: 32 }
    }
}

/// Analyses the program from its entries. The result is flow-insensitive, whatever `options` ask for.
pub fn solve(graphs: &Arc<Graphs>, options: &Options, limits: Limits, control: &Control) -> Result<Solution, Stopped> {
    Ok(solve_with_recovery(graphs, options, limits, control)?.0)
}

/// Also keeps what it takes to tell in which calling contexts the facts of the solution hold.
pub fn solve_with_recovery(
    graphs: &Arc<Graphs>,
    options: &Options,
    limits: Limits,
    control: &Control,
) -> Result<(Solution, Recovery), Stopped> {
    let options = Options { flow: Flow::Insensitive, ..options.clone() };
    let outline = pointsim_interp::solve(graphs, &Insens::default(), &options, control)?;
    let (start, outlining) = (Instant::now(), outline.statistics.solving);
    let mut engine = Engine::new(Outline::new(outline), limits, control);
    engine.run()?;
    let (mut solution, recovery) = engine.finish();
    solution.statistics.solving = outlining + start.elapsed();
    Ok((solution, recovery))
}
