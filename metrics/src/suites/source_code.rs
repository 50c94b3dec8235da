//! The SourceCode suite: Node, Edge, PCall and Cast.

use pointsim_bytecode::{ClassId, MethodId};
use pointsim_interp::{Frame, ObjectId, Set, Solution};
use pointsim_ssa::{CallKind, NodeId, Op};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Census;

/// The pairs of caller and callee of which one is in the application, and the methods in them or in the application.
pub(super) fn call_graph_size(census: &Census) -> (u64, u64) {
    let edges = census.methods.par_iter().flat_map_iter(|frames| {
        let (caller, is_in_application) = (frames[0].method(), census.is_in_application(frames[0]));
        let callees = frames.iter().flat_map(|frame| &frame.calls).map(|edge| edge.callee);
        let callees = census.callees.of(callees, !is_in_application);
        let counts = move |&callee: &MethodId| {
            is_in_application || census.application.has_method(census.solution.program(), callee)
        };
        callees.into_iter().filter(counts).map(move |callee| [caller, callee])
    });
    let edges: Vec<_> = edges.collect();
    let own = census.application_methods().map(|frames| frames[0].method());
    let nodes: FxHashSet<_> = edges.iter().flatten().copied().chain(own).collect();
    (nodes.len() as u64, edges.len() as u64)
}

/// The instructions of one method at which the JVM selects among two or more methods. Each lambda has one of its own.
pub(super) fn polymorphic_calls(solution: &Solution, frames: &[&Frame]) -> u64 {
    // The first target of each instruction, until it has a second.
    let mut only_targets = FxHashMap::<u16, Option<MethodId>>::default();
    for (frame, edge) in frames.iter().flat_map(|frame| frame.calls.iter().map(move |edge| (frame, edge))) {
        let node = &frame.graph.nodes[edge.node];
        let is_dispatch = matches!(node.op, Op::Call(it) if matches!(it.kind, CallKind::Virtual | CallKind::Interface));
        let Some(bci) = node.bci.filter(|_| is_dispatch) else { continue };
        for method in solution.past_relay(edge).iter().map(|edge| solution.frames[edge.callee].method()) {
            let only = only_targets.entry(bci).or_insert(Some(method));
            if *only != Some(method) {
                *only = None;
                break;
            }
        }
    }
    only_targets.values().filter(|only| only.is_none()).count() as u64
}

/// Whether some object of a set may fail a cast to a class.
pub(super) type Failures = FxHashMap<(Set, ClassId), bool>;

/// The `checkcast` instructions of one method that some object fails, or is not known to pass.
pub(super) fn failing_casts(solution: &Solution, known: &mut Failures, frames: &[&Frame]) -> u64 {
    let graph = &frames[0].graph;
    let mut may_fail = |frame: &Frame, node: NodeId, class: ClassId| {
        let fails = |id: ObjectId| !solution.program().is_subtype(solution.objects[id].class, class);
        let given = frame.value(graph.inputs(node)[0]);
        solution.is_reached(frame, node)
            && *known.entry((given, class)).or_insert_with(|| solution.sets.iter(given).any(fails))
    };
    let casts = graph.nodes.keys().filter_map(|node| Some((node, graph.unguarded_cast(node)?)));
    let failing = casts.filter(|&(node, class)| frames.iter().any(|frame| may_fail(frame, node, class)));
    failing.filter_map(|(node, _)| graph.nodes[node].bci).collect::<FxHashSet<_>>().len() as u64
}
