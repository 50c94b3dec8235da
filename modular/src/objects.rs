//! Heap specialization: the objects of modules, and the abstract objects that they become.

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use pointsim_interp::{ObjectId, Site};
use smallvec::SmallVec;

use crate::assignment::Var;
use crate::outline::Allocation;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct LocalId(u32);
entity_impl!(LocalId, "local");

/// The calls through which an object has been promoted, the innermost first. Their number is its generation.
pub type Path = SmallVec<[Site; 2]>;

/// An object that a procedure allocates, or that a summary brings into it.
#[derive(Clone)]
pub struct Local {
    pub allocation: Allocation,
    pub path: Path,
    /// Holds the abstract objects that it stands for.
    pub var: Var,
    pub fate: Fate,
    /// The abstract object of its own, which it has had since it was last not promoted.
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

/// The abstract objects, numbered as they turn up.
#[derive(Default)]
pub struct Objects {
    pub allocations: PrimaryMap<ObjectId, Allocation>,
    pub paths: SecondaryMap<ObjectId, Path>,
    plain: SecondaryMap<Allocation, PackedOption<ObjectId>>,
}

impl Objects {
    /// The object that is not specialized.
    pub fn plain(&mut self, allocation: Allocation) -> ObjectId {
        let object = self.plain[allocation].expand().unwrap_or_else(|| self.allocations.push(allocation));
        self.plain[allocation] = object.into();
        object
    }

    pub fn find_plain(&self, allocation: Allocation) -> Option<ObjectId> {
        self.plain[allocation].expand()
    }

    pub fn specialized(&mut self, allocation: Allocation, path: &Path) -> ObjectId {
        let plain = self.plain(allocation);
        if path.is_empty() {
            return plain;
        }
        let object = self.allocations.push(allocation);
        self.paths[object] = path.clone();
        object
    }
}
