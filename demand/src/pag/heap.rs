//! What the whole-program solution knows of objects and their slots.
//!
//! An object is *tracked* if it arises only at its allocation, so that a search can follow it from there. The others
//! are merged, constant, or made up by the solver at many places. A load from one of those yields the whole-program
//! content of the slot.

use pointsim_bytecode::{ClassId, FieldId};
use pointsim_interp::{Object, ObjectId, Origin, Set, Sets, Solution};
use rustc_hash::FxHashMap;

pub(crate) struct Heap {
    slots: FxHashMap<(ObjectId, FieldId), Set>,
    /// For each field, the objects that have something in it.
    holders: FxHashMap<FieldId, Set>,
    /// The same, grouped by what they have in it: that set, and then its holders.
    groups: FxHashMap<FieldId, Vec<(Set, Set)>>,
    /// For each object that shares its slots with others, all of them.
    sharing: FxHashMap<ObjectId, Sharing>,
    pub tracked: Set,
    /// Those of them whose instances are told apart by contexts: see [`super::plain`].
    pub cloned: Set,
    pub open: Set,
    /// The open objects without a site. Where a declared class narrows an open object, the solver puts one of these.
    pub unknown: Set,
    /// The merged objects whose slots constants share.
    pub owners: Set,
    /// All that the solver may put in place of an open object or of what comes out of one.
    pub guesses: Set,
}

#[derive(Clone, Copy)]
struct Sharing {
    /// The merged object of their class, under which the solution lists the slots.
    owner: ObjectId,
    all: Set,
}

impl Heap {
    pub fn new(solution: &Solution, sets: &mut Sets) -> Self {
        let jvm = solution.graphs.jvm();
        let sharing = sharing(solution, sets);
        let (mut slots, mut holders) = (FxHashMap::default(), FxHashMap::<_, Vec<_>>::default());
        let mut narrowed = Set::EMPTY;
        for slot in &solution.slots {
            let Some(holder) = slot.holder else { continue };
            slots.insert((holder, slot.field), slot.value);
            let all = sharing.get(&holder).map_or(Set::single(holder), |sharing| sharing.all);
            holders.entry((slot.field, slot.value)).or_default().extend(sets.iter(all));
            if slot.field == jvm.instances {
                narrowed = sets.union(narrowed, slot.value);
            }
        }
        let mut groups = FxHashMap::<_, Vec<_>>::default();
        for ((field, value), objects) in holders {
            groups.entry(field).or_default().push((value, sets.collect(objects)));
        }
        let mut all = |groups: &[(Set, Set)]| sets.union_all(&Vec::from_iter(groups.iter().map(|group| group.1)));
        let holders = groups.iter().map(|(&field, groups)| (field, all(groups))).collect();

        let mut those = |test: &dyn Fn(&Object) -> bool| {
            sets.collect(solution.objects.iter().filter(|(_, object)| test(object)).map(|(id, _)| id))
        };
        let open = those(&Object::is_open);
        let unknown = those(&|object| matches!(object.origin, Origin::Unknown | Origin::Internal));
        let allocated = those(&|object| object.site().is_some() && !object.is_open());
        let vague =
            those(&|object| object.origin == Origin::Merged && [jvm.string, jvm.mirror].contains(&object.class));
        let (tracked, guesses) = (sets.difference(allocated, narrowed), sets.union_all(&[open, vague, narrowed]));
        let owners = sets.collect(sharing.values().map(|sharing| sharing.owner));
        Self { slots, holders, groups, sharing, tracked, cloned: tracked, open, unknown, owners, guesses }
    }

    pub fn slot(&self, holder: ObjectId, field: FieldId) -> Set {
        let owner = self.sharing.get(&holder).map_or(holder, |sharing| sharing.owner);
        self.slots.get(&(owner, field)).copied().unwrap_or_default()
    }

    pub fn holders(&self, field: FieldId) -> Set {
        self.holders.get(&field).copied().unwrap_or_default()
    }

    pub fn holders_of(&self, sets: &mut Sets, field: FieldId, values: Set) -> Set {
        let groups = self.groups.get(&field).into_iter().flatten();
        let holders: Vec<_> = groups.filter(|group| overlap(sets, group.0, values)).map(|group| group.1).collect();
        sets.union_all(&holders)
    }

    /// The objects that have the same slots as this one.
    pub fn sharers(&self, holder: ObjectId) -> Set {
        self.sharing.get(&holder).map_or(Set::single(holder), |sharing| sharing.all)
    }
}

fn sharing(solution: &Solution, sets: &mut Sets) -> FxHashMap<ObjectId, Sharing> {
    let mut by_class = FxHashMap::<ClassId, Vec<ObjectId>>::default();
    for (id, object) in solution.objects.iter().filter(|(_, object)| object.shares_slots()) {
        by_class.entry(object.class).or_default().push(id);
    }
    let mut sharing = FxHashMap::default();
    for (owner, object) in solution.objects.iter().filter(|(_, object)| object.origin == Origin::Merged) {
        if let Some(others) = by_class.get(&object.class) {
            let all = sets.collect(others.iter().copied().chain([owner]));
            sharing.extend(sets.iter(all).map(|id| (id, Sharing { owner, all })));
        }
    }
    sharing
}

pub(crate) fn overlap(sets: &Sets, one: Set, other: Set) -> bool {
    let mut others = sets.blocks(other).peekable();
    sets.blocks(one).any(|block| {
        while others.next_if(|other| other.index < block.index).is_some() {}
        others.peek().is_some_and(|other| other.index == block.index && other.bits & block.bits != 0)
    })
}
