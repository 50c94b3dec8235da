//! The edges from the calls of one frame to other frames.

use std::hash::BuildHasher;
use std::ops::{Index, IndexMut};

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::frames::MethodIndex;
use crate::memory::CellId;
use crate::{ContextId, FrameId, Set};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct EdgeId(u32);
entity_impl!(EdgeId, "edge");

/// What tells an edge from the others of its call.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Target {
    Frame(MethodIndex, ContextId),
    /// The frame whose context is the set of this edge's receivers, all of which have this heap context.
    ReceiverSet(MethodIndex, ContextId),
    /// The relay for the receivers that the call lists.
    Relay,
    /// The relay for a pool.
    WideRelay(Set),
}

pub(super) struct Edge {
    pub call: CellId,
    pub callee: FrameId,
    pub receivers: Set,
    target: Target,
    /// The previous edge of the same call.
    sibling: PackedOption<EdgeId>,
    /// How many edges the call had before this one, as far as that can be counted.
    elders: u8,
    /// Whether a newer edge to the same target has taken over its receivers.
    pub is_retired: bool,
    /// Whether its receivers or arguments have grown since they were last passed.
    pub has_news: bool,
    /// Whether the callee uses more than its receivers.
    pub takes_arguments: bool,
}

/// So many edges are quicker to walk than to look up.
const FEW: u8 = 4;

#[derive(Default)]
pub(super) struct Edges {
    all: PrimaryMap<EdgeId, Edge>,
    newest: SecondaryMap<CellId, PackedOption<EdgeId>>,
    /// For each call with more than [`FEW`] edges: the newest one to each target. A call looks up many targets in a row,
    /// so a table of its own stays in the cache.
    by_target: FxHashMap<CellId, HashTable<EdgeId>>,
}

impl Edges {
    #[inline]
    pub fn find(&self, call: CellId, target: Target) -> Option<EdgeId> {
        let is_to_target = |&edge: &EdgeId| self.all[edge].target == target;
        match self.all[self.newest[call].expand()?].elders < FEW {
            true => self.with_retired(call).find(is_to_target),
            false => self.by_target[&call].find(FxBuildHasher.hash_one(target), is_to_target).copied(),
        }
    }

    pub fn add(
        &mut self,
        call: CellId,
        target: Target,
        callee: FrameId,
        receivers: Set,
        takes_arguments: bool,
    ) -> EdgeId {
        let id = self.push(call, target, callee, receivers, takes_arguments);
        if self.all[id].elders == FEW {
            let all: Vec<_> = self.with_retired(call).collect();
            all.into_iter().rev().for_each(|edge| self.list(edge));
        } else if self.all[id].elders > FEW {
            self.list(id);
        }
        id
    }

    /// Adds an edge that only the result needs. [`Self::find`] must not be used afterwards.
    pub fn add_last(&mut self, call: CellId, target: Target, callee: FrameId, receivers: Set) {
        self.push(call, target, callee, receivers, false);
    }

    fn push(
        &mut self,
        call: CellId,
        target: Target,
        callee: FrameId,
        receivers: Set,
        takes_arguments: bool,
    ) -> EdgeId {
        let sibling = std::mem::replace(&mut self.newest[call], self.all.next_key().into());
        let elders = sibling.expand().map_or(0, |sibling| self.all[sibling].elders.saturating_add(1));
        let edge = Edge {
            call,
            callee,
            receivers,
            target,
            sibling,
            elders,
            is_retired: false,
            has_news: true,
            takes_arguments,
        };
        self.all.push(edge)
    }

    fn list(&mut self, id: EdgeId) {
        let Edge { call, target, .. } = self.all[id];
        let (table, all) = (self.by_target.entry(call).or_default(), &self.all);
        let hash = |&edge: &EdgeId| FxBuildHasher.hash_one(all[edge].target);
        table.entry(hash(&id), |&edge| all[edge].target == target, hash).insert(id);
    }

    /// The edges of one call, the newest first.
    pub fn of(&self, call: CellId) -> impl Iterator<Item = EdgeId> {
        self.with_retired(call).filter(|&edge| !self.all[edge].is_retired)
    }

    fn with_retired(&self, call: CellId) -> impl Iterator<Item = EdgeId> {
        std::iter::successors(self.newest[call].expand(), |&edge| self.all[edge].sibling.expand())
    }

    /// Frees what only [`Self::find`] needs.
    pub fn forget_targets(&mut self) {
        self.by_target = FxHashMap::default();
    }

    pub fn receivers(&self) -> impl Iterator<Item = Set> {
        self.all.values().map(|edge| edge.receivers)
    }
}

impl Index<EdgeId> for Edges {
    type Output = Edge;

    #[inline]
    fn index(&self, edge: EdgeId) -> &Edge {
        &self.all[edge]
    }
}

impl IndexMut<EdgeId> for Edges {
    #[inline]
    fn index_mut(&mut self, edge: EdgeId) -> &mut Edge {
        &mut self.all[edge]
    }
}
