//! Filters on sets.
//!
//! Each keeps a mask of the objects that pass. Objects are listed under their supertypes as they appear, so a filter
//! for a class judges only its instances, and costs no more than the smaller of its mask and the set.

use cranelift_entity::EntityRef;
use pointsim_bytecode::{ClassId, Program};
use pointsim_ssa::MemberKind;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::objects::Objects;
use crate::{Block, Object, ObjectId, Origin, Set, Sets};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Test {
    /// What may be an instance of the class. Open objects pass, and so does all that a missing class leaves in doubt.
    MayBe(ClassId),
    /// What is known to be an instance of the class.
    Is(ClassId),
    /// What may be an instance of the class, and has slots of its own.
    Holder(ClassId),
    /// The arrays that can hold references.
    Array,
    Open,
    /// What may be an instance of more than the supertypes that its class is known to have.
    Doubtful,
    /// The objects that share the slots of the merged object of their class.
    Shared,
    /// What may stand for fields.
    Fields,
}

impl Test {
    fn passes(self, program: &Program, object: &Object) -> bool {
        match self {
            Self::MayBe(class) => object.may_be(program, class),
            Self::Is(class) => !object.is_open() && program.is_subtype(object.class, class),
            Self::Holder(class) => !object.is_open() && !object.shares_slots() && object.may_be(program, class),
            Self::Array => !matches!(object.origin, Origin::EmptyArray(_)) && program.element(object.class).is_some(),
            Self::Open => object.is_open(),
            Self::Doubtful => object.is_open() || program.unknown_supertype(object.class).is_some(),
            Self::Shared => object.shares_slots(),
            Self::Fields => !matches!(object.origin, Origin::Members(it) if it.lookup.kind != MemberKind::Field),
        }
    }
}

#[derive(Default)]
struct Mask {
    blocks: Vec<Block>,
    /// The number of objects that it is complete for.
    objects: usize,
}

#[derive(Default)]
pub(crate) struct Filters {
    keys: FxHashMap<Test, u32>,
    masks: Vec<Mask>,
    /// The objects by each supertype of their classes, in ascending order. Covariance of arrays is left out.
    instances: FxHashMap<ClassId, Vec<ObjectId>>,
    arrays: Vec<ObjectId>,
    /// The objects that may be instances of further classes.
    doubtful: Vec<ObjectId>,
    listed: usize,
}

impl Filters {
    #[inline]
    pub fn apply(&mut self, program: &Program, objects: &Objects, sets: &mut Sets, set: Set, test: Test) -> Set {
        if set.is_empty() || test == Test::MayBe(program.object()) {
            return set;
        }
        let key = *self.keys.entry(test).or_insert_with(|| {
            self.masks.push(Mask::default());
            self.masks.len() as u32 - 1
        });
        if sets.last(set).is_some_and(|last| last.index() >= self.masks[key as usize].objects) {
            self.extend(program, objects, key, test);
        }
        sets.mask(set, key, &self.masks[key as usize].blocks)
    }

    fn extend(&mut self, program: &Program, objects: &Objects, key: u32, test: Test) {
        self.list(program, objects);
        let mask = &mut self.masks[key as usize];
        let start = std::mem::replace(&mut mask.objects, self.listed);
        let sources = match test {
            Test::MayBe(class) | Test::Is(class) | Test::Holder(class) if program.is_array(class) => Some(&self.arrays),
            Test::MayBe(class) | Test::Is(class) | Test::Holder(class) => self.instances.get(&class),
            Test::Array => Some(&self.arrays),
            Test::Open | Test::Doubtful => None,
            Test::Shared | Test::Fields => self.instances.get(&program.object()),
        };
        let lists = sources.into_iter().chain([&self.doubtful]);
        let new = lists.flat_map(|list| &list[list.partition_point(|object| object.index() < start)..]).copied();
        let mut passed: SmallVec<[_; 8]> = new.filter(|&object| test.passes(program, &objects[object])).collect();
        passed.sort_unstable();
        passed.into_iter().for_each(|object| Block::append(&mut mask.blocks, object));
    }

    fn list(&mut self, program: &Program, objects: &Objects) {
        for id in (std::mem::replace(&mut self.listed, objects.all.len())..objects.all.len()).map(ObjectId::new) {
            let object = &objects[id];
            program
                .supertypes(object.class)
                .iter()
                .for_each(|&above| self.instances.entry(above).or_default().push(id));
            self.arrays.extend(program.is_array(object.class).then_some(id));
            self.doubtful.extend(Test::Doubtful.passes(program, object).then_some(id));
        }
    }
}
