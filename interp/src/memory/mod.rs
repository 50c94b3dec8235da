//! The paper's `Mem`: one slot for each object and field, with weak updates.
//!
//! A store evaluates nothing. It lists the loads that have read its slots, and the solver marks those.
//!
//! An access whose base is a pool is done once for all such accesses: loads share the union of that field over the
//! pool, and stores share one set that is copied to each of its objects. [`Memory::settle`] keeps both up to date.

mod heap;
mod members;
mod pools;

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use pointsim_bytecode::{Access, ClassId, FieldId, Tier};
use rustc_hash::FxHashMap;

use crate::cost::table_entry;
use crate::limits::{GROUP_SPAN, UNGROUPED_BASES};
use crate::sets::PoolId;
use crate::values::{Test, Trait, Values, tier_of};
use crate::{ByTier, ContextId, Limits, ObjectId, Origin, Set, Sets, Slot};
use heap::{Heap, Reader, SourceId};
pub(crate) use pools::{Capacity, Follower, PoolKey, Pools};

/// One node of one frame.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct CellId(u32);
entity_impl!(CellId, "cell");

/// The union of many fields, which several loads may share.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Bundle {
    source: SourceId,
    is_shared: bool,
}

/// What a slot may hold, and where it is widened.
#[derive(Clone, Copy)]
struct Bound {
    class: ClassId,
    tier: Tier,
    /// For a field of the JVM's model, which has a pool of its own.
    own_pool: PackedOption<FieldId>,
    /// That of the container whose contents it has. Such a slot keeps pools apart: see [`Capacity::is_apart`].
    owner: ContextId,
    /// Whether nothing is stored in it. That holds for a view that is not of a pool, and for the contents of an empty
    /// constant. Such a constant gets into pools, and would have all that is stored through them.
    is_sealed: bool,
    is_broadcast: bool,
}

impl Bound {
    fn new(class: ClassId, tier: Tier, own_pool: Option<FieldId>) -> Self {
        Self { class, tier, own_pool: own_pool.into(), owner: ContextId::EMPTY, is_sealed: false, is_broadcast: false }
    }
}

/// All stores into one field of one pool.
struct Broadcast {
    field: FieldId,
    holders: Set,
    /// What all of `holders` have got.
    sent: Set,
}

pub(crate) struct Memory {
    pub pools: Pools,
    heap: Heap,
    limits: ByTier<usize>,
    /// For what has no context and no owner.
    plain_limits: ByTier<usize>,
    bounds: PrimaryMap<SourceId, Bound>,
    field_bounds: SecondaryMap<FieldId, Option<Bound>>,
    slots: FxHashMap<(PackedOption<ObjectId>, FieldId), SourceId>,
    /// By the objects or the pool whose field they unite.
    views: FxHashMap<(Set, FieldId), SourceId>,
    /// What has been stored in all of these objects at once.
    stored: FxHashMap<(Set, FieldId), Set>,
    pool_stores: FxHashMap<(PoolId, FieldId), SourceId>,
    broadcasts: FxHashMap<SourceId, Broadcast>,
    /// The broadcasts that have more to send.
    unsent: Vec<SourceId>,
}

impl Memory {
    pub fn new(limits: &Limits) -> Self {
        let (heap, bounds, field_bounds, slots, views, stored, pool_stores, broadcasts, unsent) = Default::default();
        let (pools, limits) = (Pools::new(limits.from_pools), limits.objects);
        Self {
            pools,
            heap,
            limits,
            plain_limits: limits,
            bounds,
            field_bounds,
            slots,
            views,
            stored,
            pool_stores,
            broadcasts,
            unsent,
        }
    }

    /// Reads a field of bases that the load has not read it of. Also yields what its earlier slots have gained.
    pub fn load(&mut self, values: &mut Values, load: CellId, bases: Set, field: FieldId) -> Set {
        let unknown = self.link(values, Reader::Load(load), bases, field);
        let known = self.reload(values, load);
        values.sets.union(known, unknown)
    }

    /// A shared one is widened as the view of a pool is, so that not each of its readers has to do that.
    pub fn add_bundle(&mut self, values: &Values, is_shared: bool) -> Bundle {
        let bound = Bound { is_sealed: !is_shared, ..Bound::new(values.program.object(), Tier::Jdk, None) };
        Bundle { source: self.add_source(bound), is_shared }
    }

