//! Runs on reduced graphs, and the way back from their solution to one over the original graphs.

use std::sync::Arc;

use pointsim_bytecode::MethodId;
use pointsim_contexts::Policy;
use pointsim_ssa::{CallSites, Graph, Graphs, NodeId, Op, Reduction};
use rustc_hash::FxHashSet;

use crate::{Edge, Flow, Frame, Naming, Options, Set, Solution};

/// The graphs that one run interprets.
#[derive(Clone, Copy)]
pub(crate) struct Source<'a> {
    pub graphs: &'a Graphs,
    /// `None` if the run takes the graphs as they are.
    sites: Option<CallSites>,
}

impl<'a> Source<'a> {
    pub fn new(graphs: &'a Graphs, policy: &dyn Policy, options: &Options) -> Self {
        // A call may be the owner of a container.
        let sites = if policy.uses_call_sites() || options.naming == Naming::Merged {
            CallSites::Matter
        } else {
            CallSites::DoNotMatter
        };
        Self { graphs, sites: (options.reduce && options.flow == Flow::Insensitive).then_some(sites) }
    }

    pub fn graph(self, method: MethodId) -> &'a Arc<Graph> {
        self.reduction(method).map_or_else(|| self.graphs.get(method), |reduction| &reduction.graph)
    }

    /// The graph that a method has before any reduction, and the node there that one of [`Self::graph`] was.
    pub fn original(self, method: MethodId, node: NodeId) -> (&'a Graph, NodeId) {
        (self.graphs.get(method), self.reduction(method).map_or(node, |reduction| reduction.originals[node]))
    }

    fn reduction(self, method: MethodId) -> Option<&'a Reduction> {
        self.graphs.reduced(method, self.sites?)
    }

    /// Makes every original node and call answer again.
    pub fn restore(self, solution: &mut Solution) {
        if self.sites.is_none() {
            return;
        }
        solution.statistics.remarks.extend(self.savings(solution));
        let reductions: Vec<_> = solution
            .frames
            .values()
            .map(|frame| self.reduction(frame.method()).filter(|_| !frame.graph.traits.is_relay))
            .collect();
        for (frame, reduction) in solution.frames.values_mut().zip(&reductions) {
            if let Some((owner, call)) = &mut frame.anchor {
                *call = reductions[owner.as_u32() as usize].map_or(*call, |reduction| reduction.originals[*call]);
            }
            if let Some(reduction) = reduction {
                restore_frame(frame, self.graphs.get(frame.method()), reduction, solution.options.prune);
            }
        }
    }

    /// What the reduction has removed from the reachable methods. Memory sizes do not count, as they cost nothing.
    fn savings(self, solution: &Solution) -> [(&'static str, String); 3] {
        let methods: FxHashSet<_> =
            solution.frames.values().filter(|frame| !frame.graph.traits.is_relay).map(Frame::method).collect();
        let removed = |counts: fn(Op) -> bool| {
            let count = |graph: &Graph| graph.nodes.values().filter(|node| counts(node.op)).count();
            let before: usize = methods.iter().map(|&method| count(self.graphs.get(method))).sum();
            let after: usize = methods.iter().map(|&method| count(self.graph(method))).sum();
            format!("{} of {before}", before - after)
        };
        [
            ("nodes removed", removed(|op| !matches!(op, Op::Entry | Op::MemoryPhi))),
            ("loads removed", removed(|op| matches!(op, Op::Load(_) | Op::LoadStatic(_)))),
            ("calls removed", removed(|op| matches!(op, Op::Call(_)))),
        ]
    }
}

fn restore_frame(frame: &mut Frame, original: &Arc<Graph>, reduction: &Reduction, prune: bool) {
    let value = |node: NodeId| reduction.values[node].expand().map_or(Set::EMPTY, |reduced| frame.value(reduced));
    let runs = |node: NodeId| !prune || original.nodes[node].gate.expand().is_none_or(|gate| !value(gate).is_empty());
    let edges = |&(node, reduced): &(NodeId, NodeId)| frame.calls_at(reduced).iter().map(move |&e| Edge { node, ..e });
    let calls = reduction.calls.iter().filter(|(node, _)| runs(*node)).flat_map(edges).collect();
    let values = original.nodes.keys().map(|node| if runs(node) { value(node) } else { Set::EMPTY }).collect();
    let named_fields = frame.named_fields.iter().map(|(node, all)| (reduction.originals[*node], all.clone())).collect();
    *frame = Frame { graph: original.clone(), values, calls, named_fields, ..*frame };
}
