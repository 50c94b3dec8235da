//! The paper's assignments, with fields and type filters.

use cranelift_entity::entity_impl;
use pointsim_bytecode::FieldId;

use crate::outline::Bound;

/// Whatever holds objects: a node, a slot, or a variable of an inlined summary.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var(u32);
entity_impl!(Var, "v");

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Assignment {
    /// `to := from`, or a function of `from`.
    Assign { to: Var, from: Var, step: Step },
    /// `base.field := value`.
    Store { base: Var, field: FieldId, value: Var },
    /// The objects of the variable get to where all contexts see them: a static field, or a method without a summary.
    Publish(Var),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Step {
    Copy,
    Filter(Bound),
    Load(FieldId),
}

impl Assignment {
    pub fn copy(to: Var, from: Var) -> Self {
        Self::Assign { to, from, step: Step::Copy }
    }

    pub fn is_store(&self) -> bool {
        matches!(self, Self::Store { .. })
    }

    /// `None` if a variable has no new name.
    pub fn rename(self, mut name: impl FnMut(Var) -> Option<Var>) -> Option<Self> {
        Some(match self {
            Self::Assign { to, from, step } => Self::Assign { to: name(to)?, from: name(from)?, step },
            Self::Store { base, field, value } => Self::Store { base: name(base)?, field, value: name(value)? },
            Self::Publish(value) => Self::Publish(name(value)?),
        })
    }
}
