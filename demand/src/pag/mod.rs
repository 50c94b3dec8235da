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
mod named;
mod nulls;
mod table;

use std::rc::Rc;

use cranelift_entity::{EntityRef, PrimaryMap, entity_impl};
use pointsim_bytecode::FieldId;
use pointsim_interp::{FrameId, ObjectId, Set, Sets};
use pointsim_ssa::NodeId;
use rustc_hash::FxHashMap;

use crate::fields::{FieldStacks, Fields};
pub(crate) use build::build;
pub(crate) use heap::Heap;
pub(crate) use nulls::is_tested;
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
    Copied { to: Var },
    Stored { field: FieldId, base: Var },
    BaseOfLoad { field: FieldId, result: Var },
    BaseOfStore { field: FieldId, value: Var },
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
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Variable {
    /// Its whole-program set, with null.
    pub whole: Set,
    /// The objects that arise here, and do not come along an edge.
    pub made: Set,
    pub is_allocation: bool,
}

/// The interning tables, which grow as queries are answered.
pub(crate) struct Tables {
    pub sets: Sets,
    pub fields: FieldStacks,
    accesses: FxHashMap<(Side, FieldId, Set), Rc<[Var]>>,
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
    pub heap: Heap,
    /// The set of an object beyond those of the solution, which stands for null.
    pub null: Set,
}

impl Pag {
    pub fn var(&self, frame: FrameId, node: NodeId) -> Var {
        Var::new(self.firsts[frame].index() + node.index())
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
