//! The booleans and `int`s that decide branches.
//!
//! They are no values of the graph. Each lies in a [`Holder`], which all contexts share, and a graph only lists how
//! they move between holders and where a branch looks at one. `docs/conditions.md` says why that is sound.

use std::ops::RangeInclusive;

use pointsim_bytecode::descriptor::Type;
use pointsim_bytecode::{Access, FieldId, MethodId, Program, Symbol};

/// A method, or all that one virtual call may run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Routine {
    Fixed(MethodId),
    /// By name and descriptor, so that a call need not know its targets.
    Overridable(Symbol, Symbol),
}

/// Where a number lies while it passes from one method to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Holder {
    /// That of all instances. Only fields outside the JDK are followed.
    Field(FieldId),
    /// By its position among all parameters but the receiver.
    Parameter(Routine, u8),
    Result(Routine),
    /// What is returned only once the class has been loaded that the first string among the arguments names.
    ResultIfPresent(Routine),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Number {
    Constant(i32),
    Held(Holder),
    Any,
}

/// A store, an argument or a return.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Flow {
    pub from: Number,
    pub to: Holder,
}

/// The numbers for which one arm of a branch or a switch is taken.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cases {
    pub ranges: Box<[RangeInclusive<i32>]>,
    /// Whether it is taken for all others instead.
    pub is_negated: bool,
}

/// An arm that is taken only if one of the holders has a number among the cases. Without holders it is never taken.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Test {
    pub holders: Box<[Holder]>,
    pub cases: Cases,
}

/// What the [`crate::Op::Assign`] and [`crate::Op::Test`] nodes of one graph refer to.
#[derive(Clone, Debug, Default)]
pub struct Numbers {
    pub assignments: Box<[Box<[Flow]>]>,
    pub tests: Box<[Test]>,
}

impl Routine {
    pub fn of(program: &Program, method: MethodId) -> Self {
        let info = program.method(method);
        if info.access.has(Access::STATIC | Access::PRIVATE) || program.is_constructor(info) {
            Self::Fixed(method)
        } else {
            Self::Overridable(info.name, info.descriptor)
        }
    }
}

impl Holder {
    /// Those of a method's parameters that are followed.
    pub fn parameters(program: &Program, method: MethodId) -> impl Iterator<Item = Self> {
        let (routine, parameters) = (Routine::of(program, method), program.signature(method).parameters);
        let followed = parameters.into_iter().enumerate().filter(|&(_, declared)| is_followed(declared));
        followed.map(move |(position, _)| Self::Parameter(routine, position as u8))
    }

    /// That of a method's result, if it is followed.
    pub fn result(program: &Program, method: MethodId) -> Option<Self> {
        program.text(program.method(method).descriptor).ends_with(['Z', 'I']).then_some(())?;
        is_followed(program.signature(method).result).then(|| Self::Result(Routine::of(program, method)))
    }
}

impl Cases {
    pub fn admit(&self, number: i32) -> bool {
        self.ranges.iter().any(|range| range.contains(&number)) != self.is_negated
    }
}

pub(crate) fn is_followed(declared: Type) -> bool {
    matches!(declared, Type::Primitive('Z' | 'I'))
}
