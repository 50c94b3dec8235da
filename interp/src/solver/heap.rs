//! The heap: one slot for each object and field, with weak updates.
//!
//! A load links itself to what it reads. Loads of one field of the same objects share a *view*, which is the union
//! of those slots. A link lies either with the watchers of its source or, once that has grown, in the pending list of
//! its reader. So a store costs nothing for the readers that know already, and a reader pulls only what has changed.

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{PrimaryMap, entity_impl};
use pointsim_bytecode::FieldId;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Solver;
use super::frames::CellId;
use crate::filters::Test;
use crate::{ObjectId, Origin, Set, Sets, Slot};

/// A slot or a view.
#[derive(Clone, Copy, PartialEq, Eq)]
struct SourceId(u32);
entity_impl!(SourceId, "source");

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct LinkId(u32);
entity_impl!(LinkId, "link");

#[derive(Default)]
struct Source {
    value: Set,
    watchers: PackedOption<LinkId>,
    /// For a view: the links to its slots that have grown.
    pending: PackedOption<LinkId>,
}

/// A load, or a view if the top bit is set.
#[derive(Clone, Copy)]
struct Reader(u32);

const VIEW: u32 = 1 << 31;

struct Link {
    source: SourceId,
    reader: Reader,
    next: PackedOption<LinkId>,
}

#[derive(Default)]
pub(super) struct Heap {
    sources: PrimaryMap<SourceId, Source>,
    links: PrimaryMap<LinkId, Link>,
    slots: FxHashMap<(PackedOption<ObjectId>, FieldId), SourceId>,
    views: FxHashMap<(Set, FieldId), SourceId>,
    /// What has been stored in all of these objects at once.
    stored: FxHashMap<(Set, FieldId), Set>,
}

impl Heap {
    /// Links a reader to a source, and returns its value.
    fn subscribe(&mut self, sets: &mut Sets, source: SourceId, reader: Reader) -> Set {
        let link = self.links.push(Link { source, reader, next: None.into() });
        self.pull(sets, Some(link))
    }

