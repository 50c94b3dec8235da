//! The outline of the program: its result under flow-insensitive `insens`, which bounds ours from above.
//!
//! Every transfer function decides about each object alone. So where the outline has let a set through a cast, a
//! handler, a dispatch or an array's element type, what came out serves as that filter for each of its subsets. This
//! crate therefore repeats no rule of the JVM, and cannot find what `insens` does not.
//!
//! Reflection is taken from the outline too, so we need not tell apart the names, classes and members that it deals in.
//! Each *family* of them travels as its *stand-in*, the merged object of their class, and comes back in the result. The
//! instances of unknown classes are a family too, because the outline may put one of them in the place of another.

use std::ops::Range;

use cranelift_entity::{SecondaryMap, entity_impl};
use pointsim_bytecode::{ClassId, FieldId};
use pointsim_interp::{Block, FrameId, Object, ObjectId, Origin, Set, Slot, Solution};
use pointsim_ssa::NodeId;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::assignment::Step;

/// Keeps our selections apart from those that the interpreter has left in the cache of the sets.
const OWN_KEYS: u32 = 1 << 31;

/// An object of the outline. All copies that heap specialization makes of it are ours.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Allocation(u32);
entity_impl!(Allocation, "a");

/// A set of allocations.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Bound(pub Set);

pub struct Outline {
    pub solution: Solution,
    /// Where the slots of the solution, which are sorted by holder, have those of an object.
    slots: SecondaryMap<Allocation, Range<usize>>,
    /// Each stand-in with its family, of which it is a member itself.
    families: Vec<(ObjectId, Set)>,
    /// The members of all families but the stand-ins.
    represented: Set,
    /// The number of the last selection that [`Self::key`] has handed out.
    last_key: u32,
    pub made_up: MadeUp,
    /// The stand-in for all instances of unknown classes.
    pub unknown: ObjectId,
    /// Whether a constant counts as one in all contexts: see [`Self::is_constant`].
    has_constants: bool,
}

/// The objects that the interpreter adds to a value although no input has them.
#[derive(Clone, Copy)]
pub struct MadeUp {
    /// Instances of unknown classes.
    pub open: Bound,
    /// What a load or a call on an open object yields.
    pub unknown: Bound,
    /// The known objects that a cast makes of an open one.
    pub narrowed: Bound,
    /// What a placeholder holds, and what reflection yields for a gap or a primitive.
    pub unseen: Bound,
}

impl From<ObjectId> for Allocation {
    fn from(object: ObjectId) -> Self {
        Self(object.as_u32())
    }
}

impl From<Allocation> for ObjectId {
    fn from(allocation: Allocation) -> Self {
        Self::from_u32(allocation.0)
    }
}

impl Bound {
    pub fn is_empty(self) -> bool {
        self.0.is_empty()
    }
}

impl Outline {
    pub fn new(mut solution: Solution, has_constants: bool) -> Self {
        solution.slots.sort_by_key(|slot| slot.holder);
        let mut slots = SecondaryMap::<Allocation, Range<_>>::new();
        for (at, holder) in solution.slots.iter().enumerate().filter_map(|(at, slot)| Some((at, slot.holder?))) {
            slots[holder.into()] = at - slots[holder.into()].len()..at + 1;
        }
        let unknown = solution.objects.iter().find(|(_, it)| it.origin == Origin::Unknown).expect("each run has it").0;
        let (mut families, made_up) = (families(&mut solution), MadeUp::new(&mut solution));
        families.push((unknown, made_up.open.0));
        let members = families.iter().flat_map(|&(one, all)| solution.sets.iter(all).filter(move |&it| it != one));
        let represented = solution.sets.collect(members.collect::<Vec<_>>());
        Self { solution, slots, families, represented, last_key: u32::MAX, made_up, unknown, has_constants }
    }

    /// The procedure that a frame belongs to.
    pub fn procedure_of(&self, frame: FrameId) -> FrameId {
        self.solution.frames[frame].anchor.map_or(frame, |(owner, _)| owner)
    }

    pub fn is_jdk(&self, procedure: FrameId) -> bool {
        let program = self.solution.program();
        program.is_jdk(program.method(self.solution.frames[procedure].method()).class)
    }

    /// A name for a selection that no other has.
    pub fn key(&mut self) -> u32 {
        self.last_key -= 1;
        self.last_key
    }

