//! Turns the state of the engine into a [`Solution`].

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};
use pointsim_interp::{Contexts, Edge, FoundGap, Frame, FrameId, Object, ObjectId, Part, Set, Slot, Solution};
use rustc_hash::FxHashSet;

use crate::engine::Engine;
use crate::{NAME, Recovery};

impl Engine<'_> {
    pub fn finish(mut self) -> (Solution, Recovery) {
        let reached: Vec<_> = self.outline().frames.keys().filter(|&id| self.modules.firsts[id].is_some()).collect();
        let (outline, mut contexts) = (self.outline(), Contexts::default());
        let (allocations, objects) = self.objects(&mut contexts).unzip();
        let slots = self.top_down.slots.iter();
        let slots = slots.map(|&(holder, field, var)| Slot { holder, field, value: self.top_down.value(var) });
        let mut solution = Solution {
            graphs: outline.graphs.clone(),
            policy: NAME.to_owned(),
            options: outline.options.clone(),
            frames: self.frames(&reached),
            objects: Vec::into(objects),
            allocations: Vec::into(allocations),
            contexts,
            slots: slots.filter(|slot| !slot.value.is_empty()).collect(),
            gaps: Vec::new(),
            statistics: self.statistics(&reached),
            sets: std::mem::take(&mut self.top_down.sets),
        };
        solution.gaps = reached_gaps(&solution, &self.outline().gaps);
        (solution, Recovery::new(reached, self.modules, self.top_down))
    }

    /// Each object with the one that is not specialized. Its heap context lists the calls that it was promoted through.
    fn objects(&self, contexts: &mut Contexts) -> impl Iterator<Item = (ObjectId, Object)> {
        let objects = &self.top_down.objects;
        objects.allocations.iter().map(move |(id, &allocation)| {
            let heap_context = contexts.intern(objects.paths[id].iter().map(|&site| Part::Call(site).into()).collect());
            let plain = objects.find_plain(allocation).expect("an object is made before its copies");
            (plain, Object { heap_context, ..*self.top_down.outline.object(allocation) })
        })
    }

    fn frames(&self, reached: &[FrameId]) -> PrimaryMap<FrameId, Frame> {
        let number = |frame| FrameId::new(reached.binary_search(&frame).expect("the frame has been reached"));
        let mut calls = SecondaryMap::<FrameId, Vec<Edge>>::new();
        for link in self.modules.links.values() {
            let receivers = link.receivers.map_or(Set::EMPTY, |var| self.top_down.value(var));
            calls[link.frame].push(Edge { node: link.edge.node, callee: number(link.edge.callee), receivers });
        }
        let frame = |&id: &FrameId| {
            let Frame { graph, context, anchor, .. } = &self.outline().frames[id];
            calls[id].sort_unstable_by_key(|edge| (edge.node, edge.callee));
            Frame {
                graph: graph.clone(),
                context: *context,
                anchor: anchor.map(|(owner, call)| (number(owner), call)),
                values: graph.nodes.keys().map(|node| self.top_down.value(self.modules.var(id, node))).collect(),
                calls: std::mem::take(&mut calls[id]).into(),
            }
        };
        reached.iter().map(frame).collect()
    }
}

/// The gaps of the outline, but for those in methods that only the outline reaches.
fn reached_gaps(solution: &Solution, gaps: &[FoundGap]) -> Vec<FoundGap> {
    let methods: FxHashSet<_> = solution.frames.values().map(Frame::method).collect();
    gaps.iter().filter(|gap| gap.site.is_none_or(|site| methods.contains(&site.method))).cloned().collect()
}
