//! The domain of the analysis: the abstract objects of one run, and the sets of them.

mod filters;
mod traits;
mod unknown;

use std::hash::{BuildHasher, Hash};

use cranelift_entity::{PrimaryMap, SecondaryMap};
use hashbrown::HashTable;
use pointsim_bytecode::{ClassId, Program, Symbol, Tier};
use pointsim_ssa::{Graphs, Jvm};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::cost::{make_room, spread, table_entry};
use crate::{Block, ContextId, Members, Object, ObjectId, Origin, Owner, Set, Sets};
use filters::Filters;
pub(crate) use filters::{Test, elements};
use traits::Profile;
pub(crate) use traits::Trait;

/// Objects in groups, each with its key.
pub(crate) type Groups<K> = SmallVec<[(K, Set); 2]>;

pub(crate) struct Values<'a> {
    pub program: &'a Program,
    pub jvm: &'a Jvm,
    pub sets: Sets,
    pub objects: Objects,
    filters: Filters,
    mirrors: SecondaryMap<ClassId, Set>,
    /// The unknown object of the class `Object`.
    pub anything: Set,
}

#[derive(Default)]
pub(crate) struct Objects {
    pub all: PrimaryMap<ObjectId, Object>,
    /// For each object, the one that differs from it only in having no heap context.
    pub allocations: PrimaryMap<ObjectId, ObjectId>,
    /// For a container or a part of one: the context in which its methods run. For others it is empty.
    pub owners: SecondaryMap<ObjectId, ContextId>,
    /// For an owner: whether the contents of its container have been widened to the pool of `Object`.
    pub holds_everything: SecondaryMap<ContextId, bool>,
    profiles: PrimaryMap<ObjectId, Profile>,
    /// Each with the low half of its hash, so that growing the table rereads no object.
    ids: HashTable<(ObjectId, u32)>,
}

impl Objects {
    /// The size of its tables.
    #[inline]
    pub fn bytes(&self) -> usize {
        let columns = size_of::<(Object, ObjectId, ContextId, Profile)>();
        self.all.len() * (columns + table_entry::<(ObjectId, u32)>())
    }

    /// No object may be made after this.
    pub fn forget_names(&mut self) {
        self.ids = HashTable::new();
    }

    /// Nothing else that the JDK makes for its own ends has an owner.
    pub fn is_empty_constant(&self, id: ObjectId) -> bool {
        self.profiles[id].has(Trait::Owned) && self.profiles[id].has(Trait::OfJdk)
    }

    /// An object keeps the owner with which it was first made.
    pub fn intern(&mut self, program: &Program, object: Object, owner: ContextId) -> ObjectId {
        let hash = FxBuildHasher.hash_one(object) as u32;
        if let Some(&(id, _)) = self.ids.find(spread(hash), |&(id, other)| other == hash && self.all[id] == object) {
            return id;
        }
        let (has_context, plain) = (object.heap_context != ContextId::EMPTY, ContextId::EMPTY);
        let allocation = has_context.then(|| self.intern(program, Object { heap_context: plain, ..object }, plain));
        make_room(&mut self.all, 1);
        let id = self.all.push(object);
        self.allocations.push(allocation.unwrap_or(id));
        self.profiles.push(Profile::new(program, &object, owner));
        self.owners[id] = owner;
        self.ids.insert_unique(spread(hash), (id, hash), |&(_, hash)| spread(hash));
        id
    }
}

impl<'a> Values<'a> {
    pub fn new(graphs: &'a Graphs) -> Self {
        let (program, jvm, (sets, objects, filters, mirrors, anything)) =
            (graphs.program(), graphs.jvm(), Default::default());
        let mut values = Self { program, jvm, sets, objects, filters, mirrors, anything };
        values.anything = values.single(program.object(), Origin::Unknown);
        values
    }

    #[inline]
    pub fn object(&self, id: ObjectId) -> Object {
        self.objects.all[id]
    }

