//! Tests of the solver: its guarantees on generated programs, and the examples of the this-sensitivity paper.

mod by_type;
mod deep;
mod guarantees;
mod limits;
mod paper;
mod reduce;
mod reference;

use std::sync::Arc;

use pointsim_contexts::{Policy, by_name};
use pointsim_interp::{Control, Flow, Options, Solution, solve, solve_auto};
use pointsim_ssa::Graphs;

/// Also knows `auto`.
fn solved(graphs: &Arc<Graphs>, policy: &str, options: &Options) -> Solution {
    match by_name(policy) {
        Some(policy) => solve(graphs, &*policy, options, &Control::default()),
        None => solve_auto(graphs, options, &Control::default()),
    }
    .expect("nothing stops it")
}

fn solution(graphs: &Arc<Graphs>, policy: &dyn Policy, flow: Flow) -> Solution {
    solve(graphs, policy, &Options { flow, ..Options::default() }, &Control::default()).expect("nothing stops it")
}
