//! Finds the objects whose instances no context can tell apart, or none that is worth its cost.
//!
//! A frame is *settled* if only one stack of calls leads to it. So is a frame of the JDK that the solution has made for
//! plain receivers alone: a map reaches the allocation of its nodes by dozens of stacks, and they are all its own nodes.
//! An object is *plain* if one allocation in a settled frame makes it.

use cranelift_entity::{EntitySet, SecondaryMap};
use pointsim_bytecode::Tier;
use pointsim_interp::{ContextId, FrameId, ObjectId, Sets, Solution};

use super::{Pag, Var};
use crate::order::is_initializer;

/// The callers of a cycle of recursion, or of a frame outside any.
#[derive(Clone, Copy, Default)]
enum Callers {
    #[default]
    None,
    One(FrameId),
    Several,
}

/// Among them are all that are not tracked.
pub(super) fn plain_objects(solution: &Solution, pag: &Pag, sets: &Sets) -> Vec<ObjectId> {
    let (program, callers) = (solution.program(), callers(solution, pag));
    let (mut settled, mut plain) = (EntitySet::new(), EntitySet::new());
    let throwable = solution.graphs.jvm().throwable;
    plain.extend(solution.objects.iter().filter(|(_, it)| program.is_subtype(it.class, throwable)).map(|(id, _)| id));
    loop {
        let is_plain = |&object: &ObjectId| {
            let is_settled = |all: &Vec<Var>| matches!(all[..], [only] if settled.contains(pag.value(only).0));
            !plain.contains(object)
                && (!sets.contains(pag.heap.tracked, object) || pag.allocations.get(&object).is_none_or(is_settled))
        };
        let more: Vec<_> = solution.objects.keys().filter(is_plain).collect();
        plain.extend(more);
        let mut has_grown = false;
        for (id, frame) in &solution.frames {
            let method = program.method(frame.method());
            let serves_plain_objects = || {
                let this = frame.graph.parameters.first().filter(|_| !method.is_static());
                frame.context != ContextId::EMPTY
                    && program.class(method.class).tier != Some(Tier::Input)
                    && this.is_some_and(|&this| solution.sets.iter(frame.value(this)).all(|it| plain.contains(it)))
            };
            let is_settled = || match callers[pag.cycles.first_of(id)] {
                Callers::None => true,
                Callers::One(caller) if settled.contains(caller) => true,
                _ => is_initializer(solution, id) || serves_plain_objects(),
            };
            has_grown |= !settled.contains(id) && is_settled() && settled.insert(id);
        }
        if !has_grown {
            return plain.iter().collect();
        }
    }
}

fn callers(solution: &Solution, pag: &Pag) -> SecondaryMap<FrameId, Callers> {
    let mut callers = SecondaryMap::new();
    for (id, frame) in &solution.frames {
        let callees = frame.calls.iter().map(|edge| edge.callee);
        for callee in callees.filter(|&callee| pag.cycles.first_of(id) != pag.cycles.first_of(callee)) {
            let known = &mut callers[pag.cycles.first_of(callee)];
            *known = if matches!(known, Callers::None) { Callers::One(id) } else { Callers::Several };
        }
    }
    callers
}
