//! Queries against the paper's example, against generated programs and against a real run.

mod clients;
mod generated;
mod order;
mod paper;

use std::sync::Arc;

use pointsim_demand::{Algorithm, Check, Engine, Settings, Value};
use pointsim_interp::{Control, Flow, Options, Solution};
use pointsim_ssa::{Graphs, NoteKind};
use pointsim_testkit::Classes;

const ALGORITHMS: [Algorithm; 3] = [Algorithm::DynSum, Algorithm::NoRefine, Algorithm::RefinePts];
/// What the searches start from.
const POLICIES: [&str; 4] = ["insens", "2obj+H", "this", "callsite"];

fn solve(graphs: &Arc<Graphs>, flow: Flow) -> Solution {
    solve_under("insens", graphs, flow)
}

fn solve_under(policy: &str, graphs: &Arc<Graphs>, flow: Flow) -> Solution {
    let options = Options { flow, ..Options::default() };
    pointsim_interp::solve(graphs, &*pointsim_contexts::by_name(policy).unwrap(), &options, &Control::default())
        .unwrap()
}

fn engine(solution: &Solution, algorithm: Algorithm) -> Engine<'_> {
    Engine::new(solution, Settings { algorithm, ..Settings::default() })
}

fn line_of(solution: &Solution, check: &Check) -> u32 {
    let lines = solution.program().code(check.site.method).unwrap().unwrap().lines();
    lines.iter().rfind(|&&(start, _)| start <= check.site.bci.unwrap_or(0).into()).unwrap().1
}

/// What `java Main` prints.
fn printed(classes: &Classes) -> String {
    let run = classes.java().launcher().arg("-cp").arg(classes.path()).arg("Main").output().unwrap();
    String::from_utf8(run.stdout).unwrap()
}

/// What is assigned to a local in a method of `Main`.
fn local(solution: &Solution, method: &str, name: &str) -> Vec<Value> {
    let (program, prefix) = (solution.program(), format!("Main.{method}:"));
    let mut frames = solution.frames.iter();
    let (id, frame) = frames.find(|(_, frame)| program.method_name(frame.method()).starts_with(&prefix)).unwrap();
    let table = program.code(frame.method()).unwrap().unwrap().local_variables();
    let local = table.iter().find(|local| local.name == name).unwrap();
    // A variable starts right behind its first assignment, which takes at most two bytes here.
    let is_own = |bci: u16| (local.scope.start.saturating_sub(2)..local.scope.end).contains(&bci.into());
    let assignments =
        frame.graph.notes.iter().filter(|it| it.kind == NoteKind::Assigned(local.index) && is_own(it.bci));
    assignments.map(|note| (id, note.value)).collect()
}
