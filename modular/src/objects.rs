//! Heap specialization: the objects of modules, and the abstract objects that they become.
//!
//! An object is not specialized if the name schema merges it, or if its fields can hold only lone objects of the JDK,
//! such as the merged string. A variable that can hold only one of those has it in all contexts or in none.

use std::ops::Range;

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap, entity_impl};
use pointsim_interp::ObjectId;

use crate::assignment::Var;
use crate::code::LinkId;
use crate::outline::Allocation;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct LocalId(u32);
entity_impl!(LocalId, "local");

/// An object that a procedure allocates, or that a summary brings into it.
#[derive(Clone, Copy)]
pub struct Local {
    pub allocation: Allocation,
    /// The object of a callee of which it is a copy, and that call.
    pub original: Option<(LocalId, LinkId)>,
    /// How many of the calls that it has come through count against the limit.
    pub generation: u32,
    /// Holds the abstract objects that it stands for.
    pub var: Var,
    /// Holds an object once the allocation has been reached. All its copies have the same.
    pub witness: Var,
    pub fate: Fate,
    /// Its own abstract object, unless it is promoted.
    pub object: Option<ObjectId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    /// It never leaves one run of its procedure, so the summary does without it.
    Hidden,
    /// It leaves, and is one object for all callers.
    Settled,
    /// Each call has a copy of it, which the procedure receives like an argument.
    Promoted,
}

/// The abstract objects. Those of the outline keep their numbers, so that its sets are ours too. The copies follow,
/// with those of one allocation side by side.
pub struct Objects {
    first_copy: usize,
    copies: Vec<(Allocation, LocalId)>,
    ranges: SecondaryMap<Allocation, Range<usize>>,
}

impl Objects {
    /// Gives an object to each local that is not promoted. The outline has `first_copy` objects.
    pub fn new(first_copy: usize, locals: &mut PrimaryMap<LocalId, Local>) -> Self {
        let mut copies = Vec::new();
        for (id, local) in locals.iter_mut().filter(|(_, local)| local.fate != Fate::Promoted) {
            local.object = Some(local.allocation.into());
            copies.extend(local.original.map(|_| (local.allocation, id)));
        }
        copies.sort_unstable();
        let mut ranges = SecondaryMap::<_, Range<_>>::new();
        for (number, &(allocation, local)) in (first_copy..).zip(&copies) {
            locals[local].object = Some(ObjectId::new(number));
            ranges[allocation] = number - ranges[allocation].len()..number + 1;
        }
        Self { first_copy, copies, ranges }
    }

    pub fn allocation(&self, object: ObjectId) -> Allocation {
        object.index().checked_sub(self.first_copy).map_or(object.into(), |at| self.copies[at].0)
    }

    /// In the order of their numbers.
    pub fn copies(&self) -> &[(Allocation, LocalId)] {
        &self.copies
    }

    /// The numbers of its copies.
    pub fn copies_of(&self, allocation: Allocation) -> Range<usize> {
        self.ranges[allocation].clone()
    }
}
