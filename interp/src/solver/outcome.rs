//! Turns what a run has found into a [`Solution`].

use std::sync::Arc;

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};
use pointsim_ssa::{Dispatch, Gap, GapKind, Graph, Graphs, NodeId, Op, Reach};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Interpreter;
use super::accesses::Accesses;
use super::edges::EdgeId;
use super::frames::{self, MethodIndex};
use crate::limits::FIRST_COLLECTION;
use crate::solution::distinct_edges;
use crate::{ByTier, Cost, Edge, FoundGap, Frame, FrameId, Set, Site, Slot, Solution, Statistics, Widened};

/// What a run notes for its result alone.
#[derive(Default)]
pub(super) struct Findings {
    /// Each with the relay that has met it, if one has. It is then a gap of each call that leads there.
    gaps: Vec<(FoundGap, Option<FrameId>)>,
    known_gaps: FxHashSet<(FoundGap, Option<FrameId>)>,
    /// The position among those of the one gap that is kept for a reflective call and a reach.
    of_reflection: FxHashMap<(Site, Option<FrameId>, Reach), usize>,
    pub accesses: Accesses,
}

impl Findings {
    /// A reflective call may meet thousands of names. Reports show only the first in the order of the alphabet.
    pub fn add_gap(&mut self, gap: Gap, site: Site, relay: Option<FrameId>) {
        if gap.kind == GapKind::Reflection {
            let position = *self.of_reflection.entry((site, relay, gap.reach)).or_insert(self.gaps.len());
            match self.gaps.get_mut(position) {
                Some((found, _)) if gap < found.gap => found.gap = gap,
                Some(_) => {}
                None => self.gaps.push((FoundGap { gap, site: Some(site) }, relay)),
            }
            return;
        }
        let found = (FoundGap { gap, site: Some(site) }, relay);
        if !self.known_gaps.contains(&found) {
            self.known_gaps.insert(found.clone());
            self.gaps.push(found);
        }
    }
}

type Numbers = SecondaryMap<FrameId, PackedOption<FrameId>>;

/// The frames to which edges lead from the root.
struct Reached {
    /// Breadth first.
    order: Vec<FrameId>,
    /// The place of each in that order.
    numbers: Numbers,
    /// The edges of each, in that order.
    edges: Vec<Box<[(NodeId, EdgeId)]>>,
}

