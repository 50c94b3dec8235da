//! Holds the modular engine to the paper's examples, to exhaustive inlining and to runs of generated programs.

mod examples;
mod inliner;
mod library;
mod properties;

use std::sync::Arc;

use pointsim_interp::{Control, Options, Solution};
use pointsim_modular::{Limits, Recovery, solve_with_recovery};
use pointsim_ssa::Graphs;

fn analyse(graphs: &Arc<Graphs>, limits: Limits) -> (Solution, Recovery) {
    solve_with_recovery(graphs, &Options::default(), limits, &Control::default()).unwrap()
}
