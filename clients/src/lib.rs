//! Client analyses: the questions that optimizers and people ask of a solution.
//!
//! Each answer holds for every run, up to the solution's gaps, and assumes the worst of an object of unknown class.
//!
//! This crate is a part of `pointsim`. Its interface may change in any release.

mod casts;
mod dead;
mod devirt;
mod effects;
mod escapes;
mod keep;
mod languages;
mod late_classes;
mod limits;
mod sources;
mod unknowns;
mod why;

pub use casts::{Cast, casts};
pub use dead::{Caution, DeadCode, DeadMethod, Implied, JarUse, jar_uses};
pub use devirt::{Basis, Target, VirtualSite, virtual_sites};
pub use effects::{Effect, Effects, MethodEffects};
pub use escapes::{Allocation, Escape, allocations};
pub use keep::{Kept, KeptClass, Overall, Reason};
pub use languages::companion;
use pointsim_bytecode::{ClassId, MethodId, Program};
use pointsim_interp::{Frame, FrameId, Site, Solution};
use pointsim_metrics::{Application, Lines};
use pointsim_ssa::{NodeId, Op};
use rustc_hash::FxHashSet;
pub use sources::Sources;
use unknowns::{Unknowns, Unseen};
pub use why::*;

/// A node of a frame.
pub type Point = (FrameId, NodeId);

/// The nodes that may run in a frame.
fn reached_nodes(solution: &Solution, frame: &Frame) -> impl Iterator<Item = (NodeId, Op)> {
    frame.graph.nodes.iter().filter(|&(node, _)| solution.is_reached(frame, node)).map(|(node, data)| (node, data.op))
}

fn reached_methods(solution: &Solution) -> FxHashSet<MethodId> {
    solution.frames.values().map(Frame::method).collect()
}

/// The frames that run the application's own code.
fn application_frames<'a>(
    solution: &'a Solution,
    application: &Application,
) -> impl Iterator<Item = (FrameId, &'a Frame)> {
    let frames =
        solution.frames.iter().filter(|(_, frame)| !frame.graph.traits.is_hidden && !frame.graph.traits.is_model);
    frames.filter(|(_, frame)| application.has_method(solution.program(), frame.method()))
}

/// A key that sorts sites by class and line, and alike in every run.
fn site_order(program: &Program, Site { method, bci }: Site) -> impl Ord {
    let line = bci.and_then(|bci| Lines::of(program, method).at(bci));
    (program.class_name(program.method(method).class), line, program.method_name(method), bci)
}

/// The class in whose source a nested, local or anonymous class stands.
fn outer_class(program: &Program, class: ClassId) -> Option<ClassId> {
    let file = program.class(class).file()?;
    let declaring = || file.member_classes().into_iter().find(|(inner, _)| inner == program.class_name(class));
    Some(program.class_id(&file.enclosing_class().or_else(|| Some(declaring()?.1))?))
}