    /// Lets a bundle have a field of further bases, or a static one. Returns what the open bases yield.
    pub fn extend_bundle(&mut self, values: &mut Values, bundle: Bundle, bases: Option<Set>, field: FieldId) -> Set {
        let reader = if bundle.is_shared { Reader::PoolView(bundle.source) } else { Reader::View(bundle.source) };
        self.heap.outdate(reader);
        let Some(bases) = bases else {
            let slot = self.slot(values, None, field);
            self.heap.link(slot, reader);
            return Set::EMPTY;
        };
        self.link(values, reader, bases, field)
    }

    /// Lets a load read a bundle from its next [`Self::reload`] on.
    pub fn read_bundle(&mut self, load: CellId, bundle: Bundle) {
        self.heap.link(bundle.source, Reader::Load(load));
    }

    /// Reads a static field that the load has not read.
    pub fn load_static(&mut self, values: &mut Values, load: CellId, field: FieldId) -> Set {
        let slot = self.slot(values, None, field);
        self.heap.link(slot, Reader::Load(load));
        self.reload(values, load)
    }

    /// The slots that have grown since a load read them.
    pub fn reload(&mut self, values: &mut Values, load: CellId) -> Set {
        self.heap.pull(&mut values.sets, Reader::Load(load))
    }

    pub fn is_up_to_date(&self, load: CellId) -> bool {
        self.heap.is_up_to_date(load)
    }

    /// Algorithm A1. A store into an open object is dropped, since a load from one yields anything in any case.
    pub fn store(&mut self, values: &mut Values, bases: Set, field: FieldId, value: Set) {
        if value.is_empty() {
            return;
        }
        for pool in values.sets.pools(bases) {
            let broadcast = self.broadcast(values, pool, field);
            self.add(values, broadcast, value);
        }
        let (holders, _) = self.holders(values, bases, field);
        let mut news = value;
        if values.sets.len(holders) > 1 {
            let stored = self.stored.entry((holders, field)).or_default();
            let before = std::mem::replace(stored, values.sets.union(*stored, value));
            news = values.sets.difference(value, before);
        }
        self.store_in_each(values, holders, field, news);
    }

    pub fn store_static(&mut self, values: &mut Values, field: FieldId, value: Set) {
        if !value.is_empty() {
            let slot = self.slot(values, None, field);
            self.add(values, slot, value);
        }
    }

    /// What the JDK's native code hands over as a `class`. It may make any subclass that is known without a search.
    pub fn placeholder(&mut self, values: &mut Values, class: ClassId) -> Set {
        let (program, jvm) = (values.program, values.jvm);
        if [program.object(), jvm.string, jvm.mirror].contains(&class) || program.class(class).is_unknown() {
            return values.some(class, Origin::Internal);
        }
        let object = self.make_up(values, class, Origin::Placeholder);
        if program.class(class).access.has(Access::FINAL) {
            return object;
        }
        let subclasses = program.confined_subclasses(class).iter();
        let mut all: Vec<_> = subclasses.map(|&below| self.make_up(values, below, Origin::Placeholder)).collect();
        all.extend([object, values.some(class, Origin::Internal)]);
        values.sets.union_all(&all)
    }

    /// An object that no instruction allocates. The JVM's background work initializes its class.
    pub fn make_up(&mut self, values: &mut Values, class: ClassId, origin: Origin) -> Set {
        let object = values.single(class, origin);
        self.store_static(values, values.jvm.made, object);
        object
    }

    /// The most allocation sites in a variable or a slot of a tier, given its context or its owner.
    #[inline]
    pub fn limit(&self, tier: Tier, context: ContextId) -> usize {
        if context == ContextId::EMPTY { self.plain_limits[tier] } else { self.limits[tier] }
    }

    /// Lowers the limit for what has no context and no owner, and widens the slots that are past it.
    pub fn lower_limit(&mut self, values: &mut Values, tier: Tier, limit: usize) {
        self.plain_limits[tier] = limit.min(self.limits[tier]);
        let slots = self.bounds.iter().filter(|(_, bound)| bound.tier == tier && !bound.is_sealed);
        for slot in slots.map(|(slot, _)| slot).collect::<Vec<_>>() {
            let old = self.heap.value(slot);
            let new = self.pools.bounded(values, old, self.capacity(slot));
            if new != old {
                self.set(slot, new);
            }
        }
    }

    /// The cells that have to be evaluated again, because something that they read has grown.
    pub fn take_alerted(&mut self) -> impl Iterator<Item = CellId> {
        self.heap.alerted.drain(..)
    }

    pub fn is_settled(&self) -> bool {
        !self.pools.has_arrivals() && self.heap.outdated.is_empty() && self.unsent.is_empty()
    }

