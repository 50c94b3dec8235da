//! The call graph with one node for each method in each of its contexts.

use cranelift_entity::{PrimaryMap, SecondaryMap};
use pointsim_interp::{Frame, FrameId, Solution};
use rayon::prelude::*;

use crate::callgraph::sites;
use crate::{CallGraph, CallNode, Lines, Rank, VisibleCalls};

impl CallGraph {
    /// Each node has a [`CallNode::context`]: its number among the contexts of its method, and a description.
    pub fn per_context(solution: &Solution) -> Self {
        let program = solution.program();
        let visible = solution.frames.iter().filter(|(_, frame)| !frame.graph.traits.is_hidden);
        let mut named: Vec<_> = visible.map(|(id, frame)| (program.method_name(frame.method()), id)).collect();
        named.par_sort_unstable();
        let (mut methods, mut ranks) = (PrimaryMap::new(), SecondaryMap::<FrameId, Rank>::new());
        for frames in named.chunk_by(|(one, _), (other, _)| one == other) {
            for (number, (name, id)) in (1..).zip(frames) {
                let frame = &solution.frames[*id];
                let context = Some(format!("#{number} {}", describe(solution, frame)));
                ranks[*id] = methods.push(CallNode { method: frame.method(), name: name.clone(), context });
            }
        }
        let calls = VisibleCalls::new(solution);
        let mut graph = Self::without_edges(methods);
        graph.add(sites(None, &Lines::default(), calls.entries().map(|call| (None, call.kind, ranks[call.callee]))));
        for &(_, id) in &named {
            let frame = &solution.frames[id];
            let own = calls.of(frame).map(|(node, call)| (frame.graph.nodes[node].bci, call.kind, ranks[call.callee]));
            graph.add(sites(Some(ranks[id]), &Lines::of(program, frame.method()), own));
        }
        graph
    }
}

fn describe(solution: &Solution, frame: &Frame) -> String {
    let program = solution.program();
    if let Some((caller, call)) = frame.anchor {
        return format!("expanded at {}", solution.frames[caller].site(call).name(program));
    }
    solution.contexts.describe(frame.context, program, &solution.sets, &solution.objects)
}
