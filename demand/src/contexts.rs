//! The context of a search: the calls that it has entered and not left.
//!
//! A context stands for the innermost calls of a run's stack, without those inside a collapsed cycle. Any calls may
//! lie below them, so it is always sound to forget the outer ones, and to let one context stand for several stacks.
//!
//! An object that is passed around reaches a method by exponentially many stacks. They share one context, which lists
//! its callers: exactly those that pass this object for this parameter, so that a search leaves by no other.

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{PrimaryMap, entity_impl};
use pointsim_interp::ObjectId;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::limits::LONGEST_ANCESTRY;
use crate::pag::Var;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Context(u32);
entity_impl!(Context, "context");

impl Context {
    pub const ANY: Self = Self(0);
    /// As [`Self::ANY`], but it marks the one activation in which a search starts. Leaving that drops the mark.
    pub const MARKED: Self = Self(1);
}

/// An object, with the context of its allocation.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Instance {
    pub object: ObjectId,
    pub context: Context,
    /// Which allocation it comes from, if the solution has several for the object.
    pub allocation: PackedOption<Var>,
}

impl Instance {
    /// What stands for all instances of an object.
    pub fn any(object: ObjectId) -> Self {
        Self { object, context: Context::ANY, allocation: None.into() }
    }

    pub fn is_any(self) -> bool {
        self == Self::any(self.object)
    }
}

/// A call, as the variable of its node, and the context in which it is made.
pub(crate) type Caller = (Var, Context);

#[derive(Default)]
struct Entry {
    callers: SmallVec<[Caller; 1]>,
    is_marked: bool,
    /// For a shared context, the instance that its callers pass.
    passed: Option<Instance>,
    /// Of the nearest shared context: its parameter, and the context of the instance that is passed.
    ancestor: Option<(Var, Context)>,
}

pub(crate) struct Contexts {
    entries: PrimaryMap<Context, Entry>,
    pushed: FxHashMap<Caller, Context>,
    shared: FxHashMap<(Var, Instance, bool), Context>,
    joined: FxHashSet<(Context, Caller)>,
    depth_limit: usize,
}

impl Contexts {
    pub fn new(depth_limit: usize) -> Self {
        let entries = [false, true].into_iter().map(|is_marked| Entry { is_marked, ..Entry::default() }).collect();
        let (pushed, shared, joined) = Default::default();
        Self { entries, pushed, shared, joined, depth_limit }
    }

    pub fn has_any_caller(&self, context: Context) -> bool {
        self.callers(context).is_empty() && !self.is_shared(context)
    }

    /// Empty if [`Self::has_any_caller`].
    pub fn callers(&self, context: Context) -> &[Caller] {
        &self.entries[context].callers
    }

    pub fn is_marked(&self, context: Context) -> bool {
        self.entries[context].is_marked
    }

    /// Whether it may get further callers.
    pub fn is_shared(&self, context: Context) -> bool {
        self.passed(context).is_some()
    }

    /// The instance whose flow finds the callers of a shared context.
    pub fn passed(&self, context: Context) -> Option<Instance> {
        self.entries[context].passed
    }

    /// The context with this one caller. A call that is on the stack already closes a cycle that has not been
    /// collapsed. It starts a new stack, as does one past the limit, and so there are finitely many.
    pub fn push(&mut self, caller @ (site, below): Caller) -> Context {
        if let Some(&known) = self.pushed.get(&caller) {
            return known;
        }
        let only = |context| self.callers(context).first().copied().filter(|_| !self.is_shared(context));
        let stack = std::iter::successors(only(below), |&(_, below)| only(below));
        let context = if self.depth_limit == 0 {
            Context::ANY
        } else if stack.zip(1..).any(|((earlier, _), depth)| earlier == site || depth == self.depth_limit) {
            self.push((site, Context::ANY))
        } else {
            self.entries.push(Entry { callers: [caller].into(), passed: None, ..self.entries[below] })
        };
        self.pushed.insert(caller, context);
        context
    }

    /// The context of all calls that pass an instance for a parameter. They are added as they are found.
    pub fn share(&mut self, parameter: Var, instance: Instance, is_marked: bool) -> Context {
        if let Some(&known) = self.shared.get(&(parameter, instance, is_marked)) {
            return known;
        }
        let ancestor = |context: Context| self.entries[context].ancestor;
        let ancestry = std::iter::successors(ancestor(instance.context), |&(_, context)| ancestor(context));
        let is_cut = |((earlier, _), length)| earlier == parameter || length == LONGEST_ANCESTRY;
        if self.depth_limit == 0 || ancestry.zip(1..).any(is_cut) {
            return Context::ANY;
        }
        let (passed, ancestor) = (Some(instance), Some((parameter, instance.context)));
        let context = self.entries.push(Entry { callers: SmallVec::new(), is_marked, passed, ancestor });
        *self.shared.entry((parameter, instance, is_marked)).or_insert(context)
    }

    /// Adds a caller to a context if that is shared, and returns whether it is new.
    pub fn join(&mut self, context: Context, caller: Caller) -> bool {
        let is_new = self.is_shared(context) && self.joined.insert((context, caller));
        self.entries[context].callers.extend(is_new.then_some(caller));
        is_new
    }

    /// Whether one stack of a run can be in both contexts, as far as their callers are known.
    pub fn overlap(&self, one: Context, other: Context) -> bool {
        let (mut pending, mut seen) = (vec![(one, other)], FxHashSet::default());
        while let Some((one, other)) = pending.pop() {
            if one == other || self.has_any_caller(one) || self.has_any_caller(other) {
                return true;
            }
            for &(site, below) in self.callers(one) {
                let pairs =
                    self.callers(other).iter().filter(|caller| caller.0 == site).map(|caller| (below, caller.1));
                pending.extend(pairs.filter(|&pair| seen.insert(pair)));
            }
        }
        false
    }
}