    /// The union of the sources of a list of links, each of which watches its source again.
    fn pull(&mut self, sets: &mut Sets, mut links: Option<LinkId>) -> Set {
        let mut values = SmallVec::<[Set; 8]>::new();
        while let Some(link) = links {
            let source = self.links[link].source;
            if let Some(grown) = self.sources[source].pending.take() {
                let more = self.pull(sets, Some(grown));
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

    pub fn values(&self) -> impl Iterator<Item = Set> {
        self.sources.values().map(|source| source.value)
    }

    /// Drops the caches' references to sets that have been freed.
    pub fn forget_dead(&mut self, sets: &Sets) {
        self.views.retain(|&(holders, _), _| sets.is_live(holders));
        self.stored.retain(|&(holders, _), value| sets.is_live(holders) && sets.is_live(*value));
    }

    /// The slots that hold something, in the order in which they were first used.
    pub fn slots(&self) -> Vec<Slot> {
        let mut slots: Vec<_> = self.slots.iter().filter(|&(_, &slot)| !self.sources[slot].value.is_empty()).collect();
        slots.sort_unstable_by_key(|(_, slot)| slot.0);
        let slot = |(&(holder, field), &slot): (&(PackedOption<ObjectId>, FieldId), &SourceId)| Slot {
            holder: holder.expand(),
            field,
            value: self.sources[slot].value,
        };
        slots.into_iter().map(slot).collect()
    }
}

impl Solver<'_> {
    /// What the slots that a load has read before have gained.
    pub(super) fn reread(&mut self, load: CellId) -> Set {
        self.heap.pull(&mut self.sets, self.cells[load].links.take())
    }

    pub(super) fn read_static(&mut self, load: CellId, field: FieldId) -> Set {
        let slot = self.slot(None, field);
        self.heap.subscribe(&mut self.sets, slot, Reader(load.as_u32()))
    }

    /// Reads a field of objects that the load has not read it of.
    pub(super) fn read(&mut self, load: CellId, bases: Set, field: FieldId) -> Set {
        let (holders, has_open) = self.holders(bases, field);
        let value = match holders.as_single() {
            _ if holders.is_empty() => Set::EMPTY,
            single => {
                let source = if single.is_some() { self.slot(single, field) } else { self.view(holders, field) };
                self.heap.subscribe(&mut self.sets, source, Reader(load.as_u32()))
            }
        };
        let class = self.program.field_class(field).filter(|_| has_open);
        let unknown = class.map_or(Set::EMPTY, |class| self.unknown(class));
        self.sets.union(value, unknown)
    }

    fn view(&mut self, holders: Set, field: FieldId) -> SourceId {
        if let Some(&view) = self.heap.views.get(&(holders, field)) {
            return view;
        }
        let view = self.heap.sources.push(Source::default());
        self.heap.views.insert((holders, field), view);
        for holder in self.sets.to_vec(holders) {
            let source = self.slot(Some(holder), field);
            let link = Link { source, reader: Reader(VIEW | view.0), next: self.heap.sources[view].pending };
            self.heap.sources[view].pending = self.heap.links.push(link).into();
        }
        view
    }

    pub(super) fn store(&mut self, cell: CellId, field: FieldId) {
        let value = self.input(cell, 1);
        if !value.is_empty() {
            let is_same = std::mem::replace(&mut self.cells[cell].value, value) == value;
            let news = self.take_news(cell, self.bases_of(field));
            self.write(if is_same { news } else { self.cells[cell].seen }, field, value);
        }
    }

    /// A store into an open object is dropped, since a load from one yields the unknown object in any case.
    pub(super) fn write(&mut self, bases: Set, field: FieldId, mut value: Set) {
        let (holders, _) = self.holders(bases, field);
        if holders.is_empty() || value.is_empty() {
            return;
        }
        if holders.as_single().is_none() {
            let stored = self.heap.stored.entry((holders, field)).or_default();
            let before = std::mem::replace(stored, self.sets.union(*stored, value));
            value = self.sets.difference(value, before);
            if value.is_empty() {
                return;
            }
        }
        let mut admitted = (self.program.object(), value);
        for holder in self.sets.to_vec(holders) {
            let class = self.objects[holder].class;
            if field == self.jvm.elements && class != admitted.0 {
                admitted = (class, self.filter(value, Test::MayBe(self.program.element(class).unwrap_or(class))));
            }
            self.add_to_slot(Some(holder), field, admitted.1);
        }
        self.spread();
    }

    pub(super) fn write_static(&mut self, field: FieldId, value: Set) {
        self.add_to_slot(None, field, value);
        self.spread();
    }

    fn add_to_slot(&mut self, holder: Option<ObjectId>, field: FieldId, value: Set) {
        if !value.is_empty() {
            let slot = self.slot(holder, field);
            let old = self.heap.sources[slot].value;
            let may_saturate =
                self.is_coarse() && (field == self.jvm.elements || self.program.field(field).class != self.jvm.class);
            self.heap.sources[slot].value =
                if may_saturate { self.widen(old, value) } else { self.sets.union(old, value) };
            if self.heap.sources[slot].value != old {
                self.alert_readers(slot);
            }
        }
    }

    fn alert_readers(&mut self, source: SourceId) {
        let mut watchers = self.heap.sources[source].watchers.take();
        while let Some(link) = watchers {
            let Reader(reader) = self.heap.links[link].reader;
            let pending = if reader & VIEW == 0 {
                self.marks.fresh.push(CellId::from_u32(reader));
                &mut self.cells[CellId::from_u32(reader)].links
            } else {
                self.alert_readers(SourceId(reader & !VIEW));
                &mut self.heap.sources[SourceId(reader & !VIEW)].pending
            };
            let rest = std::mem::replace(pending, link.into());
            watchers = std::mem::replace(&mut self.heap.links[link].next, rest).expand();
        }
    }

    #[inline]
    fn slot(&mut self, holder: Option<ObjectId>, field: FieldId) -> SourceId {
        let next = self.heap.sources.next_key();
        let slot = *self.heap.slots.entry((holder.into(), field)).or_insert(next);
        if slot == next {
            self.heap.sources.push(Source::default());
            if let Some(holder) =
                holder.map(|holder| self.objects[holder]).filter(|it| it.origin == Origin::Placeholder)
            {
                let class = self.program.element(holder.class).or_else(|| self.program.field_class(field));
                self.heap.sources[slot].value = class.map_or(Set::EMPTY, |class| self.placeholder(class));
            }
        }
        slot
    }

    /// What an access of a field needs of the pool.
    #[inline]
    pub(super) fn bases_of(&self, field: FieldId) -> Test {
        match self.program.field(field).class {
            _ if field == self.jvm.elements => Test::Array,
            _ if field == self.jvm.instances => Test::Open,
            class => Test::MayBe(if class == self.jvm.class { self.program.object() } else { class }),
        }
    }

    /// The objects whose slots an access of `field` on `bases` touches, and whether an open one is left out.
    fn holders(&mut self, bases: Set, field: FieldId) -> (Set, bool) {
        let class = self.program.field(field).class;
        let (class, test) = match class == self.jvm.class {
            false => (class, Test::Holder(class)),
            true if field == self.jvm.elements => (class, Test::Array),
            true if field == self.jvm.instances => return (self.filter(bases, Test::Open), false),
            true => (self.program.object(), Test::Holder(self.program.object())),
        };
        let holders = self.filter(bases, test);
        if holders == bases {
            return (holders, false);
        }
        let shared = self.filter(bases, Test::Shared);
        let shared = self.filter(shared, Test::MayBe(class));
        let merged = self.merged_objects(shared);
        (self.sets.union(holders, merged), !self.filter(bases, Test::Open).is_empty())
    }

    /// The merged objects of the classes of these objects.
    pub(super) fn merged_objects(&mut self, objects: Set) -> Set {
        let mut classes = SmallVec::<[_; 4]>::new();
        for object in self.sets.iter(objects) {
            if !classes.contains(&self.objects[object].class) {
                classes.push(self.objects[object].class);
            }
        }
        classes
            .into_iter()
            .fold(Set::EMPTY, |all, class| self.sets.union(all, self.objects.single(class, Origin::Merged)))
    }
}