    /// See [`crate::Cost::steps`].
    #[inline]
    pub fn steps(&self) -> u64 {
        self.heap.steps
    }

    /// The size of its larger tables.
    #[inline]
    pub fn bytes(&self) -> usize {
        let entries = self.slots.len() + self.views.len() + self.stored.len();
        self.heap.bytes() + self.bounds.len() * size_of::<Bound>() + entries * table_entry::<(Set, FieldId, Set)>()
    }

    /// Adds cells that have read something other than a slot.
    pub fn alert(&mut self, cells: impl Iterator<Item = CellId>) {
        self.heap.alerted.extend(cells);
    }

    /// Whether [`Self::take_alerted`] has a cell.
    pub fn has_alerted(&self) -> bool {
        !self.heap.alerted.is_empty()
    }

    /// Does what was put off for the pools. Returns what the cells that hold parts of pools gain.
    pub fn settle(&mut self, values: &mut Values) -> Vec<(CellId, Set)> {
        let mut gains = Vec::new();
        while !self.is_settled() {
            for (follower, news) in self.pools.advance(values) {
                match follower {
                    Follower::Cell(cell) => gains.push((cell, news)),
                    Follower::Reader(cell) => self.heap.alerted.push(cell),
                    Follower::Slot(slot) => self.add(values, slot, news),
                    Follower::Loads(view, field) => self.extend_view(values, view, news, field),
                    Follower::Stores(broadcast, field) => self.extend_broadcast(values, broadcast, news, field),
                    Follower::Pool(_) | Follower::Classes(..) => unreachable!("pools tell each other"),
                }
            }
            for source in std::mem::take(&mut self.unsent) {
                let (value, broadcast) = (self.heap.value(source), self.broadcasts.get_mut(&source));
                let Broadcast { field, holders, sent } = broadcast.expect("it was listed when it was made");
                let (field, holders, news) = (*field, *holders, std::mem::replace(sent, value) != value);
                self.store_in_each(values, holders, field, if news { value } else { Set::EMPTY });
            }
            for view in std::mem::take(&mut self.heap.outdated) {
                let more = self.heap.pull(&mut values.sets, Reader::PoolView(view));
                self.add(values, view, more);
            }
        }
        gains
    }

    pub fn sets(&self) -> impl Iterator<Item = Set> {
        let of_broadcasts = self.broadcasts.values().flat_map(|broadcast| [broadcast.holders, broadcast.sent]);
        self.heap.values().chain(self.pools.sets()).chain(of_broadcasts)
    }

    /// Drops the caches' references to sets that have been freed.
    pub fn forget_dead(&mut self, sets: &Sets) {
        self.views.retain(|&(holders, _), _| sets.is_live(holders));
        self.stored.retain(|&(holders, _), value| sets.is_live(holders) && sets.is_live(*value));
    }

    /// Frees what is of no use once the run has ended.
    pub fn forget_readers(&mut self) {
        (self.views, self.stored) = Default::default();
        self.heap.forget_links();
        self.pools.forget_followers();
    }

    /// Only the pools may be used after this.
    pub fn forget_slots(&mut self) {
        (self.heap, self.bounds, self.slots, self.pool_stores, self.broadcasts) = Default::default();
    }

    /// The slots that hold something, in the order in which they were first used.
    pub fn slots(&mut self, values: &mut Values) -> Vec<Slot> {
        let mut slots: Vec<_> = self.slots.iter().filter(|&(_, &slot)| !self.heap.value(slot).is_empty()).collect();
        slots.sort_unstable_by_key(|&(_, &slot)| slot);
        let slot = |(&(holder, field), &slot): (&(PackedOption<ObjectId>, FieldId), &SourceId)| Slot {
            holder: holder.expand(),
            field,
            value: self.pools.settled(values, self.heap.value(slot)),
        };
        slots.into_iter().map(slot).collect()
    }

    /// Links a reader to one field of some bases. Returns what the open ones yield.
    #[inline]
    fn link(&mut self, values: &mut Values, reader: Reader, bases: Set, field: FieldId) -> Set {
        for pool in values.sets.pools(bases) {
            let view = self.pool_view(values, pool, field);
            self.heap.link(view, reader);
        }
        let (holders, unknown) = self.holders(values, bases, field);
        if !holders.is_empty() {
            let source = self.source(values, holders, field);
            self.heap.link(source, reader);
        }
        unknown
    }

