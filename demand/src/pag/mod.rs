//! The pointer assignment graph: the nodes of all frames of a whole-program solution, joined along its calls.
//!
//! *Local* edges stay in one frame and never change the context. *Global* ones lead to another frame or a static
//! field, and never change the field stack. Every edge has a *filter*: the objects that the whole-program solution
//! has at both its ends. No run moves any other along it, so filters stand for casts, handlers and dispatch, and they
//! prune the search.

mod build;
mod cycles;
mod draft;
mod heap;
mod makers;
mod nulls;
mod plain;
mod table;

use std::rc::Rc;

use cranelift_entity::{EntityRef, EntitySet, PrimaryMap, entity_impl};
use pointsim_bytecode::FieldId;
use pointsim_interp::{FrameId, ObjectId, Set, Sets};
use pointsim_ssa::NodeId;
use rustc_hash::FxHashMap;

use crate::Value;
use crate::fields::{FieldStacks, Fields};
pub(crate) use build::build;
use cycles::Cycles;
pub(crate) use heap::{Heap, overlap};
pub(crate) use nulls::{is_tested, reaches as null_reaches};
use table::Table;

/// A node in a frame, or a static field.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Var(u32);
entity_impl!(Var, "v");

/// A local edge, seen from its target: that holds what `fields` lead to from `from`.
#[derive(Clone, Copy)]
pub(crate) struct Inflow {
    pub from: Var,
    pub fields: Fields,
    pub filter: Set,
}

/// A local edge, seen from its source.
#[derive(Clone, Copy)]
pub(crate) struct Outflow {
    pub usage: Usage,
    pub filter: Set,
}

#[derive(Clone, Copy)]
pub(crate) enum Usage {
    Copied {
        to: Var,
    },
    Stored {
        field: FieldId,
        base: Var,
    },
    /// A direct access has a base that can be only one object.
    BaseOfLoad {
        field: FieldId,
        result: Var,
        is_direct: bool,
    },
    BaseOfStore {
        field: FieldId,
        value: Var,
        is_direct: bool,
    },
}

/// A global edge, seen from either end.
#[derive(Clone, Copy)]
pub(crate) struct Global {
    pub crossing: Crossing,
    pub to: Var,
    pub filter: Set,
}

/// What following a global edge does to the context. A call is named by the variable of its node.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Crossing {
    /// To or from a static field, or with an exception.
    Forget,
    EnterInCycle,
    LeaveInCycle,
    Enter(Var),
    Leave(Var),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Side {
    Loads,
    Stores,
}

/// A load or a store, as the index of its field lists it.
#[derive(Clone, Copy)]
struct Access {
    /// The objects of the base that have something in the field.
    holders: Set,
    /// What is stored, or the result.
    value: Var,
    /// Whether the base can be only one object.
    is_direct: bool,
}

/// The loads or the stores of one field of one object, by their results or their values.
pub(crate) struct Accesses {
    /// Those whose bases can be no other object.
    pub direct: Vec<Var>,
    /// All that the others may load or store.
    pub of_others: Set,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Variable {
    /// Its whole-program set.
    pub whole: Set,
    /// The objects that arise here, and do not come along an edge.
    pub made: Set,
    pub is_allocation: bool,
    /// Whether it is the `this` of a method.
    pub is_receiver: bool,
    /// Whether it is a load for which the order of the stores may count.
    pub is_ordered_load: bool,
}

/// The interning tables, which grow as queries are answered.
pub(crate) struct Tables {
    pub sets: Sets,
    pub fields: FieldStacks,
    accesses: FxHashMap<(Side, FieldId, Set), Rc<[Var]>>,
    holders: FxHashMap<(FieldId, Set), Set>,
    own_accesses: FxHashMap<(Side, FieldId, ObjectId), Rc<Accesses>>,
}

pub(crate) struct Pag {
    /// The variable of each frame's first node.
    firsts: PrimaryMap<FrameId, Var>,
    pub vars: PrimaryMap<Var, Variable>,
    pub inflows: Table<Inflow>,
    pub outflows: Table<Outflow>,
    pub backward: Table<Global>,
    pub forward: Table<Global>,
    accesses: FxHashMap<(Side, FieldId), Vec<Access>>,
    /// For a call with several targets and the result of one: the receiver, and those of its objects that select it.
    pub dispatches: FxHashMap<(Var, Var), (Var, Set)>,
    pub allocations: FxHashMap<ObjectId, Vec<Var>>,
    /// For each allocation whose objects are named after the receiver: the variable of that.
    pub makers: FxHashMap<Var, Var>,
    pub heap: Heap,
    pub cycles: Cycles,
    /// The variables at which null arises, and all that it gets to when contexts and order are ignored.
    pub null_sources: EntitySet<Var>,
    pub nullable: EntitySet<Var>,
}

impl Pag {
    pub fn var(&self, frame: FrameId, node: NodeId) -> Var {
        Var::new(self.firsts[frame].index() + node.index())
    }

