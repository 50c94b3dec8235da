//! The edges from the calls of one frame to other frames.

use std::hash::BuildHasher;
use std::ops::{Index, IndexMut};

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{PrimaryMap, entity_impl};
use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::frames::MethodIndex;
use super::marks::Wait;
use crate::cost::{make_room, table_entry};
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
    /// This relay, for a pool or for reflected members.
    WideRelay(FrameId),
}

/// A target in two words.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Key(u32, u32);

impl From<Target> for Key {
    #[inline]
    fn from(target: Target) -> Self {
        match target {
            Target::Frame(method, context) => Self(method.as_u32() << 2, context.as_u32()),
            Target::ReceiverSet(method, context) => Self(method.as_u32() << 2 | 1, context.as_u32()),
            Target::Relay => Self(2, 0),
            Target::WideRelay(relay) => Self(3, relay.as_u32()),
        }
    }
}

#[repr(align(32))]
pub(super) struct Edge {
    pub call: CellId,
    pub callee: FrameId,
    pub receivers: Set,
    key: Key,
    /// The previous edge of the same call.
    sibling: PackedOption<EdgeId>,
    pub wait: Wait,
    /// Whether it is pending or watching. Any other edge is on the agenda.
    pub is_listed: bool,
    /// Whether a newer edge to the same target has taken over its receivers.
    pub is_retired: bool,
    /// Whether its receivers or arguments have grown since they were last passed.
    pub has_news: bool,
    /// Whether the callee uses more than its receivers.
    pub takes_arguments: bool,
}

const _: () = assert!(size_of::<Edge>() == 32);

/// The edges of one call, as its cell holds them.
#[derive(Clone, Copy, Default)]
pub(super) struct EdgeList {
    newest: PackedOption<EdgeId>,
    /// Up to [`FEW`], their number. Past that, it is one more than that plus the position of their table.
    size: u32,
}

/// So many edges are quicker to walk than to look up.
const FEW: u32 = 4;

#[derive(Default)]
pub(super) struct Edges {
    all: PrimaryMap<EdgeId, Edge>,
    /// For each call with more than [`FEW`] edges: the newest one to each target. A call looks up many targets in a row,
    /// so a table of its own stays in the cache.
    tables: Vec<HashTable<EdgeId>>,
}

impl EdgeList {
    pub fn is_empty(self) -> bool {
        self.newest.is_none()
    }

    fn table(self) -> Option<usize> {
        self.size.checked_sub(FEW + 1).map(|position| position as usize)
    }
}

impl Edge {
    pub fn new(call: CellId, target: Target, callee: FrameId, receivers: Set, takes_arguments: bool) -> Self {
        Self {
            call,
            callee,
            receivers,
            key: target.into(),
            sibling: None.into(),
            wait: Wait::default(),
            is_listed: false,
            is_retired: false,
            has_news: true,
            takes_arguments,
        }
    }
}

impl Edges {
    #[inline]
    pub fn find(&self, list: EdgeList, target: Target) -> Option<EdgeId> {
        let key = Key::from(target);
        let is_to_target = |&edge: &EdgeId| self.all[edge].key == key;
        match list.table() {
            None => self.with_retired(list).find(is_to_target),
            Some(table) => self.tables[table].find(FxBuildHasher.hash_one(key), is_to_target).copied(),
        }
    }

    pub fn add(&mut self, list: &mut EdgeList, edge: Edge) -> EdgeId {
        let id = self.add_last(list, edge);
        match list.table() {
            Some(table) => self.list(table, id),
            None if list.size < FEW => list.size += 1,
            None => {
                let (table, all) = (self.tables.len(), self.with_retired(*list).collect::<SmallVec<[_; 8]>>());
                list.size = FEW + 1 + table as u32;
                self.tables.push(HashTable::with_capacity(3 * FEW as usize));
                all.into_iter().rev().for_each(|edge| self.list(table, edge));
            }
        }
        id
    }

    /// Adds an edge that only the result needs. [`Self::find`] must not be used afterwards.
    pub fn add_last(&mut self, list: &mut EdgeList, edge: Edge) -> EdgeId {
        let sibling = std::mem::replace(&mut list.newest, self.all.next_key().into());
        make_room(&mut self.all, 1);
        self.all.push(Edge { sibling, ..edge })
    }

    fn list(&mut self, table: usize, id: EdgeId) {
        let (key, all) = (self.all[id].key, &self.all);
        let hash = |&edge: &EdgeId| FxBuildHasher.hash_one(all[edge].key);
        self.tables[table].entry(hash(&id), |&edge| all[edge].key == key, hash).insert(id);
    }

    /// The edges of one call, the newest first.
    pub fn of(&self, list: EdgeList) -> impl Iterator<Item = EdgeId> {
        self.with_retired(list).filter(|&edge| !self.all[edge].is_retired)
    }

    fn with_retired(&self, list: EdgeList) -> impl Iterator<Item = EdgeId> {
        std::iter::successors(list.newest.expand(), |&edge| self.all[edge].sibling.expand())
    }

    /// The size of the edges. Most lie in a table too.
    #[inline]
    pub fn bytes(&self) -> usize {
        self.all.len() * (size_of::<Edge>() + table_entry::<EdgeId>())
    }

    /// Frees what only [`Self::find`] needs.
    pub fn forget_targets(&mut self) {
        self.tables = Vec::new();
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
