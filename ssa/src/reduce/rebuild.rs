//! Numbers the statements that are left as a graph.

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};

use super::{Reducer, Reduction};
use crate::graph::Adjacency;
use crate::{Graph, Node, NodeId, Op};

impl Reducer<'_> {
    pub(super) fn rebuild(&self) -> Reduction {
        let originals = self.survivors();
        let mut values = SecondaryMap::<_, PackedOption<_>>::with_capacity(self.statements.len());
        originals.iter().for_each(|(new, &old)| values[old] = new.into());
        let number = |old: NodeId| values[old].expect("what a survivor uses survives");
        let graph = self.renumbered(&originals, number);

        let is_call = |&node: &NodeId| matches!(self.graph.nodes[node].op, Op::Call(_));
        let calls = self.graph.nodes.keys().filter(is_call).map(|call| (call, number(self.doer(call)))).collect();
        for (node, statement) in &self.statements {
            if let Some(source) = statement.moved().filter(|_| values[node].is_none()) {
                values[node] = values[source];
            }
        }
        Reduction { graph: graph.into(), values, calls, originals }
    }

    /// All but what was removed, and the moves that nothing uses.
    fn survivors(&self) -> PrimaryMap<NodeId, NodeId> {
        let mut is_used = vec![false; self.statements.len()];
        self.statements.values().flat_map(|each| &each.inputs).for_each(|input| is_used[input.index()] = true);
        let survives = |&node: &NodeId| match &self.statements[node] {
            statement if statement.moved().is_some() => is_used[node.index()],
            statement => statement.op != Op::MemoryPhi,
        };
        self.statements.keys().filter(survives).collect()
    }

    /// The call that does the work of this one.
    fn doer(&self, call: NodeId) -> NodeId {
        std::iter::successors(Some(call), |&call| self.merged_calls[call].expand()).last().unwrap_or(call)
    }

    fn renumbered(&self, originals: &PrimaryMap<NodeId, NodeId>, number: impl Fn(NodeId) -> NodeId) -> Graph {
        let (graph, count, entry) = (self.graph, originals.len(), NodeId::new(0));
        let (mut nodes, mut inputs, mut gated) = (PrimaryMap::with_capacity(count), Vec::new(), Vec::new());
        for (new, &old) in originals {
            let statement = &self.statements[old];
            let (mut op, gate) = (statement.op, statement.gate.map(&number));
            if let Op::Call(call) = &mut op {
                call.exceptions = number(call.exceptions);
            }
            inputs.extend(statement.inputs.iter().map(|&input| (new, number(input))));
            gated.extend(gate.map(|guard| (guard, new)));
            let memory = op.uses_memory().then_some(entry).into();
            nodes.push(Node { op, memory, gate: gate.into(), bci: graph.nodes[old].bci });
        }
        let users: Vec<_> = inputs.iter().map(|&(user, input)| (input, user)).collect();
        let next = |position: usize| originals.values().as_slice().partition_point(|old| old.index() < position);
        let loops = graph.loops.iter().map(|range| next(range.start)..next(range.end));
        Graph {
            method: graph.method,
            traits: graph.traits,
            nodes,
            parameters: graph.parameters.iter().copied().map(&number).collect(),
            result: number(graph.result),
            thrown: number(graph.thrown),
            loops: loops.filter(|range| !range.is_empty()).collect(),
            gaps: graph.gaps.clone(),
            notes: Box::default(),
            numbers: graph.numbers.clone(),
            inputs: Adjacency::new(count, &inputs),
            users: Adjacency::new(count, &users),
            gated: Adjacency::new(count, &gated),
        }
    }
}
