//! The gap out of which an unknown object has come.
//!
//! Unknown objects are named after their types, so two gaps may yield the same one. A search tells them apart. It
//! starts at all gaps at once, and runs forwards through the nodes and slots that hold an unknown object. Each gets the
//! gap that arrives first.
//!
//! A widened variable holds objects that no path leads to. It gets the gap of the largest set that the search has
//! reached with such an object, as that is most likely the one that has brought it into the pool.

use std::collections::VecDeque;

use cranelift_entity::{EntityRef, SecondaryMap};
use pointsim_bytecode::FieldId;
use pointsim_interp::{Block, Frame, FrameId, ObjectId, Origin, Set, Site, Solution};
use pointsim_ssa::{Dispatch, NodeId, Op};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Point, reached_nodes};

/// A gap is given by the position that its caller has for it.
pub struct Sources {
    gaps: FxHashMap<Site, usize>,
    of_points: FxHashMap<Point, usize>,
    /// The gap of the largest set with each unknown object, and the size of that set.
    of_objects: FxHashMap<ObjectId, (usize, usize)>,
    unknown: Mask,
}

impl Sources {
    /// `gaps` has those that may hide code, by their places.
    pub fn new(solution: &Solution, gaps: FxHashMap<Site, usize>) -> Self {
        let program = solution.program();
        let unknown = solution.objects.iter().filter(|(_, object)| object.is_from_gap(program));
        let unknown: Mask = unknown.map(|(id, _)| id).collect();
        let reached = if gaps.is_empty() { Vec::new() } else { Search::new(solution, &unknown).run(&gaps) };
        let (mut of_objects, mut seen) = (FxHashMap::default(), FxHashSet::default());
        for &((frame, node), gap) in &reached {
            let set = solution.frames[frame].value(node);
            for object in unknown.among(solution, if seen.insert(set) { set } else { Set::EMPTY }) {
                let largest = of_objects.entry(object).or_insert((gap, 0));
                if solution.sets.len(set) > largest.1 {
                    *largest = (gap, solution.sets.len(set));
                }
            }
        }
        Self { gaps, of_points: reached.into_iter().collect(), of_objects, unknown }
    }

    /// The gap at an instruction.
    pub fn at(&self, site: Site) -> Option<usize> {
        self.gaps.get(&site).copied()
    }

    /// The gap behind the unknown objects of a node.
    pub fn of(&self, solution: &Solution, (frame, node): Point) -> Option<usize> {
        let objects = || self.unknown.among(solution, solution.frames[frame].value(node));
        let by_site = |id: ObjectId| match solution.objects[id].origin {
            Origin::Unresolved { site, .. } => self.at(site),
            _ => None,
        };
        // A pool narrows an object itself, so the search may have met only a wider one.
        let by_wider = |id: ObjectId| {
            let may_be =
                |wider: ObjectId| solution.objects[wider].may_be(solution.program(), solution.objects[id].class);
            let wider = self.of_objects.iter().filter(|&(&wider, _)| may_be(wider));
            wider.map(|(_, &(gap, size))| (size, gap)).max().map(|(_, gap)| gap)
        };
        let by_path = self.of_points.get(&(frame, node)).copied();
        objects().find_map(by_site).or(by_path).or_else(|| objects().find_map(by_wider))
    }
}

/// Objects, as the bits of each block.
#[derive(Default)]
struct Mask(FxHashMap<u32, u64>);

impl Mask {
    fn flip(&mut self, object: ObjectId) {
        *self.0.entry(object.as_u32() / 64).or_default() ^= 1 << (object.index() % 64);
    }

    fn among(&self, solution: &Solution, set: Set) -> impl Iterator<Item = ObjectId> {
        let common = |Block { index, bits }| Block { index, bits: bits & self.0.get(&index).unwrap_or(&0) };
        solution.sets.blocks(set).map(common).flat_map(Block::objects)
    }
}

impl FromIterator<ObjectId> for Mask {
    fn from_iter<I: IntoIterator<Item = ObjectId>>(objects: I) -> Self {
        let mut mask = Self::default();
        objects.into_iter().for_each(|object| mask.flip(object));
        mask
    }
}

/// The slots of one field that hold an unknown object, and the loads that yield one.
#[derive(Default)]
struct Field {
    unreached: Mask,
    reached: Mask,
    gaps: FxHashMap<ObjectId, usize>,
    /// Those that the search has not reached, by their bases. A static field has the empty set.
    loads: FxHashMap<Set, Vec<Point>>,
    stored: FxHashSet<Set>,
}

struct Search<'a> {
    solution: &'a Solution,
    unknown: &'a Mask,
    has_unknown: FxHashMap<Set, bool>,
    callers: SecondaryMap<FrameId, Vec<Point>>,
    fields: SecondaryMap<FieldId, Option<usize>>,
    slots: Vec<Field>,
    /// The positions in `slots` of the fields that have been stored into since their loads were looked at.
    changed: Vec<usize>,
    seen: FxHashSet<Point>,
    queue: VecDeque<(Point, usize)>,
}

impl<'a> Search<'a> {
    fn new(solution: &'a Solution, unknown: &'a Mask) -> Self {
        let (has_unknown, callers, fields, slots, changed, seen, queue) = Default::default();
        let mut search = Self { solution, unknown, has_unknown, callers, fields, slots, changed, seen, queue };
        for slot in &solution.slots {
            if let Some(holder) = slot.holder.filter(|_| search.has_unknown(slot.value)) {
                search.field(slot.field).unreached.flip(holder);
            }
        }
        for (id, frame) in &solution.frames {
            frame.calls.iter().for_each(|edge| search.callers[edge.callee].push((id, edge.node)));
            for (node, op) in reached_nodes(solution, frame) {
                if matches!(op, Op::Load(_) | Op::LoadStatic(_) | Op::LoadNamed)
                    && search.has_unknown(frame.value(node))
                {
                    for (field, bases) in accessed(solution, frame, node) {
                        search.field(field).loads.entry(bases).or_default().push((id, node));
                    }
                }
            }
        }
        search
    }