    /// The sets that must outlive a collection of garbage.
    pub fn sets(&self) -> impl Iterator<Item = Set> + use<> {
        let frames = self.solution.frames.values().flat_map(|frame| frame.values.iter().copied());
        let others = self.solution.slots.iter().map(|slot| slot.value).chain(self.families.iter().map(|it| it.1));
        let all = frames.chain(others).chain([self.represented, self.made_up.unseen.0]);
        all.filter(|set| !set.is_empty()).collect::<Vec<_>>().into_iter()
    }

    /// All that a node may hold.
    pub fn at(&self, frame: FrameId, node: NodeId) -> Bound {
        Bound(self.solution.frames[frame].value(node))
    }

    pub fn object(&self, allocation: Allocation) -> &Object {
        &self.solution.objects[allocation.into()]
    }

    pub fn allocations(&self, bound: Bound) -> impl Iterator<Item = Allocation> {
        self.solution.sets.iter(bound.0).map(Allocation::from)
    }

    pub fn admits(&self, bound: Bound, allocation: Allocation) -> bool {
        self.solution.sets.contains(bound.0, allocation.into())
    }

    /// The bound with each family replaced by its stand-in.
    pub fn merged(&mut self, bound: Bound) -> Bound {
        let sets = &mut self.solution.sets;
        let mut merged = sets.difference(bound.0, self.represented);
        if merged != bound.0 {
            for &(stand_in, family) in &self.families {
                if sets.difference(family, bound.0) != family {
                    merged = sets.union(merged, Set::single(stand_in));
                }
            }
        }
        Bound(merged)
    }

    /// Our value for something, with each stand-in replaced by those of its family that the outline has there.
    pub fn restored(&mut self, mut value: Set, bound: Bound) -> Set {
        let sets = &mut self.solution.sets;
        if value.is_empty() || sets.difference(bound.0, self.represented) == bound.0 {
            return value;
        }
        for &(stand_in, family) in &self.families {
            let members = if sets.contains(value, stand_in) { sets.intersection(family, bound.0) } else { Set::EMPTY };
            if !members.is_empty() {
                value = sets.difference(value, Set::single(stand_in));
                value = sets.union(value, members);
            }
        }
        value
    }

    pub fn is_stand_in(&self, object: ObjectId) -> bool {
        self.families.iter().any(|&(stand_in, _)| stand_in == object)
    }

    /// Whether a bound is one object that has no copies and no site outside the JDK, such as the merged string.
    /// Contexts could then tell only where a variable stays null, which is not worth a place in the summaries.
    pub fn is_constant(&mut self, bound: Bound) -> bool {
        let Some(only) = self.merged(bound).0.as_single().filter(|_| self.has_constants) else { return false };
        let (program, site) = (self.solution.program(), self.object(only.into()).site());
        !self.may_have_copies(only.into()) && site.is_none_or(|site| program.is_jdk(program.method(site.method).class))
    }

    /// Whether copies of the object could differ in what they hold. Other objects are not worth specializing.
    pub fn is_worth_copies(&mut self, allocation: Allocation) -> bool {
        self.may_have_copies(allocation)
            && self.slots[allocation].clone().any(|at| !self.is_constant(Bound(self.solution.slots[at].value)))
    }

    pub fn may_have_copies(&self, allocation: Allocation) -> bool {
        !self.slots[allocation].is_empty()
            && matches!(self.object(allocation).origin, Origin::Site(_) | Origin::AnyArray(_))
    }

    /// The fields of which all slots hold the same constant.
    pub fn constant_fields(&mut self) -> FxHashSet<FieldId> {
        let mut contents = FxHashMap::<FieldId, Option<Bound>>::default();
        for at in 0..self.solution.slots.len() {
            let Slot { field, value, .. } = self.solution.slots[at];
            let constant = self.is_constant(Bound(value)).then(|| self.merged(Bound(value)));
            contents.entry(field).and_modify(|it| *it = it.filter(|_| *it == constant)).or_insert(constant);
        }
        contents.into_iter().filter_map(|(field, constant)| constant.map(|_| field)).collect()
    }

    /// The slots of an object, or the static fields, that may hold something.
    pub fn slots(&self, holder: Option<Allocation>) -> &[Slot] {
        let all = &self.solution.slots;
        &all[holder.map_or_else(|| 0..all.partition_point(|slot| slot.holder.is_none()), |it| self.slots[it].clone())]
    }

    /// All that a slot may hold; `None` if it stays empty.
    pub fn slot(&self, holder: Option<Allocation>, field: FieldId) -> Option<Bound> {
        self.slots(holder).iter().find(|slot| slot.field == field).map(|slot| Bound(slot.value))
    }

