//! The field stack: the loads that a search has crossed and has yet to match. It is interned, and so one word.

use cranelift_entity::{PrimaryMap, entity_impl};
use pointsim_bytecode::FieldId;
use pointsim_interp::Set;
use rustc_hash::FxHashMap;

/// A load, apart from its variables.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Read {
    /// `None` where nothing is read, and only `guess` counts: at a cast, and at a call on an open object.
    pub field: Option<FieldId>,
    /// The objects of the base that yield anything.
    pub holders: Set,
    /// What an open object yields.
    pub guess: Set,
}

/// Loads that follow one another, such as `.elements[]`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Fields(u32);
entity_impl!(Fields, "fields");

impl Fields {
    pub const NONE: Self = Self(0);
}

pub(crate) struct FieldStacks {
    entries: PrimaryMap<Fields, Option<(Fields, Read)>>,
    pushed: FxHashMap<(Fields, Read), Fields>,
}

impl FieldStacks {
    pub fn new() -> Self {
        Self { entries: PrimaryMap::from_iter([None]), pushed: FxHashMap::default() }
    }

    pub fn push(&mut self, earlier: Fields, read: Read) -> Fields {
        *self.pushed.entry((earlier, read)).or_insert_with(|| self.entries.push(Some((earlier, read))))
    }

    /// The loads before the last, and the last.
    pub fn pop(&self, fields: Fields) -> Option<(Fields, Read)> {
        self.entries[fields]
    }
}
