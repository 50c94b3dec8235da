//! Set-based pre-analysis (Smaragdakis, Balatsouras and Kastrinis): a smaller graph with the same flow-insensitive
//! solution.
//!
//! Without order, a graph is a system of subset constraints. Each rewrite here leaves its least solution alone, and is
//! justified by the graph as it stands at that moment, so two statements never remove each other. A node that turns out
//! to be a clone becomes a *move*, a φ with one input, and vanishes once all its users read that input directly.
//!
//! A node is empty while its gate is closed. So one node can stand in for another only if its gate is *implied*: open
//! whenever the other's is.
//!
//! It removes:
//!
//! - a duplicate load, store, cast, test, constant or φ;
//! - a duplicate call, if the same handlers cover both, call sites do not matter, and the callee cannot be an expanded
//!   helper;
//! - a store of `q` beside one of a superset of `q` to the same place;
//! - a move that other moves imply, and the φ-nodes of a cycle;
//! - a move that a store and a load imply, if the field is static, or the base is a new object or `Object[]` of the
//!   same method.

mod duplicates;
mod rebuild;
mod subsets;

use std::sync::Arc;

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{PrimaryMap, SecondaryMap};

use crate::emit::Values;
use crate::limits::GATE_SEARCH_DEPTH;
use crate::{Graph, Graphs, NodeId, Op};

/// Whether the analysis may treat two equal calls differently because of where they stand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CallSites {
    Matter,
    DoNotMatter,
}

/// A reduced graph, and the way back to the original.
#[derive(Debug)]
pub struct Reduction {
    /// It has no memory sizes but that on entry, and no notes.
    pub graph: Arc<Graph>,
    /// For each original node with a value, the reduced node that has this value while the original's gate is open.
    pub values: SecondaryMap<NodeId, PackedOption<NodeId>>,
    /// Each original call in ascending order, with the reduced call that has its targets while its gate is open.
    pub calls: Vec<(NodeId, NodeId)>,
    /// For each reduced node, the original that it was.
    pub originals: PrimaryMap<NodeId, NodeId>,
}

/// Gives `None` if no pattern applies.
pub(crate) fn reduce(graphs: &Graphs, graph: &Graph, sites: CallSites) -> Option<Reduction> {
    let statement = |(id, node): (NodeId, &crate::Node)| match node.op {
        Op::MemoryPhi => Statement::nothing(),
        op => Statement { op, gate: node.gate.expand(), inputs: Values::from_slice(graph.inputs(id)) },
    };
    let statements = graph.nodes.iter().map(statement).collect();
    let mut reducer = Reducer { graphs, graph, sites, statements, merged_calls: SecondaryMap::new() };
    let mut rounds = 0;
    while reducer.merge_duplicates() | reducer.drop_subsets() {
        rounds += 1;
    }
    (rounds > 0).then(|| reducer.rebuild())
}

#[derive(Clone)]
struct Statement {
    op: Op,
    gate: Option<NodeId>,
    inputs: Values,
}

impl Statement {
    /// What is left of a node that has neither a value nor an effect.
    fn nothing() -> Self {
        Self { op: Op::MemoryPhi, gate: None, inputs: Values::new() }
    }

    /// The input of a move.
    fn moved(&self) -> Option<NodeId> {
        (self.op == Op::Phi && self.inputs.len() == 1).then(|| self.inputs[0])
    }

    /// Whether it works on the union of its inputs.
    fn is_union(&self) -> bool {
        matches!(self.op, Op::Phi | Op::Filter(_) | Op::Return)
    }
}

struct Reducer<'a> {
    graphs: &'a Graphs,
    graph: &'a Graph,
    sites: CallSites,
    statements: PrimaryMap<NodeId, Statement>,
    /// For a call that was removed, the earlier one that does its work.
    merged_calls: SecondaryMap<NodeId, PackedOption<NodeId>>,
}

impl Reducer<'_> {
    /// Whether `other` is open whenever `gate` is.
    fn implies(&self, gate: Option<NodeId>, other: Option<NodeId>) -> bool {
        let gates = std::iter::successors(gate, |&guard| self.statements[guard].gate);
        other.is_none_or(|other| gates.take(GATE_SEARCH_DEPTH).any(|guard| guard == other))
    }

    fn make_move(&mut self, node: NodeId, source: NodeId) {
        let statement = &mut self.statements[node];
        (statement.op, statement.inputs) = (Op::Phi, Values::from_slice(&[source]));
    }

    /// Lets a node read the sources of the moves that it uses, and returns whether that changed it.
    fn bypass_moves(&mut self, node: NodeId) -> bool {
        let before = self.statements[node].clone();
        let gate = before.gate.map(|guard| self.statements[guard].moved().unwrap_or(guard));
        let mut inputs: Values = before.inputs.iter().map(|&input| self.bypass(input, gate)).collect();
        if before.is_union() {
            inputs.sort_unstable();
            inputs.dedup();
            if inputs.len() > 1 {
                inputs.retain(|input| *input != node);
            }
        }
        let is_changed = gate != before.gate || inputs != before.inputs;
        self.statements[node] = Statement { op: before.op, gate, inputs };
        is_changed
    }

    /// What a user behind `gate` may read in place of `input`. A move does nothing but wait for its own gate, which
    /// makes no difference if the user or the source waits for it too.
    fn bypass(&self, input: NodeId, gate: Option<NodeId>) -> NodeId {
        let own = self.statements[input].gate;
        let is_plain = |&source: &NodeId| self.implies(gate, own) || self.implies(self.statements[source].gate, own);
        // Only going back in the order, so that a ring of moves is not followed for ever.
        self.statements[input].moved().filter(|&source| source < input).filter(is_plain).unwrap_or(input)
    }
}