    #[inline]
    pub fn class_of(&self, id: ObjectId) -> ClassId {
        self.objects.profiles[id].class
    }

    /// The set of one object without a heap context.
    pub fn single(&mut self, class: ClassId, origin: Origin) -> Set {
        Set::single(self.objects.intern(
            self.program,
            Object { class, origin, heap_context: ContextId::EMPTY },
            ContextId::EMPTY,
        ))
    }

    /// The `Class` object of a class. The merged one stands for any class.
    pub fn mirror(&mut self, owner: Owner) -> Set {
        match owner {
            Owner::Known(class) => {
                if self.mirrors[class].is_empty() {
                    self.mirrors[class] = self.single(self.jvm.mirror, Origin::Mirror(owner));
                }
                self.mirrors[class]
            }
            Owner::Any => self.single(self.jvm.mirror, Origin::Merged),
            _ => self.single(self.jvm.mirror, Origin::Mirror(owner)),
        }
    }

    /// The object of a string constant that reflection may need.
    pub fn name(&mut self, graphs: &Graphs, text: Symbol) -> Set {
        let (count, name) = (self.objects.all.len(), self.single(self.jvm.string, Origin::Name(text)));
        if self.objects.all.len() > count && graphs.is_foreign_name(self.program.text(text)) {
            name.as_single().into_iter().for_each(|name| self.objects.profiles[name].add(Trait::ForeignName));
        }
        name
    }

    /// Puts the merged string in place of the names that pass [`Graphs::is_foreign_name`].
    /// See [`crate::Limits::keeps_foreign_names`].
    #[inline]
    pub fn without_foreign_names(&mut self, set: Set) -> Set {
        let names = self.filter(set, Test::Has(Trait::ForeignName));
        if names.is_empty() {
            return set;
        }
        let (others, merged) = (self.sets.difference(set, names), self.single(self.jvm.string, Origin::Merged));
        self.sets.union(others, merged)
    }

    pub fn members(&mut self, members: Members) -> Set {
        self.single(members.lookup.class(self.jvm), Origin::Members(members))
    }

    pub fn mirrors(&mut self, classes: impl IntoIterator<Item = ClassId>) -> Set {
        let mirrors: Vec<_> = classes.into_iter().map(|class| self.mirror(Owner::Known(class))).collect();
        self.sets.union_all(&mirrors)
    }

    /// What `getClass` returns for the objects that a set lists. An object counts as one of an unknown class if it is
    /// no array or enum constant, and code of a later tier than `last_known` has made it.
    pub fn classes_of(&mut self, objects: Set, last_known: Tier) -> Set {
        let objects = self.sets.without_pools(objects);
        let class_of = |id| {
            let profile = self.objects.profiles[id];
            match profile.has(Trait::Doubtful).then(|| self.object(id).origin) {
                Some(Origin::Unresolved { owner, .. }) => owner,
                Some(Origin::Unknown | Origin::Internal | Origin::AnyArray(_)) => Owner::Any,
                _ if profile.seen_from <= last_known => Owner::Known(profile.class),
                _ => Owner::Any,
            }
        };
        let mut classes: Vec<_> = self.sets.iter(objects).map(class_of).collect();
        classes.dedup();
        let mirrors: Vec<_> = classes.into_iter().map(|class| self.mirror(class)).collect();
        self.sets.union_all(&mirrors)
    }

    /// Those of the objects that a set lists which pass a test. Its pools are left out.
    #[inline]
    pub fn filter(&mut self, set: Set, test: Test) -> Set {
        let objects = self.sets.without_pools(set);
        self.filters.apply(self.program, &self.objects, &mut self.sets, objects, test)
    }

    /// The objects that pass a test, and the rest of the set.
    pub fn split(&mut self, set: Set, test: Test) -> (Set, Set) {
        let passed = self.filter(set, test);
        (passed, self.sets.difference(set, passed))
    }

