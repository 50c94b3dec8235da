//! Which methods can afford contexts. The number of contexts of each is estimated beforehand, and the costliest give
//! way until the total fits a budget: first their second element, then the first.
//!
//! The weights are fitted to the corpus; `bench/run auto` shows their effect.

use std::collections::BTreeSet;

use cranelift_entity::{EntitySet, SecondaryMap};
use pointsim_bytecode::MethodId;
use pointsim_ssa::Op;
use rustc_hash::FxHashMap;

use super::gain::shares_context;
use crate::{Edge, Frame, FrameId, ObjectId, Set, Sets, Solution};

/// How many times the size of the first run the estimate may reach, beyond the allowance.
const BUDGET: usize = 2;

/// How many allocations and static calls away from an owner a method of the JDK may be. The iterator of a `HashSet` is
/// three away: the map, its key set, the iterator. Further off, the first run lets every owner reach everything.
const STEPS_INTO_JDK: usize = 4;

/// The size that any program can afford, however small its first run: about a second of solving.
const ALLOWANCE: usize = 8_000_000;

/// An edge costs about as much as this many nodes.
const EDGE_SIZE: usize = 4;

/// The same for each receiver that may get a context of its own.
const RECEIVER_SIZE: usize = 2;

/// The same for an allocation. Each further object may widen sets and add contexts all over the program.
const ALLOCATION_SIZE: usize = 400;

pub(super) struct Choice {
    /// The length of the contexts of each method that has any.
    pub depths: FxHashMap<MethodId, usize>,
    /// The number of methods that gain and have an owner.
    pub candidates: usize,
}

/// A method with its estimated size under contexts of length one and, outside the JDK, two.
struct Candidate {
    method: MethodId,
    costs: Vec<usize>,
}

impl Candidate {
    fn depth(&self, limit: usize) -> usize {
        self.costs.partition_point(|&cost| cost <= limit)
    }

    fn cost(&self, limit: usize) -> usize {
        self.costs[..self.depth(limit)].last().copied().unwrap_or(0)
    }
}

pub(super) fn choose(solution: &Solution, gaining: &EntitySet<FrameId>) -> Choice {
    let size = |frame: &Frame| frame.graph.nodes.len() + EDGE_SIZE * frame.calls.len();
    let owners = Owners::new(solution, gaining);
    let candidate = |(id, frame): (FrameId, &Frame)| {
        let allocations = frame.graph.nodes.values().filter(|node| matches!(node.op, Op::New(_) | Op::NewArray(..)));
        let each = size(frame) + RECEIVER_SIZE * owners.receivers(frame) + ALLOCATION_SIZE * allocations.count();
        Candidate { method: frame.method(), costs: owners.contexts(id).map(|contexts| contexts * each).collect() }
    };
    let frames =
        solution.frames.iter().filter(|&(id, frame)| !owners.of_frame[id].is_empty() && frame.anchor.is_none());
    let candidates: Vec<_> = frames.map(candidate).collect();
    let limit = highest_limit(&candidates, BUDGET * solution.frames.values().map(size).sum::<usize>() + ALLOWANCE);
    let depths = candidates.iter().map(|candidate| (candidate.method, candidate.depth(limit)));
    Choice { depths: depths.filter(|&(_, depth)| depth > 0).collect(), candidates: candidates.len() }
}

/// The most that one method may cost if all together are to stay within the budget.
fn highest_limit(candidates: &[Candidate], budget: usize) -> usize {
    let mut limits: Vec<_> = candidates.iter().flat_map(|candidate| &candidate.costs).copied().collect();
    limits.sort_unstable();
    let fits = |&limit: &usize| candidates.iter().map(|candidate| candidate.cost(limit)).sum::<usize>() <= budget;
    limits[..limits.partition_point(fits)].last().copied().unwrap_or(0)
}

/// For each frame, the owners that may come first in its contexts.
struct Owners<'a> {
    solution: &'a Solution,
    sets: Sets,
    of_frame: SecondaryMap<FrameId, Set>,
    /// The frame that allocates each object.
    allocators: SecondaryMap<ObjectId, Option<FrameId>>,
}

/// For each frame, those that get all its owners.
type Heirs = SecondaryMap<FrameId, Vec<FrameId>>;

