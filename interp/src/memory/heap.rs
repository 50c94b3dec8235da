//! Slots, and the links by which a load learns that one has grown.
//!
//! A load links itself to each *source* that it reads: a slot, or a *view*, which is the union of several slots. A link
//! lies either with the watchers of its source or, once that has grown, in the pending list of its reader. So a store
//! costs nothing for the readers that know already, and a reader pulls only what has changed.

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use smallvec::SmallVec;

use super::CellId;
use crate::cost::make_room;
use crate::{Set, Sets};

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct SourceId(u32);
entity_impl!(SourceId, "source");

#[derive(Clone, Copy, PartialEq, Eq)]
struct LinkId(u32);
entity_impl!(LinkId, "link");

#[derive(Clone, Copy)]
pub(super) enum Reader {
    Load(CellId),
    /// A view that is brought up to date when a load reads it.
    View(SourceId),
    /// A view of a pool. It has many readers and soon stops changing, so it is brought up to date before they are told.
    PoolView(SourceId),
}

#[derive(Default)]
struct Source {
    value: Set,
    watchers: PackedOption<LinkId>,
    /// For a view: the links to its slots that have grown.
    pending: PackedOption<LinkId>,
}

struct Link {
    source: SourceId,
    reader: Reader,
    next: PackedOption<LinkId>,
}

#[derive(Default)]
pub(super) struct Heap {
    sources: PrimaryMap<SourceId, Source>,
    links: PrimaryMap<LinkId, Link>,
    /// For each load: the links to its sources that have grown.
    pending: SecondaryMap<CellId, PackedOption<LinkId>>,
    /// For each view of a pool: the links to its slots that have grown.
    pending_of_pools: SecondaryMap<SourceId, PackedOption<LinkId>>,
    /// The cells that have to be evaluated again.
    pub alerted: Vec<CellId>,
    /// The views of pools that have pending links.
    pub outdated: Vec<SourceId>,
    /// The links that have been pulled, and the stores into slots.
    pub steps: u64,
}

impl Heap {
    pub fn add_source(&mut self) -> SourceId {
        self.sources.push(Source::default())
    }

    #[inline]
    pub fn value(&self, source: SourceId) -> Set {
        self.sources[source].value
    }

    /// Gives a source a value that covers its old one, and tells its readers if it differs.
    pub fn set(&mut self, source: SourceId, value: Set) {
        if std::mem::replace(&mut self.sources[source].value, value) != value {
            self.alert_readers(source);
        }
    }

    /// Links a reader to a source. It gets the value with its next [`Self::pull`].
    pub fn link(&mut self, source: SourceId, reader: Reader) {
        let link = self.links.next_key();
        let next = std::mem::replace(self.pending_list(reader), link.into());
        make_room(&mut self.links, 1);
        self.links.push(Link { source, reader, next });
    }

    /// The union of the sources that a reader has not seen as they are now.
    pub fn pull(&mut self, sets: &mut Sets, reader: Reader) -> Set {
        let (mut links, mut values) = (self.pending_list(reader).take(), SmallVec::<[Set; 8]>::new());
        while let Some(link) = links {
            let source = self.links[link].source;
            self.steps += 1;
            if self.sources[source].pending.is_some() {
                let more = self.pull(sets, Reader::View(source));
                self.sources[source].value = sets.union(self.sources[source].value, more);
            }
            let watchers = std::mem::replace(&mut self.sources[source].watchers, link.into());
            links = std::mem::replace(&mut self.links[link].next, watchers).expand();
            let value = self.sources[source].value;
            if !value.is_empty() && values.last() != Some(&value) {
                values.push(value);
            }
        }
        sets.union_all(&values)
    }

    /// The size of the sources and the links.
    #[inline]
    pub fn bytes(&self) -> usize {
        self.sources.len() * size_of::<Source>() + self.links.len() * size_of::<Link>()
    }

    pub fn is_up_to_date(&self, load: CellId) -> bool {
        self.pending[load].is_none()
    }

    pub fn values(&self) -> impl Iterator<Item = Set> {
        self.sources.values().map(|source| source.value)
    }

    /// Only the values may be used after this.
    pub fn forget_links(&mut self) {
        *self = Self { sources: std::mem::take(&mut self.sources), ..Self::default() };
    }

    /// Sees to it that a reader will pull the link that it is about to get.
    #[inline]
    pub fn outdate(&mut self, reader: Reader) {
        match reader {
            Reader::Load(cell) => self.alerted.push(cell),
            Reader::View(view) => self.alert_readers(view),
            Reader::PoolView(view) => self.outdated.extend(self.pending_of_pools[view].is_none().then_some(view)),
        }
    }

    fn alert_readers(&mut self, source: SourceId) {
        let mut watchers = self.sources[source].watchers.take();
        while let Some(link) = watchers {
            let reader = self.links[link].reader;
            self.outdate(reader);
            let rest = std::mem::replace(self.pending_list(reader), link.into());
            watchers = std::mem::replace(&mut self.links[link].next, rest).expand();
        }
    }

    fn pending_list(&mut self, reader: Reader) -> &mut PackedOption<LinkId> {
        match reader {
            Reader::Load(cell) => &mut self.pending[cell],
            Reader::View(view) => &mut self.sources[view].pending,
            Reader::PoolView(view) => &mut self.pending_of_pools[view],
        }
    }
}
