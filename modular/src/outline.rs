//! The outline of the program: its result under flow-insensitive `insens`, which bounds ours from above.
//!
//! Every transfer function decides about each object alone. So where the outline has let a set through a cast, a
//! handler, a dispatch or an array's element type, what came out serves as that filter for each of its subsets. This
//! crate therefore repeats no rule of the JVM, and cannot find what `insens` does not.

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{SecondaryMap, entity_impl};
use pointsim_bytecode::{ClassId, FieldId};
use pointsim_interp::{FrameId, Object, ObjectId, Origin, Set, Solution};
use pointsim_ssa::NodeId;
use rustc_hash::FxHashMap;

use crate::assignment::Step;
use crate::filters::bits_where;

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
    slots: FxHashMap<(Option<Allocation>, FieldId), Bound>,
    fields: FxHashMap<Option<Allocation>, Vec<FieldId>>,
    stand_ins: SecondaryMap<Allocation, PackedOption<Allocation>>,
    pub made_up: MadeUp,
}

/// The objects that the interpreter adds to a value although no input has them.
#[derive(Clone, Copy)]
pub struct MadeUp {
    /// Instances of unknown classes.
    pub open: Bound,
    /// What a load or a call on an open object yields.
    pub unknown: Bound,
    /// What a cast makes of an open object.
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
    pub fn new(mut solution: Solution) -> Self {
        let (mut slots, mut fields) = (FxHashMap::default(), FxHashMap::<_, Vec<_>>::default());
        for slot in &solution.slots {
            let holder = slot.holder.map(Allocation::from);
            slots.insert((holder, slot.field), Bound(slot.value));
            fields.entry(holder).or_default().push(slot.field);
        }
        Self { stand_ins: stand_ins(&solution), made_up: MadeUp::new(&mut solution), solution, slots, fields }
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

    /// The merged object whose slots a name, a mirror or a member shares, and which replaces it as a receiver.
    pub fn stand_in(&self, allocation: Allocation) -> Option<Allocation> {
        self.stand_ins[allocation].expand()
    }

    /// Whether copies of the object could differ in what they hold. Other objects are not worth specializing.
    pub fn is_specializable(&self, allocation: Allocation) -> bool {
        !self.fields(Some(allocation)).is_empty() && matches!(self.object(allocation).origin, Origin::Site(_))
    }

    /// The fields of an object, or the static fields, that may hold something.
    pub fn fields(&self, holder: Option<Allocation>) -> &[FieldId] {
        self.fields.get(&holder).map_or(&[], Vec::as_slice)
    }

    /// All that a slot may hold; `None` if it stays empty.
    pub fn slot(&self, holder: Option<Allocation>, field: FieldId) -> Option<Bound> {
        self.slots.get(&(holder, field)).copied()
    }

    /// What the interpreter puts in a slot without a store; `None` if the slot stays empty.
    pub fn initial_content(&mut self, holder: Option<Allocation>, field: FieldId) -> Option<Bound> {
        let (all, jvm) = (self.slot(holder, field)?, self.solution.graphs.jvm());
        Some(if field == jvm.made || field == jvm.instances {
            all
        } else if holder.is_some_and(|holder| self.object(holder).origin == Origin::Placeholder) {
            self.common(all, self.made_up.unseen)
        } else {
            Bound(Set::EMPTY)
        })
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
        let unknown = all(&|object| object.origin == Origin::Unknown || is_any(object));
        let unseen = all(&|object| matches!(object.origin, Origin::Unknown | Origin::Merged | Origin::Placeholder));
        let instances = slots.iter().filter(|slot| slot.field == jvm.instances);
        let narrowed = Bound(instances.fold(unknown.0, |all, slot| sets.union(all, slot.value)));
        Self { open, unknown, narrowed, unseen }
    }
}

fn stand_ins(solution: &Solution) -> SecondaryMap<Allocation, PackedOption<Allocation>> {
    let merged = solution.objects.iter().filter(|(_, object)| object.origin == Origin::Merged);
    let merged: FxHashMap<_, _> = merged.map(|(id, object)| (object.class, Allocation::from(id))).collect();
    let mut stand_ins = SecondaryMap::new();
    for (id, object) in &solution.objects {
        if matches!(object.origin, Origin::Name(_) | Origin::Mirror(_) | Origin::Members(_)) {
            stand_ins[id.into()] = merged.get(&object.class).copied().into();
        }
    }
    stand_ins
}
