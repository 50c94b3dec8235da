//! The inputs of the cells of reflection, and what has been dealt with of them.

use pointsim_bytecode::Symbol;
use pointsim_ssa::Hook;
use rustc_hash::FxHashMap;

use super::stand_ins::resolved;
use crate::memory::CellId;
use crate::solver::{Link, Port};
use crate::values::Test;
use crate::{Members, ObjectId, Set};

/// The objects of an input.
#[derive(Clone, Copy)]
pub(super) struct Operand {
    pub all: Set,
    /// Those that the cell has not dealt with.
    pub news: Set,
}

/// Tells apart the rules that may give different answers for one object.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Rule {
    /// With whether the JDK asks.
    Hook(Hook, bool),
    Lookup(Members, bool),
    /// With the family of packages that asks, unless a model does.
    OwnClasses(Option<Symbol>),
}

#[derive(Default)]
pub(super) struct Inputs {
    /// By the cell and the position of the input.
    seen: FxHashMap<(CellId, usize), Set>,
    /// For a rule and a pool: the objects that it has been applied to, and all that it has yielded.
    shared: FxHashMap<(Rule, Set), [Set; 2]>,
    /// What a rule that never looks at its cell has yielded for a listed object.
    answers: FxHashMap<(Rule, ObjectId), Set>,
}

impl Inputs {
    pub fn sets(&self) -> impl Iterator<Item = Set> {
        self.seen.values().chain(self.shared.values().flatten()).chain(self.answers.values()).copied()
    }

    /// An input, with the objects of its pools spelled out.
    pub fn objects(&mut self, port: &mut Port, position: usize) -> Operand {
        let given = port.input(position);
        let all = spelled_out(port, given);
        self.update(port, position, all)
    }

    /// An input, which may name pools.
    pub fn value(&mut self, port: &mut Port, position: usize) -> Operand {
        let all = port.input(position);
        self.update(port, position, all)
    }

    /// The objects that the first input of a call lists, in the form that `given` yields. Its pools go to relays.
    pub fn not_relayed(&mut self, port: &mut Port, given: fn(&mut Port) -> Set) -> Operand {
        if port.place().node.0.traits.is_relay {
            return self.objects(port, 0);
        }
        let given = given(port);
        let news = self.update(port, 0, given).news;
        port.values().sets.pools(news).into_iter().for_each(|pool| port.link(Link::Relay(Set::pool(pool))));
        let [all, news] = [given, news].map(|set| port.values().sets.without_pools(set));
        Operand { all, news }
    }

    pub fn update(&mut self, port: &mut Port, position: usize, all: Set) -> Operand {
        let before = self.seen.insert((port.cell, position), all).unwrap_or_default();
        Operand { all, news: port.values().sets.difference(all, before) }
    }

    /// Applies a function to each object that the first input has gained.
    ///
    /// Hundreds of cells may have one pool. So the function is applied to its objects once for all of them, except for
    /// those objects that pass `is_local`, for which it must know the cell.
    pub fn each(
        &mut self,
        port: &mut Port,
        rule: Rule,
        is_local: Option<Test>,
        mut function: impl FnMut(&mut Port, ObjectId) -> Set,
    ) -> Set {
        let given = resolved(port);
        let (mut own, mut results) = (port.values().sets.without_pools(given), Vec::new());
        for pool in port.values().sets.pools(given).into_iter().map(Set::pool) {
            let all = spelled_out(port, pool);
            let (local, rest) = is_local.map_or((Set::EMPTY, all), |test| port.values().split(all, test));
            own = port.values().sets.union(own, local);
            results.push(self.for_pool(port, (rule, pool), rest, &mut function));
        }
        let news = self.update(port, 0, own).news;
        results.push(apply(port, news, |port, id| match is_local {
            Some(_) => function(port, id),
            None => *self.answers.entry((rule, id)).or_insert_with(|| function(port, id)),
        }));
        port.values().sets.union_all(&results)
    }

    /// All that a function yields for the objects of a pool.
    pub fn for_pool(
        &mut self,
        port: &mut Port,
        key: (Rule, Set),
        objects: Set,
        function: impl FnMut(&mut Port, ObjectId) -> Set,
    ) -> Set {
        let [seen, result] = self.shared.entry(key).or_default();
        let news = port.values().sets.difference(objects, std::mem::replace(seen, objects));
        let more = apply(port, news, function);
        *result = port.values().sets.union(*result, more);
        *result
    }
}

/// The parts of a set, each behind its key: every pool, which is its own, and the listed objects, whose key is the
/// empty set.
pub(super) fn sources(port: &mut Port, set: Set) -> impl Iterator<Item = (Set, Set)> + use<> {
    let sets = &mut port.values().sets;
    let listed = Some(sets.without_pools(set)).filter(|listed| !listed.is_empty());
    sets.pools(set).into_iter().map(Set::pool).map(|pool| (pool, pool)).chain(listed.map(|it| (Set::EMPTY, it)))
}

pub(super) fn has_pool(port: &mut Port, position: usize) -> bool {
    let given = port.input(position);
    port.values().sets.has_pool(given)
}

pub(super) fn spelled_out(port: &mut Port, set: Set) -> Set {
    let object = port.values().program.object();
    port.spell_out(set, Test::MayBe(object))
}

/// The union of what a function yields for each object.
pub(super) fn apply(port: &mut Port, objects: Set, mut function: impl FnMut(&mut Port, ObjectId) -> Set) -> Set {
    let results: Vec<_> = port.values().sets.to_vec(objects).into_iter().map(|object| function(port, object)).collect();
    port.values().sets.union_all(&results)
}
