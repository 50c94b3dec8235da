//! Relays: one dispatch for the many calls of a method that have the same receivers.
//!
//! `key.equals(other)` has thousands of receivers at each of thousands of calls. So those calls enter one hidden frame
//! instead, the *relay*, which makes the call for them and passes the results back.
//!
//! The relay for a pool runs eagerly, and its arguments and results have limits. The relay for a set that is listed
//! changes no value. When that set grows, the relay for the larger set calls the one for the smaller set, and
//! dispatches only the difference.

use pointsim_bytecode::{ClassId, MethodId, Tier};
use pointsim_ssa::{CallKind, Dispatch, Graph};
use rustc_hash::FxHashMap;

use super::Interpreter;
use super::edges::Target;
use super::marks::UnitId;
use crate::limits::DIRECT_EDGES;
use crate::memory::CellId;
use crate::values::{Test, Trait};
use crate::{FrameId, Members, Set, Site};

#[derive(Default)]
pub(super) struct Relays {
    frames: FxHashMap<(Place, Set), FrameId>,
    newest: FxHashMap<Place, FrameId>,
    by_key: FxHashMap<(Place, Members), FrameId>,
}

/// What the calls that share relays have in common.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Place {
    kind: CallKind,
    dispatch: Dispatch,
    /// It decides how far a call on an open object is followed.
    tier: Tier,
    /// For a policy that tells call sites apart, unless the receivers are a pool.
    site: Option<Site>,
}

impl Interpreter<'_> {
    /// Passes a call to the relay that serves all calls whose first input is this pool.
    pub fn relay_widely(&mut self, cell: CellId, pool: Set) {
        let key = (self.place(cell, None), pool);
        let relay = self.relays.frames.get(&key).copied().unwrap_or_else(|| {
            let relay = self.add_wide_relay(cell, pool);
            *self.relays.frames.entry(key).or_insert(relay)
        });
        self.add_edge(cell, Target::WideRelay(relay), relay, pool);
    }

    /// Passes a reflective call to the relay for a key, which takes these members in addition to those that it has.
    pub fn relay_by_key(&mut self, cell: CellId, key: Members, members: Set) {
        let key = (self.place(cell, None), key);
        let relay = self.relays.by_key.get(&key).copied().unwrap_or_else(|| {
            let relay = self.add_wide_relay(cell, members);
            *self.relays.by_key.entry(key).or_insert(relay)
        });
        match self.frames.find_edge(cell, Target::WideRelay(relay)) {
            Some(edge) => self.add_receivers(edge, members),
            None => self.add_edge(cell, Target::WideRelay(relay), relay, members),
        }
        self.add_unbounded(relay, Graph::parameter(0), members);
        self.marks.enqueue(&mut self.frames, relay);
    }

    fn add_wide_relay(&mut self, cell: CellId, first_input: Set) -> FrameId {
        let relay = self.add_relay(cell, first_input, true);
        self.marks.merge(&mut self.frames, relay, UnitId::EAGER);
        relay
    }

    /// Passes new receivers of a virtual call through a relay if that pays, and returns whether it did.
    pub fn try_relay(&mut self, cell: CellId, named: ClassId, resolved: MethodId, news: Set) -> bool {
        if self.frames.of(cell).anchor.is_some() || !self.selector.allows_relay(self.frames.of(cell)) {
            return false;
        }
        let present = self.frames.find_edge(cell, Target::Relay);
        if present.is_none() && !self.has_many_targets(cell, news, resolved) {
            return false;
        }
        let (relayed, mut more) = match present {
            Some(edge) => (self.frames.edges[edge].receivers, news),
            None => {
                let fitting = self.values.filter(self.frames.cells[cell].seen, Test::MayBe(named));
                (Set::EMPTY, self.values.split(fitting, Test::Has(Trait::Open)).1)
            }
        };
        for &(helper, part) in self.dispatcher.helpers(self.graphs, &mut self.values, more, resolved).iter() {
            self.link(cell, helper, part);
            more = self.values.sets.difference(more, part);
        }
        let all = self.values.sets.union(relayed, more);
        if !all.is_empty() && present.is_none_or(|edge| self.frames.edges[edge].receivers != all) {
            let relay = self.relay_for(cell, all, present.map(|edge| self.frames.edges[edge].callee));
            present.into_iter().for_each(|edge| self.frames.edges[edge].is_retired = true);
            self.add_edge(cell, Target::Relay, relay, all);
        }
        true
    }

    fn has_many_targets(&mut self, cell: CellId, news: Set, resolved: MethodId) -> bool {
        let room = DIRECT_EDGES - self.frames.edges_at(cell).take(DIRECT_EDGES).count();
        if self.values.sets.len(news) <= room {
            return false;
        }
        let targets = self.dispatcher.targets(&mut self.values, news, resolved);
        let Some(first) = targets.first().map(|&(target, _)| self.frames.reach(target)) else { return false };
        let owned = self.values.filter(news, Test::Has(Trait::Owned));
        targets.len() + self.values.sets.len(owned) > room || self.selector.splits_each_object(&self.frames, first)
    }

    fn relay_for(&mut self, cell: CellId, all: Set, present: Option<FrameId>) -> FrameId {
        let place = self.place(cell, self.selector.uses_call_sites().then(|| self.frames.site(cell)));
        if let Some(&relay) = self.relays.frames.get(&(place, all)) {
            return relay;
        }
        let mut parent = (None, Set::EMPTY);
        for candidate in [self.relays.newest.get(&place).copied(), present].into_iter().flatten() {
            let (part, sets) =
                (self.frames.value(candidate, self.frames[candidate].graph.parameters[0]), &mut self.values.sets);
            if sets.len(part) > sets.len(parent.1) && sets.union(all, part) == all {
                parent = (Some(candidate), part);
            }
        }
        let relay = self.add_relay(cell, all, false);
        if let (Some(parent), part) = parent {
            let graph = self.frames[relay].graph;
            let inner = self.frames[relay].cell(graph.users(graph.parameters[0])[0]);
            self.frames.cells[inner].seen = part;
            self.add_edge(inner, Target::Relay, parent, part);
            self.marks.postpone(&mut self.frames, self.agenda.pop().expect("a new edge goes on the agenda"));
        }
        self.relays.frames.insert((place, all), relay);
        self.relays.newest.insert(place, relay);
        relay
    }

    fn add_relay(&mut self, cell: CellId, receivers: Set, is_bounded: bool) -> FrameId {
        let relay = self.frames.add_relay(cell, is_bounded);
        self.marks.add_new_frames(&mut self.frames, self.options.prune);
        self.replace(relay, self.frames[relay].graph.parameters[0], receivers);
        relay
    }

    fn place(&self, cell: CellId, site: Option<Site>) -> Place {
        let call = self.frames.call_at(cell);
        Place { kind: call.kind, dispatch: call.dispatch, tier: self.frames.tier(cell), site }
    }
}
