//! The SourceCode suite: Node, Edge, PCall and Cast.

use pointsim_bytecode::MethodId;
use pointsim_interp::{Frame, Solution};
use pointsim_ssa::{CallKind, NodeId, Op};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::Census;

/// The pairs of caller and callee of which one is in the application, and the methods in them or in the application.
pub(super) fn call_graph_size(census: &Census) -> (u64, u64) {
    let edges = census.methods.par_iter().flat_map_iter(|frames| {
        let (caller, is_in_application) = (frames[0].method(), census.is_in_application(frames[0]));
        let callees = frames.iter().flat_map(|frame| census.calls.of(frame));
        let callees: FxHashSet<_> = callees.map(|(_, call)| census.solution.frames[call.callee].method()).collect();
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

/// The instructions at which the JVM selects among two or more methods. Each lambda has a method of its own.
pub(super) fn polymorphic_calls(census: &Census) -> u64 {
    let count = |frames: &[&Frame]| {
        let targets = frames.iter().flat_map(|frame| {
            frame.calls.iter().filter_map(|edge| {
                let node = &frame.graph.nodes[edge.node];
                let is_dispatch =
                    matches!(node.op, Op::Call(call) if matches!(call.kind, CallKind::Virtual | CallKind::Interface));
                Some((node.bci.filter(|_| is_dispatch)?, edge))
            })
        });
        let mut followed = FxHashSet::default();
        let edges = targets.filter(|&(bci, edge)| followed.insert((bci, edge.callee)));
        let edges = edges.flat_map(|(bci, edge)| census.solution.past_relay(edge).iter().map(move |edge| (bci, edge)));
        let mut targets: Vec<_> =
            edges.map(|(bci, edge)| (bci, census.solution.frames[edge.callee].method())).collect();
        targets.sort_unstable();
        targets.dedup();
        targets.chunk_by(|one, other| one.0 == other.0).filter(|site| site.len() > 1).count() as u64
    };
    census.application_methods().map(count).sum()
}

/// The `checkcast` instructions that some object fails, or is not known to pass.
pub(super) fn failing_casts(census: &Census) -> u64 {
    let count = |frames: &[&Frame]| {
        let nodes = frames[0].graph.nodes.iter();
        let failing = nodes.filter(|&(id, _)| frames.iter().any(|frame| may_fail(census.solution, frame, id)));
        failing.filter_map(|(_, node)| node.bci).collect::<FxHashSet<_>>().len() as u64
    };
    census.application_methods().map(count).sum()
}

fn may_fail(solution: &Solution, frame: &Frame, node: NodeId) -> bool {
    let Some(class) = frame.graph.unguarded_cast(node) else { return false };
    let mut incoming = frame.graph.inputs(node).iter().flat_map(|&input| solution.sets.iter(frame.value(input)));
    solution.is_reached(frame, node)
        && incoming.any(|object| {
            let object = &solution.objects[object];
            object.is_open() || !solution.program().is_subtype(object.class, class)
        })
}