    /// Returns the nodes that it has reached, each with its gap.
    fn run(mut self, gaps: &FxHashMap<Site, usize>) -> Vec<(Point, usize)> {
        let methods: FxHashSet<_> = gaps.keys().map(|site| site.method).collect();
        for (id, frame) in self.solution.frames.iter().filter(|(_, frame)| methods.contains(&frame.method)) {
            for (node, _) in reached_nodes(self.solution, frame) {
                gaps.get(&frame.site(node)).into_iter().for_each(|&gap| self.reach((id, node), gap));
            }
        }
        let mut reached = Vec::new();
        while !self.queue.is_empty() {
            while let Some((point, gap)) = self.queue.pop_front() {
                self.leave(point, gap);
                reached.push((point, gap));
            }
            self.load();
        }
        reached
    }

    fn reach(&mut self, (frame, node): Point, gap: usize) {
        if self.has_unknown(self.solution.frames[frame].value(node)) && self.seen.insert((frame, node)) {
            self.queue.push_back(((frame, node), gap));
        }
    }

    /// Goes on to all that takes the value of a node.
    fn leave(&mut self, (id, node): Point, gap: usize) {
        let (solution, frame) = (self.solution, &self.solution.frames[id]);
        for &user in frame.graph.users(node) {
            let inputs = frame.graph.inputs(user);
            match frame.graph.nodes[user].op {
                Op::Store(_) | Op::StoreStatic(_) | Op::StoreNamed if inputs.last() == Some(&node) => {
                    accessed(solution, frame, user).for_each(|(field, bases)| self.store(field, bases, gap));
                }
                Op::Call(call) => self.pass(id, user, call.dispatch, node, gap),
                _ => self.reach((id, user), gap),
            }
        }
        if node == frame.graph.result || node == frame.graph.thrown {
            for position in 0..self.callers[id].len() {
                let (caller, call) = self.callers[id][position];
                match solution.frames[caller].graph.nodes[call].op {
                    Op::Call(call) if node == frame.graph.thrown => self.reach((caller, call.exceptions), gap),
                    _ => self.reach((caller, call), gap),
                }
            }
        }
    }

    fn pass(&mut self, id: FrameId, call: NodeId, dispatch: Dispatch, value: NodeId, gap: usize) {
        let (solution, frame) = (self.solution, &self.solution.frames[id]);
        let (inputs, is_reflective) = (frame.graph.inputs(call), dispatch == Dispatch::Reflective);
        if is_reflective || dispatch.first_argument() > 0 && inputs[0] == value {
            self.reach((id, call), gap);
        }
        for edge in frame.calls_at(call) {
            for (position, &parameter) in solution.frames[edge.callee].graph.parameters.iter().enumerate() {
                if is_reflective || inputs.get(position) == Some(&value) {
                    self.reach((edge.callee, parameter), gap);
                }
            }
        }
    }

    fn store(&mut self, field: FieldId, bases: Set, gap: usize) {
        let (solution, slots) = (self.solution, self.field(field));
        if !slots.stored.insert(bases) {
            return;
        }
        if bases.is_empty() && solution.program().field(field).is_static() {
            let loads = slots.loads.remove(&bases).unwrap_or_default();
            return loads.into_iter().for_each(|load| self.reach(load, gap));
        }
        for holder in slots.unreached.among(solution, bases).collect::<Vec<_>>() {
            slots.unreached.flip(holder);
            slots.reached.flip(holder);
            slots.gaps.insert(holder, gap);
        }
        self.changed.extend(self.fields[field]);
    }

    /// Goes on to the loads of the slots that have been reached.
    fn load(&mut self) {
        self.changed.sort_unstable();
        self.changed.dedup();
        for position in std::mem::take(&mut self.changed) {
            let (Field { reached, gaps, loads, .. }, mut due) = (&mut self.slots[position], Vec::new());
            loads.retain(|&bases, loads| {
                let gap = reached.among(self.solution, bases).next().map(|holder| gaps[&holder]);
                due.extend(gap.into_iter().flat_map(|gap| loads.iter().map(move |&load| (load, gap))));
                gap.is_none()
            });
            due.sort_unstable();
            due.into_iter().for_each(|(load, gap)| self.reach(load, gap));
        }
    }

    fn has_unknown(&mut self, set: Set) -> bool {
        *self.has_unknown.entry(set).or_insert_with(|| self.unknown.among(self.solution, set).next().is_some())
    }

    fn field(&mut self, field: FieldId) -> &mut Field {
        let position = *self.fields[field].get_or_insert(self.slots.len());
        self.slots.resize_with(self.slots.len().max(position + 1), Field::default);
        &mut self.slots[position]
    }
}

/// The fields that a load or a store touches, each with its bases.
fn accessed(solution: &Solution, frame: &Frame, node: NodeId) -> impl Iterator<Item = (FieldId, Set)> {
    let (own, base) = match frame.graph.nodes[node].op {
        Op::Load(field) | Op::Store(field) | Op::LoadStatic(field) | Op::StoreStatic(field) => (Some(field), 0),
        _ => (None, 1),
    };
    own.into_iter().chain(frame.fields_at(node)).map(move |field| match solution.program().field(field).is_static() {
        true => (field, Set::EMPTY),
        false => (field, frame.value(frame.graph.inputs(node)[base])),
    })
}
