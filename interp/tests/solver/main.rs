//! Tests of the solver: its guarantees on generated programs, and the examples of the this-sensitivity paper.

mod deep;
mod guarantees;
mod paper;
mod reduce;
mod reference;

use std::sync::Arc;

use pointsim_contexts::Policy;
use pointsim_interp::{Control, Flow, Options, Solution, solve};
use pointsim_ssa::Graphs;

fn solution(graphs: &Arc<Graphs>, policy: &dyn Policy, flow: Flow) -> Solution {
    solve(graphs, policy, &Options { flow, ..Options::default() }, &Control::default()).expect("nothing stops it")
}