    /// Adds to a slot what its class admits, and widens it if that is too much.
    fn add(&mut self, values: &mut Values, slot: SourceId, more: Set) {
        self.heap.steps += 1;
        let (old, Bound { class, own_pool, owner, is_sealed, .. }) = (self.heap.value(slot), self.bounds[slot]);
        if more == old || is_sealed {
            return;
        }
        let is_apart = owner != ContextId::EMPTY;
        let new = self.pools.pass_on(values, old, more, class, is_apart).unwrap_or_else(|| {
            let mut admitted = self.pools.narrow(values, more, class, Follower::Slot(slot));
            admitted = values.narrow_open(admitted, class);
            if class != values.jvm.string && own_pool.is_none() {
                admitted = values.without_foreign_names(admitted);
            }
            self.pools.join(values, old, admitted, self.capacity(slot))
        });
        if new != old {
            if is_apart && values.sets.pools(new).iter().any(|&pool| self.pools.class(pool) == class) {
                values.objects.holds_everything[owner] = true;
            }
            self.set(slot, new);
        }
    }

    fn set(&mut self, slot: SourceId, value: Set) {
        self.heap.set(slot, value);
        self.unsent.extend(self.bounds[slot].is_broadcast.then_some(slot));
    }

    #[inline]
    fn capacity(&self, slot: SourceId) -> Capacity {
        let Bound { class, tier, own_pool, owner, .. } = self.bounds[slot];
        let key = own_pool.expand().map_or(PoolKey::Declared(class), PoolKey::Field);
        let limit = if own_pool.is_some() { self.limits[tier] } else { self.limit(tier, owner) };
        Capacity { key, class, limit, is_apart: owner != ContextId::EMPTY }
    }

    fn store_in_each(&mut self, values: &mut Values, holders: Set, field: FieldId, value: Set) {
        if !value.is_empty() {
            for holder in values.sets.to_vec(holders) {
                let slot = self.slot(values, Some(holder), field);
                self.add(values, slot, value);
            }
        }
    }

    #[inline]
    fn slot(&mut self, values: &mut Values, holder: Option<ObjectId>, field: FieldId) -> SourceId {
        self.slots.get(&(holder.into(), field)).copied().unwrap_or_else(|| self.add_slot(values, holder, field))
    }

    fn add_slot(&mut self, values: &mut Values, holder: Option<ObjectId>, field: FieldId) -> SourceId {
        let (program, object) = (values.program, holder.map(|holder| values.object(holder)));
        let mut bound = self.field_bound(values, object.map_or(program.object(), |object| object.class), field);
        if let Some(site) = object.and_then(|array| array.site()).filter(|_| field == values.jvm.elements) {
            bound.tier = tier_of(program, program.method(site.method).class);
        }
        if let Some(holder) = holder {
            let (is_content, is_table) = (bound.class == program.object(), bound.class == values.jvm.objects);
            bound.owner = if is_content { values.objects.owners[holder] } else { ContextId::EMPTY };
            bound.is_sealed = (is_content || is_table)
                && program.field(field).access.has(Access::FINAL)
                && values.objects.is_empty_constant(holder);
        }
        let slot = self.add_source(bound);
        self.slots.insert((holder.into(), field), slot);
        if let Some(site) = object.and_then(|it| it.site()).filter(|_| bound.is_sealed && program.is_array(bound.class))
        {
            self.heap.set(slot, values.single(bound.class, Origin::EmptyArray(site)));
        }
        if object.is_some_and(|object| object.origin == Origin::Placeholder) {
            let content = self.placeholder(values, bound.class);
            self.heap.set(slot, content);
        }
        slot
    }

    fn add_source(&mut self, bound: Bound) -> SourceId {
        self.bounds.push(bound);
        self.heap.add_source()
    }

    /// The bound of a field in the instances of a class.
    fn field_bound(&mut self, values: &Values, holder: ClassId, field: FieldId) -> Bound {
        let (program, jvm) = (values.program, values.jvm);
        if field == jvm.elements {
            let class = program.element(holder).unwrap_or(program.object());
            return Bound::new(class, Tier::Jdk, None);
        }
        *self.field_bounds[field].get_or_insert_with(|| {
            let (class, declarer) =
                (program.field_class(field).unwrap_or(program.object()), program.field(field).class);
            Bound::new(class, tier_of(program, declarer), (declarer == jvm.class).then_some(field))
        })
    }

    /// What has the union of one field of some objects.
    fn source(&mut self, values: &mut Values, holders: Set, field: FieldId) -> SourceId {
        match holders.as_single() {
            Some(holder) => self.slot(values, Some(holder), field),
            None => self.view(values, holders, field),
        }
    }