    /// The node of a variable that is no static field.
    pub fn value(&self, var: Var) -> Value {
        let frame = FrameId::new(self.firsts.values().as_slice().partition_point(|&first| first <= var) - 1);
        (frame, NodeId::new(var.index() - self.firsts[frame].index()))
    }

    /// What names the shared context of the calls that pass an object for a parameter. A cycle has one for all its
    /// parameters, since the object goes round it in the context in which it has entered.
    pub fn entrance(&self, parameter: Var) -> Var {
        let frame = self.value(parameter).0;
        if self.cycles.is_recursive(frame) { self.firsts[self.cycles.first_of(frame)] } else { parameter }
    }

    /// Whether what the variable holds depends on the context, so that a summary ends at it.
    pub fn needs_context(&self, var: Var, is_ordered: bool) -> bool {
        self.backward.has(var) || is_ordered && self.vars[var].is_ordered_load
    }
}

impl Crossing {
    fn reversed(self) -> Self {
        match self {
            Self::Forget => Self::Forget,
            Self::EnterInCycle => Self::LeaveInCycle,
            Self::LeaveInCycle => Self::EnterInCycle,
            Self::Enter(site) => Self::Leave(site),
            Self::Leave(site) => Self::Enter(site),
        }
    }
}

impl Tables {
    pub fn accesses_of(&mut self, pag: &Pag, side: Side, field: FieldId, holder: ObjectId) -> Rc<Accesses> {
        let Self { sets, own_accesses, .. } = self;
        let find = || {
            let all = pag.accesses.get(&(side, field)).into_iter().flatten();
            let (direct, others): (Vec<&Access>, _) =
                all.filter(|access| sets.contains(access.holders, holder)).partition(|access| access.is_direct);
            let of_others = sets.union_all(&Vec::from_iter(others.iter().map(|access| pag.vars[access.value].whole)));
            Rc::new(Accesses { direct: direct.iter().map(|access| access.value).collect(), of_others })
        };
        own_accesses.entry((side, field, holder)).or_insert_with(find).clone()
    }

    /// The objects that may have one of `values` in a field.
    pub fn holders(&mut self, pag: &Pag, field: FieldId, values: Set) -> Set {
        let Self { sets, holders, .. } = self;
        *holders.entry((field, values)).or_insert_with(|| pag.heap.holders_of(sets, field, values))
    }

    /// The results of the loads of a field, or the values of its stores, whose bases may be one of `holders`.
    pub fn accesses(&mut self, pag: &Pag, side: Side, field: FieldId, holders: Set) -> Rc<[Var]> {
        let Self { sets, accesses, .. } = self;
        let find = || {
            let sharers: Vec<_> = sets.iter(holders).map(|holder| pag.heap.sharers(holder)).collect();
            let (holders, all) = (sets.union_all(&sharers), pag.accesses.get(&(side, field)).into_iter().flatten());
            all.filter(|access| !sets.intersection(access.holders, holders).is_empty())
                .map(|access| access.value)
                .collect()
        };
        accesses.entry((side, field, holders)).or_insert_with(find).clone()
    }
}
