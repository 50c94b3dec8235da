//! Which code may run beside the main thread, and which objects more than one thread can get at.

use cranelift_entity::{EntitySet, SecondaryMap};
use pointsim_interp::{FrameId, ObjectId, Set, Solution};
use rustc_hash::{FxHashMap, FxHashSet};

use super::is_initializer;

pub(super) struct Sharing {
    concurrent: EntitySet<FrameId>,
    shared: EntitySet<ObjectId>,
    answers: FxHashMap<Set, bool>,
}

impl Sharing {
    pub fn new(solution: &Solution) -> Self {
        // A solver leaves initializers unordered too, but one runs in the thread that calls it, at that call.
        let starts_thread =
            |&frame: &FrameId| solution.frames[frame].graph.traits.is_unordered && !is_initializer(solution, frame);
        let threads: Vec<_> = solution.frames.keys().filter(starts_thread).collect();
        let (mut pending, mut concurrent) = (threads.clone(), EntitySet::new());
        while let Some(frame) = pending.pop() {
            if concurrent.insert(frame) {
                pending.extend(solution.frames[frame].calls.iter().map(|edge| edge.callee));
            }
        }
        Self { concurrent, shared: shared_objects(solution, &threads), answers: FxHashMap::default() }
    }

    pub fn is_concurrent(&self, frame: FrameId) -> bool {
        self.concurrent.contains(frame)
    }

    pub fn has_shared(&mut self, solution: &Solution, objects: Set) -> bool {
        let find = || solution.sets.iter(objects).any(|object| self.shared.contains(object));
        *self.answers.entry(objects).or_insert_with(find)
    }
}

/// All that can be reached from a static field, from an object without a site, or from what a thread takes or gives.
fn shared_objects(solution: &Solution, threads: &[FrameId]) -> EntitySet<ObjectId> {
    let (mut held, mut pending) = (SecondaryMap::<ObjectId, Vec<Set>>::new(), Vec::new());
    for slot in &solution.slots {
        slot.holder.map_or(&mut pending, |holder| &mut held[holder]).push(slot.value);
    }
    let vague = solution.objects.iter().filter(|(_, object)| object.site().is_none() || object.is_open());
    pending.extend(vague.map(|(id, _)| Set::single(id)));
    for (frame, graph) in threads.iter().map(|&id| (&solution.frames[id], &solution.frames[id].graph)) {
        pending.extend(graph.parameters.iter().chain([&graph.result, &graph.thrown]).map(|&node| frame.value(node)));
    }
    let (mut shared, mut seen) = (EntitySet::new(), FxHashSet::default());
    while let Some(objects) = pending.pop() {
        for object in seen.insert(objects).then(|| solution.sets.iter(objects)).into_iter().flatten() {
            if shared.insert(object) {
                pending.extend(&held[object]);
            }
        }
    }
    shared
}
