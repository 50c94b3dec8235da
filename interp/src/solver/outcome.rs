//! Frees what a run no longer needs, and in the end turns the rest into a [`Solution`].

use std::sync::Arc;

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{EntityRef, PrimaryMap};
use pointsim_ssa::{Graphs, Node, NodeId, Op};

use super::Solver;
use super::frames::CellId;
use super::pool::Pool;
use crate::{Edge, Frame, FrameId, Set, Slot, Solution, Statistics};

/// Below this many bytes of sets, freeing is not worth a pass over all cells.
pub(super) const FIRST_COLLECTION: usize = 48 << 20;

impl Solver<'_> {
    pub(super) fn free_dead_sets(&mut self) {
        let cells = self.cells.values().flat_map(|cell| [cell.value, cell.seen]);
        let edges = self.calls.edges.values().map(|edge| edge.receivers);
        let others = self.heap.values().chain(self.contexts.sets());
        self.sets.retain(
            cells.chain(edges).chain(others).chain(self.reflection.sets()).chain(self.pool.iter().flat_map(Pool::sets)),
        );
        self.heap.forget_dead(&self.sets);
        self.calls.dispatched.clear();
        self.collection_threshold = FIRST_COLLECTION.max(3 * self.sets.bytes() + 48 * self.cells.len());
    }

    pub(super) fn into_solution(mut self, graphs: &Arc<Graphs>) -> Solution {
        self.report_unnamed_classes();
        let (frames, mut slots) = (self.reached_frames(), self.heap.slots());
        for slot in &mut slots {
            let Slot { holder, field, value } = *slot;
            let element =
                |it: &Self| it.program.element(it.objects[holder.filter(|_| field == it.jvm.elements)?].class);
            slot.value = self.settled(value, |it| element(it).or_else(|| it.program.field_class(field)));
        }
        let methods = &self.methods.all;
        let statistics = Statistics {
            widened_methods: methods.iter().filter(|method| method.is_widened).count(),
            evaluations: methods.iter().map(|method| (method.graph.method, method.evaluations)).collect(),
            is_coarse: self.is_coarse(),
            ..Statistics::default()
        };
        Solution {
            graphs: graphs.clone(),
            policy: self.policy.name(),
            options: self.options.clone(),
            frames,
            objects: self.objects.all,
            allocations: self.objects.allocations,
            contexts: self.contexts,
            sets: self.sets,
            slots,
            gaps: self.gaps,
            statistics,
        }
    }

    /// The frames to which edges lead from the root, numbered breadth first.
    fn reached_frames(&mut self) -> PrimaryMap<FrameId, Frame> {
        let mut numbers = vec![PackedOption::<FrameId>::default(); self.frames.len()];
        let (mut order, mut frames) = (vec![FrameId::ROOT], PrimaryMap::new());
        numbers[0] = FrameId::ROOT.into();
        while let Some(&id) = order.get(frames.len()) {
            let mut calls = Vec::<Edge>::new();
            for (node, edge) in self.flat_edges(id) {
                let (callee, receivers) = (self.calls.edges[edge].callee, self.calls.edges[edge].receivers);
                let number = &mut numbers[callee.index()];
                if number.is_none() {
                    *number = FrameId::new(order.len()).into();
                    order.push(callee);
                }
                match calls.last_mut().filter(|last| (last.node, last.callee) == (node, number.unwrap())) {
                    Some(same) => same.receivers = self.sets.union(same.receivers, receivers),
                    None => calls.push(Edge { node, callee: number.unwrap(), receivers }),
                }
            }
            let (graph, cells) = (self.frames[id].graph, self.frames[id].cells());
            let value = |(cell, (id, node)): (usize, (NodeId, &Node))| match node.op {
                Op::Store(_) | Op::StoreNamed => Set::EMPTY,
                _ => self.settled(self.cells[CellId::new(cell)].value, |it| it.declared_class(graph, id)),
            };
            let values = cells.zip(graph.nodes.iter()).map(value).collect();
            let frame = &self.frames[id];
            let anchor = frame
                .anchor
                .expand()
                .filter(|_| !self.is_relay(id))
                .map(|cell| (self.cells[cell].frame, self.owner(cell).node(cell)));
            frames.push(Frame {
                graph: frame.graph.clone(),
                context: anchor.map_or(frame, |(owner, _)| &self.frames[owner]).context,
                anchor,
                values,
                calls: calls.into(),
            });
        }
        let anchors = frames.values_mut().filter_map(|frame: &mut Frame| frame.anchor.as_mut());
        anchors.for_each(|(owner, _)| *owner = numbers[owner.index()].unwrap());
        frames
    }
}
