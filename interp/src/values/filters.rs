//! Filters on sets.
//!
//! Each keeps a mask of the objects that pass. Objects are listed under their supertypes as they appear, so a filter
//! for a class judges only its instances, and costs no more than the smaller of its mask and the set.

use cranelift_entity::{EntityRef, SecondaryMap};
use pointsim_bytecode::{ClassId, Program};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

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
    /// The masks for [`Test::Fits`] and [`Test::Is`], from which the other tests for a class are derived. 0 is none.
    keys: SecondaryMap<ClassId, [u32; 2]>,
    /// The objects that are not doubtful by each supertype of their classes, in ascending order. An array type is given
    /// by its dimensions and the class of its innermost elements.
    instances: FxHashMap<(usize, ClassId), Vec<ObjectId>>,
    /// The doubtful objects, but for the unresolved ones.
    doubtful: Vec<ObjectId>,
    unresolved: Vec<ObjectId>,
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
        let key = match test {
            Test::MayBe(class) => {
                let fitting = self.apply_to_several(program, objects, sets, set, Test::Fits(class));
                let rest = if fitting == set { Set::EMPTY } else { set };
                let unresolved = self.apply(program, objects, sets, rest, Test::Has(Trait::Unresolved));
                let may_be = |&id: &ObjectId| test.passes(program, objects, id);
                let passed: SmallVec<[_; 8]> = sets.iter(unresolved).filter(may_be).collect();
                let unresolved = if passed.len() == sets.len(unresolved) { unresolved } else { sets.collect(passed) };
                return sets.union(fitting, unresolved);
            }
            Test::Holder(class) => {
                let fitting = self.apply_to_several(program, objects, sets, set, Test::Fits(class));
                let slotless = self.apply(program, objects, sets, fitting, Test::Has(Trait::Slotless));
                return sets.difference(fitting, slotless);
            }
            Test::Fits(class) => self.key(class, 0),
            Test::Is(class) => self.key(class, 1),
            Test::Has(it) => it as u32,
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
        passed.extend(self.doubtful[first_new(&self.doubtful)..].iter().copied().filter(passes));
        // This sort merges the ascending runs.
        passed.sort();
        passed.into_iter().for_each(add);
    }

    fn list(&mut self, program: &Program, objects: &Objects) {
        for id in (std::mem::replace(&mut self.listed, objects.all.len())..objects.all.len()).map(ObjectId::new) {
            let profile = objects.profiles[id];
            if profile.has(Trait::Doubtful) {
                let list = if profile.has(Trait::Unresolved) { &mut self.unresolved } else { &mut self.doubtful };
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