impl<'a> Owners<'a> {
    fn new(solution: &'a Solution, gaining: &EntitySet<FrameId>) -> Self {
        let ordinary = solution.frames.iter().filter(|(_, frame)| frame.anchor.is_none());
        let frames: FxHashMap<_, _> = ordinary.map(|(id, frame)| (frame.method(), id)).collect();
        let mut allocators = SecondaryMap::new();
        for (id, object) in &solution.objects {
            allocators[id] = object.site().and_then(|site| frames.get(&site.method).copied());
        }
        let mut owners = Self { solution, sets: Sets::default(), of_frame: SecondaryMap::new(), allocators };
        let mut heirs = Heirs::new();
        for (id, frame) in solution.frames.iter().filter(|&(id, _)| gaining.contains(id)) {
            let callees = frame.calls.iter().filter(|edge| shares_context(solution, edge)).map(|edge| edge.callee);
            heirs[id].extend(callees.filter(|&callee| gaining.contains(callee)));
            owners.add_receivers(id, &mut heirs);
        }
        owners.propagate(&heirs);
        owners
    }

    fn is_jdk(&self, frame: FrameId) -> bool {
        let program = self.solution.program();
        program.is_jdk(program.method(self.solution.frames[frame].method()).class)
    }

    /// A receiver is an owner itself, or has those of the frame that allocates it.
    fn add_receivers(&mut self, id: FrameId, heirs: &mut Heirs) {
        let (solution, frame) = (self.solution, &self.solution.frames[id]);
        if frame.anchor.is_some() || solution.program().method(frame.method()).is_static() {
            return;
        }
        let mut owners = Vec::new();
        for receiver in solution.sets.iter(frame.value(frame.graph.parameters[0])) {
            match self.allocators[receiver] {
                Some(allocator) if self.is_jdk(allocator) => heirs[allocator].push(id),
                Some(_) => owners.push(receiver),
                None => {}
            }
        }
        self.of_frame[id] = self.sets.collect(owners);
    }

    /// Owners pass freely through the program's own code, and then only a few steps into the JDK.
    fn propagate(&mut self, heirs: &Heirs) {
        let mut grown: Vec<_> = self.of_frame.keys().collect();
        while !grown.is_empty() {
            grown = self.pass_on(&grown, heirs, false);
        }
        grown = self.of_frame.keys().collect();
        for _ in 0..STEPS_INTO_JDK {
            grown = self.pass_on(&grown, heirs, true);
        }
    }

    /// One step from each of `frames`. Returns the frames that gain owners by it.
    fn pass_on(&mut self, frames: &[FrameId], heirs: &Heirs, enters_jdk: bool) -> Vec<FrameId> {
        let mut grown = BTreeSet::new();
        for (frame, owners) in frames.iter().map(|&frame| (frame, self.of_frame[frame])).collect::<Vec<_>>() {
            for &heir in &heirs[frame] {
                let more = if enters_jdk || !self.is_jdk(heir) { owners } else { Set::EMPTY };
                let all = self.sets.union(self.of_frame[heir], more);
                if std::mem::replace(&mut self.of_frame[heir], all) != all {
                    grown.insert(heir);
                }
            }
        }
        grown.into_iter().collect()
    }

    /// Among how many contexts the calls of a frame may spread. A call on `this` has just the one receiver.
    fn receivers(&self, frame: &Frame) -> usize {
        let graph = &frame.graph;
        let spreading = frame.calls.iter().filter(|edge| graph.inputs(edge.node).first() != graph.parameters.first());
        let spread =
            |edge: &Edge| self.solution.sets.len(edge.receivers).min(self.sets.len(self.of_frame[edge.callee]));
        spreading.map(spread).sum()
    }

    /// How many contexts of each length a frame may get. The JDK's objects keep one element, so its methods do too.
    fn contexts(&self, frame: FrameId) -> impl Iterator<Item = usize> {
        let count = |frame| self.sets.len(self.of_frame[frame]);
        let variants = |owner| self.allocators[owner].map_or(0, count).max(1);
        let pairs = (!self.is_jdk(frame)).then(|| self.sets.iter(self.of_frame[frame]).map(variants).sum());
        std::iter::once(count(frame)).chain(pairs)
    }
}