    fn view(&mut self, values: &mut Values, holders: Set, field: FieldId) -> SourceId {
        self.views.get(&(holders, field)).copied().unwrap_or_else(|| {
            let bound = self.field_bound(values, values.program.object(), field);
            let view = self.add_source(Bound { is_sealed: true, ..bound });
            self.views.insert((holders, field), view);
            let groups = match values.sets.len(holders) {
                ..=UNGROUPED_BASES => Vec::new(),
                _ => values.sets.slices(holders, GROUP_SPAN),
            };
            if groups.len() <= 1 {
                self.link_slots(values, holders, field, Reader::View(view));
                return view;
            }
            for group in groups {
                let source = self.source(values, group, field);
                self.heap.link(source, Reader::View(view));
            }
            view
        })
    }

    fn link_slots(&mut self, values: &mut Values, holders: Set, field: FieldId, reader: Reader) {
        for holder in values.sets.to_vec(holders) {
            let slot = self.slot(values, Some(holder), field);
            self.heap.link(slot, reader);
        }
    }

    fn pool_view(&mut self, values: &mut Values, pool: PoolId, field: FieldId) -> SourceId {
        self.views.get(&(Set::pool(pool), field)).copied().unwrap_or_else(|| {
            let bound = self.field_bound(values, self.pools.class(pool), field);
            let view = self.add_source(bound);
            self.views.insert((Set::pool(pool), field), view);
            let bases = self.pools.follow(values, pool, bases_of(values, field), Follower::Loads(view, field));
            self.extend_view(values, view, bases, field);
            view
        })
    }

    fn extend_view(&mut self, values: &mut Values, view: SourceId, bases: Set, field: FieldId) {
        let (holders, unknown) = self.holders(values, bases, field);
        self.link_slots(values, holders, field, Reader::PoolView(view));
        let known = self.heap.pull(&mut values.sets, Reader::PoolView(view));
        let more = values.sets.union(known, unknown);
        self.add(values, view, more);
    }

    fn broadcast(&mut self, values: &mut Values, pool: PoolId, field: FieldId) -> SourceId {
        self.pool_stores.get(&(pool, field)).copied().unwrap_or_else(|| {
            let bound = self.field_bound(values, self.pools.class(pool), field);
            let source = self.add_source(Bound { is_broadcast: true, ..bound });
            self.pool_stores.insert((pool, field), source);
            let bases = self.pools.follow(values, pool, bases_of(values, field), Follower::Stores(source, field));
            let (holders, _) = self.holders(values, bases, field);
            self.broadcasts.insert(source, Broadcast { field, holders, sent: Set::EMPTY });
            source
        })
    }

    fn extend_broadcast(&mut self, values: &mut Values, source: SourceId, bases: Set, field: FieldId) {
        let (holders, _) = self.holders(values, bases, field);
        let broadcast = self.broadcasts.get_mut(&source).expect("it was listed when it was made");
        broadcast.holders = values.sets.union(broadcast.holders, holders);
        let sent = broadcast.sent;
        self.store_in_each(values, holders, field, sent);
    }

    /// The objects whose slots an access of `field` on `bases` touches, and what a load yields for the open ones.
    fn holders(&mut self, values: &mut Values, bases: Set, field: FieldId) -> (Set, Set) {
        let (program, jvm, bases) = (values.program, values.jvm, values.sets.without_pools(bases));
        let (class, test) = match program.field(field).class {
            class if class != jvm.class => (class, Test::Holder(class)),
            _ if field == jvm.instances => return (values.filter(bases, Test::Has(Trait::Open)), Set::EMPTY),
            _ if field == jvm.elements => (jvm.objects, Test::Has(Trait::Array)),
            _ => (program.object(), Test::Holder(program.object())),
        };
        let holders = values.filter(bases, test);
        if holders == bases {
            return (holders, Set::EMPTY);
        }
        let fitting = values.filter(bases, Test::MayBe(class));
        let (shared, open) =
            (values.filter(fitting, Test::Has(Trait::Shared)), values.filter(fitting, Test::Has(Trait::Open)));
        let (merged, held) = (values.merge_shared(shared), self.field_bound(values, program.object(), field).class);
        (values.sets.union(holders, merged), values.out_of(open, held))
    }
}

/// The part of a pool that an access of a field may touch.
fn bases_of(values: &Values, field: FieldId) -> Test {
    let (program, jvm) = (values.program, values.jvm);
    match program.field(field).class {
        class if class != jvm.class => Test::Fits(class),
        _ if field == jvm.instances => Test::Has(Trait::Open),
        _ if field == jvm.elements => Test::Fits(jvm.objects),
        _ => Test::Fits(program.object()),
    }
}
