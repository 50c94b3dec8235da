//! The two stacks of a search: the calls that it has entered, and the fields that it has yet to match.
//!
//! Both are interned, so a stack is one word.

use cranelift_entity::{PrimaryMap, entity_impl};
use pointsim_bytecode::FieldId;
use pointsim_interp::Set;
use rustc_hash::FxHashMap;

use crate::pag::{Crossing, Var};

/// The innermost calls of a run's stack, without those inside a collapsed cycle. Any calls may lie below them, so
/// forgetting the outer ones is always sound.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Context(u32);
entity_impl!(Context, "context");

impl Context {
    pub const ANY: Self = Self(0);
    /// As [`Self::ANY`], but it marks the one activation in which a search starts. Leaving that drops the mark.
    pub const MARKED: Self = Self(1);
}

#[derive(Clone, Copy)]
struct Entry {
    /// The innermost call, as the variable of its node, and the context around it.
    top: Option<(Var, Context)>,
    is_marked: bool,
}

pub(crate) struct Contexts {
    entries: PrimaryMap<Context, Entry>,
    pushed: FxHashMap<(Context, Var), Context>,
    depth_limit: usize,
}

impl Contexts {
    pub fn new(depth_limit: usize) -> Self {
        let entries = [false, true].into_iter().map(|is_marked| Entry { top: None, is_marked }).collect();
        Self { entries, pushed: FxHashMap::default(), depth_limit }
    }

    pub fn top(&self, context: Context) -> Option<Var> {
        self.entries[context].top.map(|(site, _)| site)
    }

    pub fn is_marked(&self, context: Context) -> bool {
        self.entries[context].is_marked
    }

    /// The context on the far side of a global edge, which must not leave for another call than [`Self::top`].
    pub fn cross(&mut self, context: Context, crossing: Crossing) -> Context {
        match crossing {
            Crossing::Static => Context::ANY,
            Crossing::LeaveInCycle if context == Context::MARKED => Context::ANY,
            Crossing::EnterInCycle | Crossing::LeaveInCycle => context,
            Crossing::Enter(site) => self.push(context, site),
            Crossing::Leave(_) => self.entries[context].top.map_or(Context::ANY, |(_, below)| below),
        }
    }

    /// Whether one stack of a run can be in both contexts.
    pub fn overlap(&self, one: Context, other: Context) -> bool {
        self.sites(one).zip(self.sites(other)).all(|(one, other)| one == other)
    }

    fn sites(&self, context: Context) -> impl Iterator<Item = Var> {
        std::iter::successors(self.entries[context].top, |&(_, below)| self.entries[below].top).map(|(site, _)| site)
    }

    /// A call that is there already closes a cycle that has not been collapsed. It starts a new stack, as does one
    /// past the limit, and so there are finitely many.
    fn push(&mut self, below: Context, site: Var) -> Context {
        if let Some(&known) = self.pushed.get(&(below, site)) {
            return known;
        }
        let context = if self.depth_limit == 0 {
            Context::ANY
        } else if self.sites(below).zip(1..).any(|(earlier, depth)| earlier == site || depth == self.depth_limit) {
            self.push(Context::ANY, site)
        } else {
            self.entries.push(Entry { top: Some((site, below)), is_marked: self.is_marked(below) })
        };
        self.pushed.insert((below, site), context);
        context
    }
}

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
