//! Holds the modular engine to the paper's examples, to exhaustive inlining and to runs of generated programs.

mod examples;
mod inliner;
mod library;
mod properties;

use std::collections::BTreeSet;
use std::sync::Arc;

use pointsim_interp::{ByTier, Control, FrameId, Options, Solution};
use pointsim_modular::{Limits, Recovery, solve_with_recovery};
use pointsim_ssa::Graphs;

fn analyse(graphs: &Arc<Graphs>, limits: Limits) -> (Solution, Recovery) {
    solve_with_recovery(graphs, &Options::default(), limits, &Control::default()).unwrap()
}

/// With sets that are widened past so many objects.
fn analyse_widely(graphs: &Arc<Graphs>, objects: usize) -> (Solution, Recovery) {
    let mut options = Options::default();
    options.limits.objects = ByTier::all(objects);
    solve_with_recovery(graphs, &options, Limits::default(), &Control::default()).unwrap()
}

/// The frame of a method of `Main`.
fn frame(solution: &Solution, name: &str) -> FrameId {
    let method = solution.program().methods_named(&format!("Main.{name}"))[0];
    solution.frames.iter().find(|(_, frame)| frame.method() == method).expect("the method is reached").0
}

/// For each parameter, the names of its objects' classes in one string.
fn classes_at_parameters(solution: &Solution, method: &str) -> Vec<String> {
    let frame = &solution.frames[frame(solution, method)];
    let class = |object| solution.program().class_name(solution.objects[object].class).replace("Main$", "");
    let classes =
        |&node| solution.sets.iter(frame.value(node)).map(class).collect::<BTreeSet<_>>().into_iter().collect();
    frame.graph.parameters.iter().map(classes).collect()
}