    /// The classes for which some of these objects pass [`Test::Fits`], as [`elements`] ends for each, and whether one
    /// passes for every array. `None` if one may pass for others too.
    pub fn types_of(&mut self, objects: Set) -> Option<(Vec<(usize, ClassId)>, bool)> {
        let (program, objects) = (self.program, self.split(objects, Test::Has(Trait::Unresolved)).1);
        let doubtful = self.filter(objects, Test::Has(Trait::Doubtful));
        self.sets.iter(doubtful).all(|id| matches!(self.object(id).origin, Origin::AnyArray(_))).then(|| {
            let classes: FxHashSet<_> = self.sets.iter(objects).map(|id| self.class_of(id)).collect();
            let classes = classes.into_iter().flat_map(|class| elements(program, class));
            let types = classes.flat_map(|(depth, class)| program.supertypes(class).iter().map(move |&it| (depth, it)));
            (types.collect(), !doubtful.is_empty())
        })
    }

    /// Puts the merged object of its class in place of each object that shares its slots with that.
    pub fn merge_shared(&mut self, set: Set) -> Set {
        let (shared, others) = self.split(set, Test::Has(Trait::Shared));
        let mut classes = SmallVec::<[_; 4]>::new();
        for class in self.sets.iter(shared).map(|object| self.class_of(object)) {
            if !classes.contains(&class) {
                classes.push(class);
            }
        }
        classes.into_iter().fold(others, |all, class| {
            let merged = self.single(class, Origin::Merged);
            self.sets.union(all, merged)
        })
    }

    /// The allocation sites of a set's objects.
    pub fn allocations(&mut self, set: Set) -> Set {
        let (in_context, plain) = self.split(set, Test::Has(Trait::InHeapContext));
        if in_context.is_empty() {
            return set;
        }
        let objects = self.sets.to_vec(in_context);
        let sites = self.sets.collect(objects.into_iter().map(|object| self.objects.allocations[object]));
        self.sets.union(plain, sites)
    }

    /// Whether a set names a pool, or has more allocation sites than `limit`. Heap contexts do not count, or a policy
    /// that has them could widen what `insens` does not.
    #[inline]
    pub fn exceeds(&mut self, set: Set, limit: usize) -> bool {
        self.sets.has_pool(set)
            || self.sets.len(set) > limit && {
                let sites = self.allocations(set);
                self.sets.len(sites) > limit
            }
    }

    /// Groups objects by a key, in the order of each group's first object.
    pub fn partition<K: Copy + Eq + Hash>(&mut self, set: Set, mut key: impl FnMut(&Self, ObjectId) -> K) -> Groups<K> {
        if let Some(object) = set.as_single() {
            return Groups::from_elem((key(self, object), set), 1);
        }
        // Neighbours mostly have one key, so each group is gathered as parts of blocks.
        let (mut groups, mut positions) = (Groups::<K>::new(), FxHashMap::default());
        let (mut parts, mut group) = (SmallVec::<[(usize, Block); 16]>::new(), 0);
        for object in self.sets.iter(set) {
            let (key, block) = (key(self, object), Block::of(object));
            if groups.is_empty() {
                groups.push((key, set));
            } else if groups[group].0 != key {
                group = if groups[0].0 == key { 0 } else { *positions.entry(key).or_insert(groups.len()) };
                groups.extend((group == groups.len()).then_some((key, set)));
            }
            match parts.last_mut() {
                Some((own, last)) if (*own, last.index) == (group, block.index) => last.bits |= block.bits,
                _ => parts.push((group, block)),
            }
        }
        if groups.len() > 1 {
            parts.sort_unstable_by_key(|&(group, block)| (group as u64) << 32 | u64::from(block.index));
            for same in parts.chunk_by(|one, other| one.0 == other.0) {
                groups[same[0].0].1 = self.sets.of_blocks(same.iter().map(|&(_, block)| block));
            }
        }
        groups
    }
}

/// A missing class counts as one of a library.
pub(crate) fn tier_of(program: &Program, class: ClassId) -> Tier {
    program.class(class).tier.unwrap_or(Tier::Library)
}
