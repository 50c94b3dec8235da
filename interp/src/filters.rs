//! Filters on sets. Each remembers its verdicts as a mask, so that it judges an object once.

use pointsim_bytecode::{ClassId, Program};
use rustc_hash::FxHashMap;

use crate::objects::Objects;
use crate::{Block, Object, Origin, Set, Sets};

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

/// The verdicts on the objects of one block.
#[derive(Clone, Copy, Default)]
struct Verdicts {
    judged: u64,
    passed: u64,
}

#[derive(Default)]
pub(crate) struct Filters {
    keys: FxHashMap<Test, u32>,
    masks: Vec<Vec<Verdicts>>,
}

impl Filters {
    pub fn apply(&mut self, program: &Program, objects: &Objects, sets: &mut Sets, set: Set, test: Test) -> Set {
        if set.is_empty() || test == Test::MayBe(program.object()) {
            return set;
        }
        if let Some(object) = set.as_single() {
            return if test.passes(program, &objects[object]) { set } else { Set::EMPTY };
        }
        let key = *self.keys.entry(test).or_insert_with(|| {
            self.masks.push(Vec::new());
            self.masks.len() as u32 - 1
        });
        let mask = &mut self.masks[key as usize];
        sets.select(set, key, |block| {
            if mask.len() <= block.index as usize {
                mask.resize(block.index as usize + 1, Verdicts::default());
            }
            let verdicts = &mut mask[block.index as usize];
            for object in (Block { bits: block.bits & !verdicts.judged, ..block }).objects() {
                verdicts.passed |= u64::from(test.passes(program, &objects[object])) << (object.as_u32() % 64);
            }
            verdicts.judged |= block.bits;
            block.bits & verdicts.passed
        })
    }
}