impl Interpreter<'_> {
    /// `slots` replaces those that the memory has.
    pub fn into_solution(mut self, graphs: &Arc<Graphs>, slots: Option<Vec<Slot>>) -> Solution {
        let cost = self.cost();
        // The result should not come on top of all that only the run needed.
        (self.marks, self.dispatcher, self.relays, self.numbers) = Default::default();
        self.frames.forget_lookups();
        self.memory.forget_readers();
        if self.values.sets.bytes() > FIRST_COLLECTION {
            self.free_dead_sets(slots.iter().flatten().map(|slot| slot.value));
        }
        self.values.objects.forget_names();
        let slots = slots.unwrap_or_else(|| self.memory.slots(&mut self.values));
        self.memory.forget_slots();
        let Reached { order, numbers, edges } = self.reached_frames();
        let (statistics, gaps) = (self.statistics(&order, cost), self.gaps(&order));
        self.fill_unused_parameters(&edges);
        let frames: PrimaryMap<_, _> =
            order.iter().zip(edges).map(|(&id, edges)| self.frame(id, edges, &numbers)).collect();
        self.frames.forget_cells();
        self.values.sets.shrink();
        Solution {
            graphs: graphs.clone(),
            policy: self.selector.policy.name(),
            options: self.options.clone(),
            frames,
            slots,
            objects: self.values.objects.all,
            allocations: self.values.objects.allocations,
            contexts: self.selector.contexts,
            sets: self.values.sets,
            gaps,
            guessed: Default::default(),
            statistics,
        }
    }

    fn reached_frames(&self) -> Reached {
        let (mut order, mut numbers, mut edges) = (vec![FrameId::ROOT], Numbers::new(), Vec::new());
        numbers[FrameId::ROOT] = FrameId::ROOT.into();
        while let Some(&frame) = order.get(edges.len()) {
            let own = self.flat_edges(frame);
            for callee in own.iter().map(|&(_, edge)| self.frames.edges[edge].callee) {
                if numbers[callee].is_none() {
                    numbers[callee] = FrameId::new(order.len()).into();
                    order.push(callee);
                }
            }
            edges.push(own.into());
        }
        Reached { order, numbers, edges }
    }

    /// The edges of a frame, each with its node. A relay gets the edges of the relays that it calls.
    fn flat_edges(&self, id: FrameId) -> Vec<(NodeId, EdgeId)> {
        let (frames, frame) = (&self.frames, &self.frames[id]);
        let (mut edges, mut waiting) = (Vec::new(), Vec::new());
        for own in frames.edges_of(id) {
            waiting.push(own);
            while let Some(edge) = waiting.pop() {
                match frames.edges[edge].callee {
                    callee if frame.is_relay() && frames[callee].is_relay() => waiting.extend(frames.edges_of(callee)),
                    _ => edges.push((frame.node(frames.edges[own].call), edge)),
                }
            }
        }
        edges
    }

    fn fill_unused_parameters(&mut self, edges: &[Box<[(NodeId, EdgeId)]>]) {
        let has_unused =
            |frame: &frames::Frame| (0..frame.graph.parameters.len()).any(|it| !frame.used_parameters.has(it));
        let has_unused: PrimaryMap<FrameId, bool> = self.frames.iter().map(has_unused).collect();
        let (mut arguments, mut instances) = (Vec::new(), FxHashMap::default());
        for &(_, edge) in edges.iter().flatten().filter(|&&(_, edge)| has_unused[self.frames.edges[edge].callee]) {
            let (edge, frames) = (&self.frames.edges[edge], &self.frames);
            let (callee, graph) = (&frames[edge.callee], frames[edge.callee].graph);
            for position in (0..graph.parameters.len()).filter(|&it| !callee.used_parameters.has(it)) {
                let parameter = Graph::parameter(position);
                let value = match frames.call_at(edge.call).dispatch {
                    _ if position == 0 && !edge.receivers.is_empty() => edge.receivers,
                    Dispatch::Reflective => {
                        let key = (frames.input(edge.call, 2), graph.declared_class(self.graphs, parameter));
                        let fitting = || self.memory.pools.final_instances(&mut self.values, key.0, key.1);
                        *instances.entry(key).or_insert_with(fitting)
                    }
                    _ => self.argument(edge.call, position),
                };
                arguments.push((callee.cell(parameter), value));
            }
        }
        arguments.sort_unstable_by_key(|&(cell, _)| cell);
        for same in arguments.chunk_by(|one, other| one.0 == other.0) {
            let values: Vec<_> = same.iter().map(|&(_, value)| value).collect();
            self.frames.cells[same[0].0].value = self.values.sets.union_all(&values);
        }
    }

    fn frame(&mut self, id: FrameId, edges: Box<[(NodeId, EdgeId)]>, numbers: &Numbers) -> Frame {
        let Self { frames, memory, values, findings, .. } = self;
        let (frame, graph) = (&frames[id], frames[id].graph);
        let mut settled = |set| memory.pools.settled(values, set);
        let edge = |(node, edge): (NodeId, EdgeId)| Edge {
            node,
            callee: numbers[frames.edges[edge].callee].unwrap(),
            receivers: settled(frames.edges[edge].receivers),
        };
        let calls = edges.into_iter().map(edge).collect();
        let (mut held, mut named_fields) = (Vec::with_capacity(graph.nodes.len()), Vec::new());
        for (node, data) in &graph.nodes {
            held.push(if matches!(data.op, Op::Store(_)) { Set::EMPTY } else { settled(frames.value(id, node)) });
            if matches!(data.op, Op::LoadNamed | Op::StoreNamed) {
                named_fields.extend(findings.accesses.fields_of(frame.cell(node)).map(|fields| (node, fields)));
            }
        }
        let anchor = frame.anchor.expand().filter(|_| !frame.is_relay());
        Frame {
            method: graph.method,
            graph: frames.shared_graph(id).clone(),
            context: anchor.map_or(frame, |call| frames.of(call)).context,
            anchor: anchor.map(|call| (numbers[frames.cells[call].frame].unwrap(), frames.of(call).node(call))),
            values: held.into(),
            calls: distinct_edges(calls, &mut values.sets),
            named_fields: named_fields.into(),
        }
    }

    fn gaps(&self, reached: &[FrameId]) -> Vec<FoundGap> {
        let (mut gaps, mut of_relays) = (Vec::new(), FxHashMap::<_, Vec<_>>::default());
        for (found, relay) in &self.findings.gaps {
            match relay {
                Some(relay) => of_relays.entry(*relay).or_default().push(&found.gap),
                None => gaps.push(found.clone()),
            }
        }
        let edges = reached.iter().filter(|_| !of_relays.is_empty()).flat_map(|&frame| self.frames.edges_of(frame));
        for edge in edges.map(|edge| &self.frames.edges[edge]) {
            let met = of_relays.get(&edge.callee).into_iter().flatten();
            gaps.extend(met.map(|&gap| FoundGap { gap: gap.clone(), site: Some(self.frames.site(edge.call)) }));
        }
        let mut known = FxHashSet::default();
        gaps.retain(|gap| known.insert(gap.clone()));
        gaps
    }

    fn statistics(&self, reached: &[FrameId], cost: Cost) -> Statistics {
        let mut has_pool = SecondaryMap::<MethodIndex, bool>::new();
        let candidates = if self.widens_sets && !self.memory.pools.has_every_instance() { reached } else { &[] };
        for (id, frame) in candidates.iter().map(|&id| (id, &self.frames[id])).filter(|(_, it)| it.anchor.is_none()) {
            let entrances = frame.graph.nodes.iter().filter(|(_, node)| node.op.brings_value());
            let mut pools = entrances.flat_map(|(node, _)| self.values.sets.pools(self.frames.value(id, node)));
            has_pool[frame.method] |= pools.any(|pool| !self.is_of_exceptions(self.memory.pools.class(pool)));
        }
        let (methods, refusals, mut widened) =
            (&self.frames.methods, &self.selector.refusals, ByTier::<Widened>::default());
        let mut limited_methods = 0;
        for (index, method) in methods.iter().filter(|(_, method)| !method.graph.traits.is_hidden) {
            limited_methods += usize::from(has_pool[index] || refusals[index].by_allowance || refusals[index].by_guard);
            widened[method.tier].sets += usize::from(has_pool[index]);
            widened[method.tier].contexts += usize::from(refusals[index].by_allowance);
        }
        let by_method = methods.iter().map(|(index, it)| (it.graph.method, self.frames.evaluations[index])).collect();
        let evaluations: u64 = self.frames.evaluations.values().sum();
        let (frames, objects) = (self.frames.len(), self.values.objects.all.len());
        let size = format!("{} methods, {frames} frames, {objects} objects, {evaluations} evaluations", methods.len());
        let widened_methods = methods.keys().filter(|&method| refusals[method].by_guard).count();
        let is_coarse = self.selector.is_coarse(&self.frames);
        Statistics {
            cost,
            is_exact: self.options.limits.are_lifted() && widened_methods == 0 && !is_coarse,
            widened_methods,
            limited_methods,
            widened,
            evaluations: by_method,
            is_coarse,
            remarks: vec![("size", size), ("steps", cost.steps.to_string())],
            ..Statistics::default()
        }
    }

    fn is_of_exceptions(&self, class: pointsim_bytecode::ClassId) -> bool {
        self.values.program.is_subtype(class, self.values.jvm.throwable)
    }
}
