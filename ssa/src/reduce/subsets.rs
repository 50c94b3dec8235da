//! Redundant moves and stores, whose objects also arrive by another way, and the φ-nodes of a cycle.
//!
//! A redundant load or call is a duplicate whose clone then turns out to be a redundant move.

use cranelift_entity::EntityRef;
use pointsim_bytecode::FieldId;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Reducer, Statement};
use crate::limits::SUBSET_SEARCH_SIZE;
use crate::{NodeId, Op};

type Nodes = SmallVec<[NodeId; SUBSET_SEARCH_SIZE]>;

/// A field with the base of the access; a static field has none.
type Place = (FieldId, Option<NodeId>);

/// The stores of a graph by their places. Some of them may have been removed since.
type Stores = FxHashMap<Place, SmallVec<[NodeId; 2]>>;

impl Statement {
    /// Where a store writes, and what.
    fn stored(&self) -> Option<(Place, NodeId)> {
        match self.op {
            Op::Store(field) => Some(((field, Some(self.inputs[0])), self.inputs[1])),
            Op::StoreStatic(field) => Some(((field, None), self.inputs[0])),
            _ => None,
        }
    }

    fn loaded(&self) -> Option<Place> {
        match self.op {
            Op::Load(field) => Some((field, Some(self.inputs[0]))),
            Op::LoadStatic(field) => Some((field, None)),
            _ => None,
        }
    }
}

impl Reducer<'_> {
    /// Returns whether it changed anything.
    pub(super) fn drop_subsets(&mut self) -> bool {
        let mut stores = Stores::default();
        for (node, statement) in &self.statements {
            statement.stored().inspect(|&(place, _)| stores.entry(place).or_default().push(node));
        }
        let mut is_changed = false;
        for node in self.graph.nodes.keys() {
            let statement = &self.statements[node];
            if let Some((place, value)) = statement.stored() {
                is_changed |= self.drop_store(node, value, &stores[&place]);
            } else if statement.is_union() && statement.inputs.len() > 1 {
                is_changed |= self.drop_inputs(node, &stores);
            }
        }
        is_changed
    }

    /// `r = q; p.f = r; p.f = q`, for fields, static fields and arrays. Both stores pass the same type filter.
    fn drop_store(&mut self, store: NodeId, value: NodeId, same_place: &[NodeId]) -> bool {
        let gate = self.statements[store].gate;
        let covers = |&other: &NodeId| {
            let statement = &self.statements[other];
            let holds_value = |(_, more)| self.subsets(more, store, &Stores::default()).contains(&value);
            other != store && self.implies(gate, statement.gate) && statement.stored().is_some_and(holds_value)
        };
        let is_redundant = same_place.iter().take(SUBSET_SEARCH_SIZE).any(covers);
        if is_redundant {
            self.statements[store] = Statement::nothing();
        }
        is_redundant
    }

    /// `p = q; r = p; r = q`, where the first move may also lead through the heap.
    fn drop_inputs(&mut self, union: NodeId, stores: &Stores) -> bool {
        let before = self.statements[union].inputs.clone();
        for &input in &before {
            let subsets = self.subsets(input, union, stores);
            if subsets.len() == 1 || !self.statements[union].inputs.contains(&input) {
                continue;
            }
            if subsets.contains(&union) && self.are_in_one_loop(input, union) {
                self.fuse(input.min(union), input.max(union));
                return true;
            }
            self.statements[union].inputs.retain(|other| !subsets[1..].contains(other));
        }
        self.statements[union].inputs.len() < before.len()
    }

    /// Whether two φ-nodes can become one without breaking the order of the graph.
    fn are_in_one_loop(&self, one: NodeId, other: NodeId) -> bool {
        let (first, second) = (&self.statements[one], &self.statements[other]);
        let is_around_both = self.graph.loop_around(one).is_some_and(|range| range.contains(&other.index()));
        one != other && first.op == Op::Phi && second.op == Op::Phi && first.gate == second.gate && is_around_both
    }

    /// Two φ-nodes that contain each other are clones.
    fn fuse(&mut self, first: NodeId, second: NodeId) {
        let inputs = self.statements[second].inputs.clone();
        self.statements[first].inputs.extend(inputs);
        self.make_move(second, first);
    }

    /// `node`, and then nodes that it contains whenever `user` runs. The search does not pass through `user`, since
    /// what flows into that is in question.
    fn subsets(&self, node: NodeId, user: NodeId, stores: &Stores) -> Nodes {
        let runs = |node: NodeId| self.implies(self.statements[user].gate, self.statements[node].gate);
        let (mut found, mut next) = (Nodes::from_slice(&[node]), 0);
        while let Some(&node) = found.get(next) {
            next += 1;
            let statement = &self.statements[node];
            let moved = if statement.op == Op::Phi { &statement.inputs[..] } else { &[] };
            let place = statement.loaded().filter(|&place| self.keeps_everything(place) && place.1.is_none_or(runs));
            let stores = place.and_then(|place| stores.get(&place)).into_iter().flatten();
            let stored = stores.filter(|&&store| runs(store)).filter_map(|&store| self.statements[store].stored());
            let sources = moved.iter().copied().chain(stored.map(|(_, value)| value));
            for source in sources.take(SUBSET_SEARCH_SIZE).take_while(|_| node != user && runs(node)) {
                if found.len() < SUBSET_SEARCH_SIZE && !found.contains(&source) {
                    found.push(source);
                }
            }
        }
        found
    }

    /// Whether a load gets back all that is stored. It does not if the base is empty, or if the element type of an
    /// array rejects something.
    fn keeps_everything(&self, (field, base): Place) -> bool {
        let program = self.graphs.program();
        let is_element = field == self.graphs.jvm().elements;
        base.is_none_or(|base| match self.statements[base].op {
            Op::New(class) => program.is_subtype(class, program.field(field).class),
            Op::NewArray(class, length) => {
                is_element && length != Some(0) && program.element(class) == Some(program.object())
            }
            _ => false,
        })
    }
}
