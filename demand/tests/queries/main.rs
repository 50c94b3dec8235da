//! Queries against the paper's example, against generated programs and against a real run.

mod clients;
mod generated;
mod models;
mod paper;

use std::sync::Arc;

use pointsim_contexts::Insens;
use pointsim_demand::{Algorithm, Engine, Settings};
use pointsim_interp::{Control, Flow, Options, Solution};
use pointsim_ssa::Graphs;

const ALGORITHMS: [Algorithm; 3] = [Algorithm::DynSum, Algorithm::NoRefine, Algorithm::RefinePts];

fn solve(graphs: &Arc<Graphs>, flow: Flow) -> Solution {
    let options = Options { flow, ..Options::default() };
    pointsim_interp::solve(graphs, &Insens::default(), &options, &Control::default()).unwrap()
}

fn engine(solution: &Solution, algorithm: Algorithm) -> Engine<'_> {
    Engine::new(solution, Settings { algorithm, ..Settings::default() })
}
