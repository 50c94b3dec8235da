//! The paper's assignments, with fields and type filters.

use cranelift_entity::{SecondaryMap, entity_impl};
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
    /// These objects, none of them specialized, if there is an instance of an unknown class.
    IfOpen(Bound),
}

impl Assignment {
    pub fn copy(to: Var, from: Var) -> Self {
        Self::Assign { to, from, step: Step::Copy }
    }

    pub fn is_store(&self) -> bool {
        matches!(self, Self::Store { .. })
    }

    pub fn bound(&self) -> Option<Bound> {
        if let Self::Assign { step: Step::Filter(bound) | Step::IfOpen(bound), .. } = *self {
            Some(bound)
        } else {
            None
        }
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

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Forwards,
    Backwards,
}

/// The roots, and the variables to which assignments lead from them.
pub fn dependents(
    roots: impl Iterator<Item = Var>,
    assignments: &[Assignment],
    direction: Direction,
) -> SecondaryMap<Var, bool> {
    let mut is_reached = SecondaryMap::new();
    roots.for_each(|root| is_reached[root] = true);
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for &assignment in assignments {
            let Assignment::Assign { to, from, .. } = assignment else { continue };
            let (from, to) = if direction == Direction::Forwards { (from, to) } else { (to, from) };
            has_changed |= is_reached[from] && !std::mem::replace(&mut is_reached[to], true);
        }
    }
    is_reached
}
