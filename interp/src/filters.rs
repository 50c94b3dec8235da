//! Filters on sets. Each remembers its verdicts as a mask, so that it judges an object once.

use pointsim_bytecode::{ClassId, Program};
use rustc_hash::FxHashMap;

use crate::objects::Objects;
use crate::{Block, Object, ObjectId, Origin, Set, Sets};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Test {
    /// What may be an instance of the class. Open objects pass, and so does all that a missing class leaves in doubt.
    MayBe(ClassId),
    /// What is not known to be an instance of the class.
    MayNotBe(ClassId),
    /// What may be an instance of the class, and has slots of its own.
    Holder(ClassId),
    /// The arrays that can hold references.
    Array,
    Open,
    /// The objects that share the slots of the merged object of their class.
    Shared,
}

impl Test {
    fn passes(self, program: &Program, object: &Object) -> bool {
        match self {
            Self::MayBe(class) => object.may_be(program, class),
            Self::MayNotBe(class) => object.is_open() || !program.is_subtype(object.class, class),
            Self::Holder(class) => !object.is_open() && !object.shares_slots() && object.may_be(program, class),
            Self::Array => !matches!(object.origin, Origin::EmptyArray(_)) && program.element(object.class).is_some(),
            Self::Open => object.is_open(),
            Self::Shared => object.shares_slots(),
        }
    }
}

/// The verdicts on 64 objects, or on 64 kinds of objects.
#[derive(Clone, Copy, Default)]
struct Verdicts {
    judged: u64,
    passed: u64,
}

impl Verdicts {
    #[inline]
    fn at(all: &mut Vec<Self>, index: u32) -> &mut Self {
        if all.len() <= index as usize {
            all.resize(index as usize + 1, Self::default());
        }
        &mut all[index as usize]
    }
}

#[derive(Default)]
struct Mask {
    objects: Vec<Verdicts>,
    kinds: Vec<Verdicts>,
}

#[derive(Default)]
pub(crate) struct Filters {
    keys: FxHashMap<Test, u32>,
    masks: Vec<Mask>,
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
        let mask = &mut self.masks[key as usize];
        let mut passes = |object: ObjectId| {
            let kind = objects.kinds[object];
            let (verdicts, bit) = (Verdicts::at(&mut mask.kinds, kind / 64), 1 << (kind % 64));
            if verdicts.judged & bit == 0 {
                verdicts.judged |= bit;
                verdicts.passed |= if test.passes(program, &objects[object]) { bit } else { 0 };
            }
            verdicts.passed & bit != 0
        };
        if let Some(object) = set.as_single() {
            return if passes(object) { set } else { Set::EMPTY };
        }
        sets.select(set, key, |block| {
            let verdicts = Verdicts::at(&mut mask.objects, block.index);
            for object in (Block { bits: block.bits & !verdicts.judged, ..block }).objects() {
                verdicts.passed |= u64::from(passes(object)) << (object.as_u32() % 64);
            }
            verdicts.judged |= block.bits;
            block.bits & verdicts.passed
        })
    }
}