    /// All that some arrays may hold.
    pub fn elements(&mut self, arrays: Bound) -> Bound {
        let field = self.solution.graphs.jvm().elements;
        let held: Vec<_> =
            self.allocations(arrays).filter_map(|array| Some(self.slot(Some(array), field)?.0)).collect();
        Bound(self.solution.sets.union_all(&held))
    }

    /// What the interpreter puts in a slot without a store.
    pub fn initial_content(&mut self, Slot { holder, field, value }: Slot) -> Bound {
        let jvm = self.solution.graphs.jvm();
        let content = if field == jvm.made {
            Bound(value)
        } else if holder.is_some_and(|holder| self.object(holder.into()).origin == Origin::Placeholder) {
            self.common(Bound(value), self.made_up.unseen)
        } else {
            Bound(Set::EMPTY)
        };
        self.merged(content)
    }

    /// How a value gets into a slot: an array takes only what its element type admits.
    pub fn step_into(&self, holder: Allocation, field: FieldId) -> Step {
        let program = self.solution.program();
        let is_narrow = field == self.solution.graphs.jvm().elements
            && program.element(self.object(holder).class) != Some(program.object());
        is_narrow.then(|| self.slot(Some(holder), field)).flatten().map_or(Step::Copy, Step::Filter)
    }

    /// How a value gets from one node to another, given what the outline has at both; `None` if none does.
    pub fn step(&mut self, from: Bound, to: Bound) -> Option<Step> {
        if from.is_empty() || to.is_empty() {
            return None;
        }
        if self.solution.sets.difference(from.0, to.0).is_empty() {
            return Some(Step::Copy);
        }
        let (from, to) = (self.merged(from), self.merged(to));
        Some(if self.solution.sets.difference(from.0, to.0).is_empty() { Step::Copy } else { Step::Filter(to) })
    }

    pub fn common(&mut self, one: Bound, other: Bound) -> Bound {
        Bound(self.solution.sets.intersection(one.0, other.0))
    }

    /// Those that may be instances of a class, for the few tests whose outcome the outline does not keep.
    pub fn instances(&mut self, bound: Bound, class: ClassId) -> Bound {
        let Solution { graphs, objects, sets, .. } = &mut self.solution;
        let keep = |block| bits_where(block, |id| objects[id].may_be(graphs.program(), class));
        Bound(sets.select(bound.0, OWN_KEYS | class.as_u32(), keep))
    }
}

impl MadeUp {
    fn new(solution: &mut Solution) -> Self {
        let Solution { graphs, objects, sets, slots, .. } = solution;
        let jvm = graphs.jvm();
        let mut all = |is_wanted: &dyn Fn(&Object) -> bool| {
            Bound(sets.collect(objects.iter().filter(|(_, object)| is_wanted(object)).map(|(id, _)| id)))
        };
        let open = all(&Object::is_open);
        let is_any = |it: &Object| it.origin == Origin::Merged && [jvm.string, jvm.mirror].contains(&it.class);
        let unknown = all(&|object| matches!(object.origin, Origin::Unknown | Origin::Internal) || is_any(object));
        let unseen = all(&|object| {
            matches!(object.origin, Origin::Unknown | Origin::Internal | Origin::Merged | Origin::Placeholder)
        });
        let instances = slots.iter().filter(|slot| slot.field == jvm.instances);
        let narrowed = instances.fold(unknown.0, |all, slot| sets.union(all, slot.value));
        let narrowed = Bound(sets.difference(narrowed, open.0));
        Self { open, unknown, narrowed, unseen }
    }
}

fn families(solution: &mut Solution) -> Vec<(ObjectId, Set)> {
    let Solution { objects, sets, .. } = solution;
    let mut members: Vec<_> =
        objects.iter().filter(|(_, it)| it.shares_slots()).map(|(id, it)| (it.class, id)).collect();
    members.sort_unstable();
    let families = members.chunk_by(|one, other| one.0 == other.0).filter_map(|family| {
        let (stand_in, _) = objects.iter().find(|(_, it)| it.origin == Origin::Merged && it.class == family[0].0)?;
        Some((stand_in, sets.collect(family.iter().map(|&(_, id)| id).chain([stand_in]))))
    });
    let mut families: Vec<_> = families.collect();
    families.sort_unstable_by_key(|&(stand_in, _)| stand_in);
    families
}

fn bits_where(block: Block, keep: impl Fn(ObjectId) -> bool) -> u64 {
    block.objects().fold(0, |bits, object| bits | u64::from(keep(object)) << (object.as_u32() % 64))
}
