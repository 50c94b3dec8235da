//! Filters on sets.
//!
//! Each keeps a mask of the objects that pass. Objects are listed under their supertypes as they appear, so a filter
//! for a class judges only its instances, and costs no more than the smaller of its mask and the set.

use cranelift_entity::{EntityRef, SecondaryMap};
use pointsim_bytecode::{ClassId, Program};
use rustc_hash::FxHashMap;

use super::Objects;
use super::traits::Trait;
use crate::{Block, ObjectId, Set, Sets};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Test {
    /// What may be an instance of the class. See [`crate::Object::may_be`].
    MayBe(ClassId),
    /// The same, without the unresolved objects.
    Fits(ClassId),
    /// What is known to be an instance of the class.
    Is(ClassId),
    /// What may be an instance of the class, and has slots of its own.
    Holder(ClassId),
    Has(Trait),
}

impl Test {
    #[inline]
    fn passes(self, program: &Program, objects: &Objects, id: ObjectId) -> bool {
        let profile = objects.profiles[id];
        let is = |class| profile.class == class || program.is_subtype(profile.class, class);
        let may_be =
            |class| if profile.has(Trait::Doubtful) { objects.all[id].may_be(program, class) } else { is(class) };
        match self {
            Self::MayBe(class) => may_be(class),
            Self::Fits(class) => !profile.has(Trait::Unresolved) && may_be(class),
            Self::Is(class) => is(class),
            Self::Holder(class) => !profile.has(Trait::Slotless) && may_be(class),
            Self::Has(it) => profile.has(it),
        }
    }
}

#[derive(Clone, Default)]
struct Mask {
    blocks: Vec<Block>,
    /// The number of objects that it is complete for.
    objects: usize,
}

pub(super) struct Filters {
    /// Those for the traits come first.
    masks: Vec<Mask>,
    /// The masks for [`Test::Fits`] and [`Test::Is`], from which the other tests for a class are derived, and the key
    /// under which its open objects are remembered. 0 is none.
    keys: SecondaryMap<ClassId, [u32; 3]>,
    /// The objects that are doubtful and not open: those that are no arrays, and those that are.
    doubtful: [Vec<ObjectId>; 2],
    unresolved: Vec<ObjectId>,
    /// The other objects by each supertype of their classes, in ascending order. An array type is given by its
    /// dimensions and the class of its innermost elements.
    instances: FxHashMap<(usize, ClassId), Vec<ObjectId>>,
    listed: usize,
}

impl Default for Filters {
    fn default() -> Self {
        let (keys, instances, doubtful, unresolved, listed) = Default::default();
        Self { masks: vec![Mask::default(); Trait::COUNT], keys, instances, doubtful, unresolved, listed }
    }
}

impl Filters {
    #[inline]
    pub fn apply(&mut self, program: &Program, objects: &Objects, sets: &mut Sets, set: Set, test: Test) -> Set {
        match set.as_single() {
            _ if set.is_empty() || test == Test::MayBe(program.object()) => set,
            Some(object) if test.passes(program, objects, object) => set,
            Some(_) => Set::EMPTY,
            None => self.apply_to_several(program, objects, sets, set, test),
        }
    }

    fn apply_to_several(&mut self, program: &Program, objects: &Objects, sets: &mut Sets, set: Set, test: Test) -> Set {
        let (Test::MayBe(class) | Test::Fits(class) | Test::Holder(class)) = test else {
            return self.mask(program, objects, sets, set, test);
        };
        let listed = self.mask(program, objects, sets, set, Test::Fits(class));
        let mut with = |sets: &mut Sets, set, it| self.apply(program, objects, sets, set, Test::Has(it));
        if test == Test::Holder(class) {
            let slotless = with(sets, listed, Trait::Slotless);
            return sets.difference(listed, slotless);
        }
        let mut open = if listed == set { Set::EMPTY } else { with(sets, set, Trait::Open) };
        if test == Test::Fits(class) {
            let unresolved = with(sets, open, Trait::Unresolved);
            open = sets.difference(open, unresolved);
        }
        if open.is_empty() {
            return listed;
        }
        let fitting = sets.sift(open, self.key(class, 2), |id| objects.all[id].may_be(program, class));
        sets.union(listed, fitting)
    }

    /// The mask of [`Test::Fits`] has only those open objects that are known to be instances. Each of the others may be
    /// an instance of any interface, and would fill all masks.
    fn mask(&mut self, program: &Program, objects: &Objects, sets: &mut Sets, set: Set, test: Test) -> Set {
        let key = match test {
            Test::Has(it) => it as u32,
            Test::Is(class) => self.key(class, 1),
            Test::MayBe(class) | Test::Fits(class) | Test::Holder(class) => self.key(class, 0),
        };
        sets.mask(set, key, |last| {
            if last.index() >= self.masks[key as usize].objects {
                self.extend(program, objects, key, test);
            }
            &self.masks[key as usize].blocks
        })
    }

    fn key(&mut self, class: ClassId, position: usize) -> u32 {
        let key = &mut self.keys[class][position];
        if *key == 0 {
            *key = self.masks.len() as u32;
            self.masks.push(Mask::default());
        }
        *key
    }

    fn extend(&mut self, program: &Program, objects: &Objects, key: u32, test: Test) {
        self.list(program, objects);
        let mask = &mut self.masks[key as usize];
        let start = std::mem::replace(&mut mask.objects, self.listed);
        let (passes, add) =
            (|&id: &ObjectId| test.passes(program, objects, id), |id| Block::append(&mut mask.blocks, id));
        let (Test::Fits(class) | Test::Is(class)) = test else {
            return (start..self.listed).map(ObjectId::new).filter(passes).for_each(add);
        };
        let first_new = |list: &[ObjectId]| list.partition_point(|object| object.index() < start);
        let instances = elements(program, class).last().and_then(|key| self.instances.get(&key));
        let mut passed = instances.map_or(Vec::new(), |list| list[first_new(list)..].to_vec());
        if matches!(test, Test::Is(_)) {
            passed.extend(self.unresolved[first_new(&self.unresolved)..].iter().copied().filter(passes));
        }
        // All arrays have the same supertypes that are no arrays themselves.
        let is_above = |&array: &ObjectId| program.is_subtype(objects.profiles[array].class, class);
        let has_arrays = program.is_array(class) || self.doubtful[1].first().is_some_and(is_above);
        for list in &self.doubtful[..1 + usize::from(has_arrays)] {
            passed.extend(list[first_new(list)..].iter().copied().filter(passes));
        }
        // This sort merges the ascending runs.
        passed.sort();
        passed.into_iter().for_each(add);
    }

    fn list(&mut self, program: &Program, objects: &Objects) {
        for id in (std::mem::replace(&mut self.listed, objects.all.len())..objects.all.len()).map(ObjectId::new) {
            let profile = objects.profiles[id];
            if profile.has(Trait::Unresolved) || profile.has(Trait::Doubtful) && !profile.has(Trait::Open) {
                let doubtful = &mut self.doubtful[usize::from(program.is_array(profile.class))];
                let list = if profile.has(Trait::Unresolved) { &mut self.unresolved } else { doubtful };
                list.push(id);
                continue;
            }
            for (depth, class) in elements(program, profile.class) {
                for &above in program.supertypes(class) {
                    self.instances.entry((depth, above)).or_default().push(id);
                }
            }
        }
    }
}

/// A class, the class of its elements, and so on, each with its depth.
pub(crate) fn elements(program: &Program, class: ClassId) -> impl Iterator<Item = (usize, ClassId)> {
    std::iter::successors(Some(class), |&array| program.element(array)).enumerate()
}
