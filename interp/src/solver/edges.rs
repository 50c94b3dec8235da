//! The edges from the calls of one frame to other frames.

use std::ops::{Index, IndexMut};

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use rustc_hash::FxHashMap;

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
    /// Whether a newer edge to the same target has taken over its receivers.
    pub is_retired: bool,
    /// Whether its receivers or arguments have grown since they were last passed.
    pub has_news: bool,
    /// Whether the callee uses more than its receivers.
    pub takes_arguments: bool,
}

#[derive(Default)]
pub(super) struct Edges {
    all: PrimaryMap<EdgeId, Edge>,
    newest: SecondaryMap<CellId, PackedOption<EdgeId>>,
    /// Has no entry for the newest edge of a call. Most calls have only that one.
    older: FxHashMap<(CellId, Target), EdgeId>,
}

impl Edges {
    #[inline]
    pub fn find(&self, call: CellId, target: Target) -> Option<EdgeId> {
        let newest = self.newest[call].expand()?;
        match &self.all[newest] {
            edge if edge.target == target => Some(newest),
            edge => edge.sibling.expand().and_then(|_| self.older.get(&(call, target)).copied()),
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
        let sibling = std::mem::replace(&mut self.newest[call], self.all.next_key().into());
        self.older.extend(sibling.map(|sibling| ((call, self.all[sibling].target), sibling)));
        self.all.push(Edge {
            call,
            callee,
            receivers,
            target,
            sibling,
            is_retired: false,
            has_news: true,
            takes_arguments,
        })
    }

    /// The edges of one call, the newest first.
    pub fn of(&self, call: CellId) -> impl Iterator<Item = EdgeId> {
        let all = std::iter::successors(self.newest[call].expand(), |&edge| self.all[edge].sibling.expand());
        all.filter(|&edge| !self.all[edge].is_retired)
    }

    /// Frees what only [`Self::find`] needs.
    pub fn forget_targets(&mut self) {
        self.older = FxHashMap::default();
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
