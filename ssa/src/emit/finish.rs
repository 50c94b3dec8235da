//! Turns what was emitted into a [`Graph`]: drops the φ-nodes that merge nothing and the nodes that nothing needs,
//! and numbers the rest in execution order.

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{EntityRef, PrimaryMap};

use super::{Emitter, Values};
use crate::graph::Adjacency;
use crate::{Constant, Graph, NodeId, Note, Op};

/// For each node, one that has the same value. A node that stays names itself.
struct Replacements(Vec<NodeId>);

impl Replacements {
    fn of(&mut self, mut node: NodeId) -> NodeId {
        while self.0[node.index()] != node {
            self.0[node.index()] = self.0[self.0[node.index()].index()];
            node = self.0[node.index()];
        }
        node
    }
}

impl Emitter<'_> {
    pub fn finish(self) -> Graph {
        self.finish_with_fates().0
    }

    /// Also tells of each emitted node which node has its value, and the id of that in the graph unless it is dropped.
    pub fn finish_with_fates(mut self) -> (Graph, impl Fn(NodeId) -> (NodeId, Option<NodeId>) + use<>) {
        (self.gate, self.bci) = (None, None);
        self.place(self.final_memory);
        self.place(self.result);
        self.place(self.thrown);
        if self.program.is_class_initializer(self.program.method(self.method)) {
            self.keep_failure();
        }
        let mut replacements = self.find_trivial_phis();
        self.replace(&mut replacements);
        let is_needed = self.find_needed();
        let (mut graph, numbers) = self.renumber(&is_needed);
        graph.find_loops();
        let fate = move |mut node: NodeId| {
            while replacements.0[node.index()] != node {
                node = replacements.0[node.index()];
            }
            (node, is_needed[node.index()].then_some(numbers[node.index()]))
        };
        (graph, fate)
    }

    /// What an initializer throws reaches its users only as an error of the JVM.
    fn keep_failure(&mut self) {
        if !self.is_jdk {
            self.remember("initializerFailures", self.thrown);
        }
        self.thrown = self.push(Op::Thrown, &[]);
    }

    fn find_trivial_phis(&self) -> Replacements {
        let mut replacements = Replacements(self.drafts.keys().collect());
        let is_phi = |&node: &NodeId| matches!(self.op(node), Op::Phi | Op::MemoryPhi);
        let mut phis: Vec<_> = self.order.iter().copied().filter(is_phi).collect();
        // A φ that is left does no harm, so deep nests of loops need not be followed to their end.
        for _ in 0..8 {
            let before = phis.len();
            phis.retain(|&phi| {
                let inputs = self.drafts[phi].inputs.iter().map(|&input| replacements.of(input));
                let mut others = inputs.filter(|&input| input != phi);
                let only = others.next().unwrap_or(if self.op(phi) == Op::Phi { self.null } else { NodeId::new(0) });
                let merges = others.any(|input| input != only);
                if !merges {
                    replacements.0[phi.index()] = only;
                }
                merges
            });
            if phis.len() == before {
                break;
            }
        }
        replacements
    }

    fn replace(&mut self, replacements: &mut Replacements) {
        for (id, draft) in self.drafts.iter_mut() {
            draft.inputs.iter_mut().for_each(|input| *input = replacements.of(*input));
            draft.node.memory = draft.node.memory.map(|memory| replacements.of(memory)).into();
            if matches!(draft.node.op, Op::Phi | Op::MemoryPhi | Op::Return | Op::Thrown) {
                draft.inputs.retain(|input| *input != id);
                draft.inputs.sort_unstable();
                draft.inputs.dedup();
            }
        }
        self.notes.iter_mut().for_each(|note| note.value = replacements.of(note.value));
    }

    fn find_needed(&self) -> Vec<bool> {
        let is_optional = |op| {
            use Op::{Filter, Guard, MemoryPhi, Null, Phi, Reject, Test};
            matches!(
                op,
                Phi | MemoryPhi | Null | Guard(_) | Test(_) | Filter(_) | Reject(_) | Op::Constant(Constant::Literal)
            ) || op == Op::LoadStatic(self.jvm.exceptions)
        };
        let mut waiting: Vec<_> = self.order.iter().copied().filter(|&node| !is_optional(self.op(node))).collect();
        waiting.extend(self.notes.iter().flat_map(|note| note.gate.into_iter().chain([note.value])));
        let mut is_needed = vec![false; self.drafts.len()];
        while let Some(node) = waiting.pop() {
            if !std::mem::replace(&mut is_needed[node.index()], true) {
                let draft = &self.drafts[node];
                let used =
                    draft.inputs.iter().copied().chain(draft.node.memory.expand()).chain(draft.node.gate.expand());
                waiting.extend(used.filter(|used| !is_needed[used.index()]));
            }
        }
        is_needed
    }

    fn renumber(self, is_needed: &[bool]) -> (Graph, Vec<NodeId>) {
        let mut numbers = vec![NodeId::new(0); self.drafts.len()];
        let mut count = 0;
        for node in &self.order {
            numbers[node.index()] = NodeId::new(count);
            count += usize::from(is_needed[node.index()]);
        }
        let new = |node: NodeId| numbers[node.index()];
        let new_if_any = |node: PackedOption<NodeId>| PackedOption::from(node.map(new));

        let mut nodes = PrimaryMap::with_capacity(count);
        let (mut inputs, mut users, mut gated) = (Vec::with_capacity(2 * count), Vec::with_capacity(2 * count), vec![]);
        for draft in self.order.iter().filter(|node| is_needed[node.index()]).map(|&node| &self.drafts[node]) {
            let mut node = draft.node.clone();
            (node.memory, node.gate) = (new_if_any(node.memory), new_if_any(node.gate));
            if let Op::Call(call) = &mut node.op {
                call.exceptions = new(call.exceptions);
            }
            let (id, own): (NodeId, Values) = (nodes.next_key(), draft.inputs.iter().copied().map(new).collect());
            inputs.extend(own.iter().map(|&input| (id, input)));
            if node.op != Op::MemoryPhi {
                users.extend(own.iter().map(|&input| (input, id)));
            }
            gated.extend(node.gate.map(|guard| (guard, id)));
            nodes.push(node);
        }
        let note = |note: &Note| Note { value: new(note.value), gate: note.gate.map(new), ..*note };
        let graph = Graph {
            method: self.method,
            traits: self.traits,
            nodes,
            parameters: self.parameters.iter().copied().map(new).collect(),
            result: new(self.result),
            thrown: new(self.thrown),
            loops: Box::default(),
            notes: self.notes.iter().map(note).collect(),
            gaps: self.gaps.into(),
            numbers: self.numbers.finish(),
            inputs: Adjacency::new(count, &inputs),
            users: Adjacency::new(count, &users),
            gated: Adjacency::new(count, &gated),
        };
        (graph, numbers)
    }
}
