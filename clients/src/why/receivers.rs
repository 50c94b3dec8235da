//! The receivers that lead a virtual call to each of its targets.

use pointsim_bytecode::MethodId;
use pointsim_interp::{FrameId, ObjectId, Origin, Solution};
use pointsim_metrics::VisibleCalls;
use pointsim_ssa::NodeId;
use rustc_hash::{FxHashMap, FxHashSet};

/// For each method that these call nodes lead to, the objects of their first input that select it.
pub fn receivers(solution: &Solution, calls: &[(FrameId, NodeId)]) -> FxHashMap<MethodId, FxHashSet<ObjectId>> {
    let (visible, mut seen) = (VisibleCalls::new(solution), FxHashSet::default());
    let mut found = FxHashMap::<_, FxHashSet<_>>::default();
    for &(id, node) in calls {
        let frame = &solution.frames[id];
        let given = frame.value(frame.graph.inputs(node)[0]);
        for edge in frame.calls_at(node).iter().flat_map(|edge| solution.past_relay(edge)) {
            if !seen.insert((given, edge.receivers, edge.callee)) {
                continue;
            }
            let mut objects = Vec::new();
            for receiver in solution.sets.iter(edge.receivers) {
                let passed = &solution.objects[receiver];
                if solution.sets.contains(given, receiver) {
                    objects.push(receiver);
                } else if passed.origin == Origin::Merged {
                    // A string constant or a reflection object is passed as the merged object of its class.
                    objects.extend(solution.sets.iter(given).filter(|&it| solution.objects[it].class == passed.class));
                }
            }
            let callee = &solution.frames[edge.callee];
            if visible.is_hidden(edge.callee) {
                for (_, call) in visible.of(callee) {
                    found.entry(solution.frames[call.callee].method()).or_default().extend(&objects);
                }
            } else {
                found.entry(callee.method()).or_default().extend(objects);
            }
        }
    }
    found
}
