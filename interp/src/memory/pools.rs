//! Widening: the pools that stand for large sets.
//!
//! Say a parameter of the class `Node` outgrows its limit. It gives its objects to the *pool* of `Node`, and from then
//! on holds only the name of that pool. Whatever else arrives goes into the pool, and the parameter never changes
//! again. So a new object stops at the first widened variable, and sends no wave through all those behind it.
//!
//! This is saturation (Wimmer and others, PLDI 2024), except that a pool has only the objects that have come to a
//! widened variable, and not every instance of its class.
//!
//! Code that needs the objects themselves asks for a *part* of the pool, such as the instances of the class that it
//! casts to. A part is computed once for all that ask, and tells them when it grows.

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use pointsim_bytecode::{ClassId, FieldId, Tier};
use pointsim_ssa::Lookup;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::CellId;
use super::heap::SourceId;
use crate::Set;
use crate::limits::{CONTENTS_TIMES, POOLS_APART};
use crate::sets::PoolId;
use crate::values::{Test, Trait, Values, elements};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum PoolKey {
    /// For the variables and fields that are declared with this class.
    Declared(ClassId),
    /// For one field of the JVM's model, whose objects should mix with no others.
    Field(FieldId),
    /// For the members that lookups have found in pools.
    Members(Lookup),
    /// The `Class` objects of what another pool has.
    ClassesOf(PoolId, Tier),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct PartId(u32);
entity_impl!(PartId, "part");

/// Who is told when a part grows.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Follower {
    /// A cell that holds the part: its objects while they are few, and then the pool of their class.
    Cell(CellId),
    /// Likewise a slot.
    Slot(SourceId),
    /// A cell that is marked once, and asks again when it is evaluated.
    Reader(CellId),
    /// The union of one field of these objects.
    Loads(SourceId, FieldId),
    /// What is stored in one field of all these objects.
    Stores(SourceId, FieldId),
    Pool(PoolId),
    /// A pool that has the classes of these objects.
    Classes(PoolId, Tier),
}

/// How much a variable or a slot may hold, and where the rest goes.
#[derive(Clone, Copy)]
pub(crate) struct Capacity {
    pub key: PoolKey,
    pub class: ClassId,
    pub limit: usize,
    /// Whether it may hold the pools of other classes side by side. That is for the contents of containers, which are
    /// declared as `Object`. A list that is given the pool of `Node` should yield that, and not the pool of `Object`.
    pub is_apart: bool,
}

struct Pool {
    class: ClassId,
    /// Whether it was not made for a set that had outgrown a limit.
    may_be_small: bool,
    objects: Set,
    /// The members for which it has stand-ins; `None` in a pool of members.
    gathered: Option<Set>,
    /// What it gains at the next [`Pools::advance`]. These sets may name other pools.
    arrivals: Vec<Set>,
    parts: Vec<PartId>,
    /// Those that are the instances of a class, as [`elements`] ends for that class.
    by_class: FxHashMap<(usize, ClassId), PartId>,
    /// Those among them whose class is an array.
    array_parts: Vec<PartId>,
    /// The others.
    irregular_parts: Vec<PartId>,
}

struct Part {
    test: Test,
    objects: Set,
    followers: Vec<Follower>,
}

#[derive(Default)]
pub(crate) struct Pools {
    pools: PrimaryMap<PoolId, Pool>,
    by_key: FxHashMap<PoolKey, PoolId>,
    parts: PrimaryMap<PartId, Part>,
    by_test: FxHashMap<(PoolId, Test), PartId>,
    subscriptions: FxHashSet<(PartId, Follower)>,
    /// The pools that have arrivals.
    waiting: Vec<PoolId>,
    /// Cells and slots hold a part with more objects than this as a pool.
    limit: usize,
    /// Whether the pool of a class has all its instances, and not just those that have come to a widened variable.
    has_every_instance: bool,
    /// The pools of [`PoolKey::Declared`] that [`Self::instances`] has been asked for.
    of_classes: SecondaryMap<ClassId, Set>,
    /// What [`Self::settled`] has answered.
    settled: FxHashMap<Set, Set>,
}

impl Pools {
    pub fn new(limit: usize) -> Self {
        Self { limit, ..Self::default() }
    }

    /// From now on, the pool of each class takes its instances from the pool of `Object`.
    pub fn hold_every_instance(&mut self) {
        self.has_every_instance = true;
    }

    pub fn has_every_instance(&self) -> bool {
        self.has_every_instance
    }

    /// The set that names the pool of a class.
    #[inline]
    pub fn instances(&mut self, values: &Values, class: ClassId) -> Set {
        if self.of_classes[class].is_empty() {
            self.of_classes[class] = Set::pool(self.pool(values, PoolKey::Declared(class)));
        }
        self.of_classes[class]
    }

    /// Frees what is of no use once the run has ended.
    pub fn forget_followers(&mut self) {
        self.subscriptions = FxHashSet::default();
        self.parts.values_mut().for_each(|part| part.followers = Vec::new());
    }

    /// For the result alone.
    pub fn forget_open_objects(&mut self, values: &mut Values) {
        for pool in self.pools.values_mut() {
            pool.objects = values.split(pool.objects, Test::Has(Trait::Open)).1;
        }
    }

    /// Gives a set to a pool, and returns the set that names the pool.
    pub fn widen(&mut self, values: &Values, key: PoolKey, set: Set) -> Set {
        let pool = self.pool(values, key);
        self.absorb(pool, set);
        Set::pool(pool)
    }

    /// Adds to a variable of a class, and widens it if it then has more than its limit. Returns its new value.
    ///
    /// A `String` is never widened, since there are no strings but names. It holds a pool only as one more value.
    pub fn join(
        &mut self,
        values: &mut Values,
        old: Set,
        more: Set,
        Capacity { key, class, limit, is_apart }: Capacity,
    ) -> Set {
        let new = values.sets.union(old, more);
        if new == old || class == values.jvm.string || !self.is_too_large(values, new, limit, is_apart) {
            return new;
        }
        let pool = self.widen(values, key, new);
        self.with_unknown(values, pool, new, class)
    }

    /// The value of a variable whose limit has been lowered.
    pub fn bounded(&mut self, values: &mut Values, old: Set, capacity: Capacity) -> Set {
        if values.sets.len(old) > capacity.limit { self.join(values, Set::EMPTY, old, capacity) } else { old }
    }

    /// If a variable has been widened, gives its pool some more objects and returns its new value.
    #[inline]
    pub fn pass_on(&mut self, values: &mut Values, old: Set, more: Set, class: ClassId, is_apart: bool) -> Option<Set> {
        let pool = match old.as_pool() {
            Some(pool) => pool,
            None if values.sets.len(old) == 2 && values.sets.has_pool(old) => {
                let unknown = values.filter(old, Test::Has(Trait::FromGap));
                values.sets.difference(old, unknown).as_pool()?
            }
            None => return None,
        };
        let own = self.pools[pool].class;
        if own == values.jvm.string || is_apart && own != values.program.object() {
            return None;
        }
        self.absorb(pool, more);
        Some(if old.as_pool().is_some() { self.with_unknown(values, old, more, class) } else { old })
    }

    /// No pool takes an unknown object, which would then spoil the verdicts on all variables that share it. A widened
    /// variable keeps one of its own class beside its pool, if any has come.
    #[inline]
    fn with_unknown(&self, values: &mut Values, pool: Set, given: Set, class: ClassId) -> Set {
        let unknown = values.filter(given, Test::Has(Trait::FromGap));
        let fitting = values.filter(unknown, Test::MayBe(class));
        let bounded = values.bounded(fitting, class);
        values.sets.union(pool, bounded)
    }

    /// A variable is too large as soon as it holds a pool, unless it keeps pools apart.
    #[inline]
    fn is_too_large(&self, values: &mut Values, set: Set, limit: usize, is_apart: bool) -> bool {
        if !is_apart {
            return values.exceeds(set, limit);
        }
        let (pools, listed) = (values.sets.pools(set), values.sets.without_pools(set));
        pools.len() > POOLS_APART
            || pools.iter().any(|&pool| self.pools[pool].class == values.program.object())
            || values.exceeds(listed, limit.saturating_mul(CONTENTS_TIMES))
    }

    #[inline]
    pub fn absorb(&mut self, id: PoolId, set: Set) {
        let arrivals = &mut self.pools[id].arrivals;
        if set != Set::pool(id) && !set.is_empty() && arrivals.last() != Some(&set) {
            self.waiting.extend(arrivals.is_empty().then_some(id));
            arrivals.push(set);
        }
    }

    /// The instances of a class in a set. `holder` gets those that its pools gain later.
    #[inline]
    pub fn narrow(&mut self, values: &mut Values, set: Set, class: ClassId, holder: Follower) -> Set {
        let listed = values.filter(set, Test::MayBe(class));
        self.with_parts(values, listed, set, class, holder)
    }

    /// Adds to `passed` the instances of a class in the pools of a set.
    ///
    /// Whatever holds a pool is widened, so none may be held that is small. Another path could turn that one into a
    /// list again, and a policy that avoids this path would widen what `insens` does not.
    #[inline]
    pub fn with_parts(
        &mut self,
        values: &mut Values,
        mut passed: Set,
        set: Set,
        class: ClassId,
        holder: Follower,
    ) -> Set {
        for pool in values.sets.pools(set) {
            let Pool { class: own, may_be_small, .. } = self.pools[pool];
            let more = match !may_be_small && values.program.is_subtype(own, class) {
                true => Set::pool(pool),
                false => {
                    let part = self.part(values, pool, Test::Fits(class));
                    let held = self.as_held(values, part);
                    if held.as_pool().is_none() {
                        self.subscribe(part, holder);
                    }
                    held
                }
            };
            passed = values.sets.union(passed, more);
        }
        passed
    }

    /// The objects of a set and of its pools that pass a test. `reader` is marked when there are more.
    #[inline]
    pub fn spell_out(&mut self, values: &mut Values, set: Set, test: Test, reader: CellId) -> Set {
        let listed = values.filter(set, test);
        values.sets.pools(set).into_iter().fold(listed, |all, pool| {
            let pooled = self.follow(values, pool, test, Follower::Reader(reader));
            values.sets.union(all, pooled)
        })
    }

    /// The objects of a pool that pass a test. `follower` is told of further ones.
    pub fn follow(&mut self, values: &mut Values, pool: PoolId, test: Test, follower: Follower) -> Set {
        let part = self.part(values, pool, test);
        self.subscribe(part, follower);
        self.parts[part].objects
    }

    /// What `getClass` returns for the objects of a pool.
    pub fn classes_of(&mut self, values: &mut Values, pool: PoolId, last_known: Tier) -> Set {
        let is_new = !self.by_key.contains_key(&PoolKey::ClassesOf(pool, last_known));
        let classes = self.pool(values, PoolKey::ClassesOf(pool, last_known));
        if is_new {
            let objects =
                self.follow(values, pool, Test::MayBe(values.program.object()), Follower::Classes(classes, last_known));
            self.absorb(classes, values.classes_of(objects, last_known));
        }
        Set::pool(classes)
    }

    /// The instances of a class among the objects of a set and of its pools, once those no longer grow.
    pub fn final_instances(&self, values: &mut Values, set: Set, class: ClassId) -> Set {
        let mut parts = vec![values.filter(set, Test::MayBe(class))];
        for pool in values.sets.pools(set) {
            let fitting = values.filter(self.pools[pool].objects, Test::MayBe(class));
            parts.push(if fitting == self.pools[pool].objects { Set::pool(pool) } else { fitting });
        }
        values.sets.union_all(&parts)
    }

    /// A set as the result has it: with the objects of its pools in their place.
    #[inline]
    pub fn settled(&mut self, values: &mut Values, set: Set) -> Set {
        match set.as_pool() {
            Some(pool) => self.pools[pool].objects,
            None if values.sets.has_pool(set) => self.settled_parts(values, set),
            None => set,
        }
    }

    fn settled_parts(&mut self, values: &mut Values, set: Set) -> Set {
        if let Some(&known) = self.settled.get(&set) {
            return known;
        }
        let sets = &mut values.sets;
        let mut parts: SmallVec<[_; 4]> = sets.pools(set).into_iter().map(|pool| self.pools[pool].objects).collect();
        let largest = parts.iter().copied().max_by_key(|&part| sets.len(part)).unwrap_or_default();
        parts.iter_mut().for_each(|part| *part = sets.difference(*part, largest));
        parts.push(sets.without_pools(set));
        let others = sets.union_all(&parts);
        *self.settled.entry(set).or_insert(sets.union_on(largest, others))
    }

    pub fn class(&self, pool: PoolId) -> ClassId {
        self.pools[pool].class
    }

    pub fn has_arrivals(&self) -> bool {
        !self.waiting.is_empty()
    }

    /// Takes in all arrivals. Returns what the followers that are no pools must be told.
    pub fn advance(&mut self, values: &mut Values) -> Vec<(Follower, Set)> {
        let mut messages = Vec::new();
        while !self.waiting.is_empty() {
            for pool in std::mem::take(&mut self.waiting) {
                let news = self.take_in(values, pool);
                for part in self.parts_for(values, pool, news) {
                    self.extend(values, part, news, &mut messages);
                }
            }
        }
        messages
    }

    pub fn sets(&self) -> impl Iterator<Item = Set> {
        let of_pools = self
            .pools
            .values()
            .flat_map(|pool| pool.arrivals.iter().copied().chain([pool.objects]).chain(pool.gathered));
        of_pools.chain(self.parts.values().map(|part| part.objects))
    }

    /// Returns the objects that are new to the pool.
    fn take_in(&mut self, values: &mut Values, id: PoolId) -> Set {
        let (class, arrived) = (self.pools[id].class, values.sets.union_all(&self.pools[id].arrivals));
        self.pools[id].arrivals.clear();
        let fitting = values.filter(arrived, Test::MayBe(class));
        let mut objects = vec![values.without_foreign_names(fitting)];
        if let Some(before) = self.pools[id].gathered {
            let members;
            (members, objects[0]) = values.split(objects[0], Test::Has(Trait::Member));
            let news = values.sets.difference(members, before);
            self.pools[id].gathered = Some(values.sets.union(before, news));
            objects.push(self.gather(values, news, None));
        }
        for other in values.sets.pools(arrived).into_iter().filter(|&other| other != id) {
            let is_below = values.program.is_subtype(self.pools[other].class, class);
            let test = if is_below { Test::MayBe(values.program.object()) } else { Test::Fits(class) };
            let part = self.part(values, other, test);
            objects.extend(self.subscribe(part, Follower::Pool(id)).then_some(self.parts[part].objects));
        }
        let objects = values.sets.union_all(&objects);
        let objects =
            if self.has_every_instance { with_few_open(values, objects) } else { admitted(values, objects, class) };
        let pool = &mut self.pools[id];
        let news = values.sets.difference(objects, pool.objects);
        pool.objects = values.sets.union(pool.objects, news);
        news
    }

    /// The parts of a pool that may gain some of these objects. The pool of `Object` has thousands that do not.
    fn parts_for(&self, values: &mut Values, id: PoolId, news: Set) -> Vec<PartId> {
        let pool = &self.pools[id];
        if news.is_empty() {
            return Vec::new();
        }
        let types = (pool.parts.len() > values.sets.len(news)).then(|| values.types_of(news));
        let Some((types, has_any_array)) = types.flatten() else { return pool.parts.clone() };
        let of_arrays = if has_any_array { &pool.array_parts[..] } else { &[] };
        let regular = types.iter().filter_map(|key| pool.by_class.get(key)).chain(of_arrays);
        let mut parts: Vec<_> = regular.chain(&pool.irregular_parts).copied().collect();
        parts.sort_unstable();
        parts.dedup();
        parts
    }

    fn extend(&mut self, values: &mut Values, id: PartId, objects: Set, messages: &mut Vec<(Follower, Set)>) {
        let passed = self.passing(values, objects, self.parts[id].test);
        let part = &mut self.parts[id];
        let news = values.sets.difference(passed, part.objects);
        if news.is_empty() {
            return;
        }
        part.objects = values.sets.union(part.objects, news);
        let (mut held, mut staying) = (None, SmallVec::<[Follower; 8]>::new());
        for follower in std::mem::take(&mut part.followers) {
            let mut stays = true;
            match follower {
                Follower::Pool(pool) => self.absorb(pool, news),
                Follower::Classes(pool, last_known) => self.absorb(pool, values.classes_of(news, last_known)),
                Follower::Loads(..) | Follower::Stores(..) => messages.push((follower, news)),
                Follower::Reader(_) => {
                    messages.push((follower, news));
                    stays = false;
                }
                Follower::Cell(_) | Follower::Slot(_) => {
                    let held = *held.get_or_insert_with(|| self.as_held(values, id));
                    messages.push((follower, held));
                    stays = held.as_pool().is_none();
                }
            }
            match stays {
                true => staying.push(follower),
                false => _ = self.subscriptions.remove(&(id, follower)),
            }
        }
        self.parts[id].followers.extend(staying);
    }

    /// What a part takes of some objects. Where values go by type, one unknown object serves all classes.
    fn passing(&self, values: &mut Values, objects: Set, test: Test) -> Set {
        let passed = values.filter(objects, test);
        match test {
            Test::Fits(class) if !self.has_every_instance => values.narrow_open(passed, class),
            _ => passed,
        }
    }

    /// The objects of a part if they are few, and else the pool of their class, which then follows the part.
    fn as_held(&mut self, values: &mut Values, id: PartId) -> Set {
        let Part { test, objects, .. } = self.parts[id];
        let Test::Fits(class) = test else { unreachable!("only the instances of a class are held") };
        let follows = |&pool: &PoolId| self.subscriptions.contains(&(id, Follower::Pool(pool)));
        if let Some(pool) = self.by_key.get(&PoolKey::Declared(class)).copied().filter(follows) {
            return Set::pool(pool);
        }
        if !values.exceeds(objects, self.limit) {
            return objects;
        }
        let pool = self.pool(values, PoolKey::Declared(class));
        self.subscribe(id, Follower::Pool(pool));
        self.absorb(pool, objects);
        Set::pool(pool)
    }

    /// Returns whether the follower is new.
    fn subscribe(&mut self, part: PartId, follower: Follower) -> bool {
        let is_new = self.subscriptions.insert((part, follower));
        self.parts[part].followers.extend(is_new.then_some(follower));
        is_new
    }

    fn pool(&mut self, values: &Values, key: PoolKey) -> PoolId {
        if let Some(&known) = self.by_key.get(&key) {
            return known;
        }
        let class = match key {
            PoolKey::Declared(class) => class,
            PoolKey::Field(_) | PoolKey::Members(_) => values.program.object(),
            PoolKey::ClassesOf(..) => values.jvm.mirror,
        };
        let (objects, arrivals, parts, by_class, array_parts, irregular_parts) = Default::default();
        let may_be_small = matches!(key, PoolKey::ClassesOf(..));
        let gathered = (!matches!(key, PoolKey::Members(_))).then_some(Set::EMPTY);
        let pool = self.pools.push(Pool {
            class,
            may_be_small,
            objects,
            gathered,
            arrivals,
            parts,
            by_class,
            array_parts,
            irregular_parts,
        });
        self.by_key.insert(key, pool);
        if self.has_every_instance && matches!(key, PoolKey::Declared(_)) {
            let all = self.instances(values, values.program.object());
            self.absorb(pool, all);
        }
        pool
    }

    fn part(&mut self, values: &mut Values, pool: PoolId, test: Test) -> PartId {
        if let Some(&known) = self.by_test.get(&(pool, test)) {
            return known;
        }
        let objects = self.passing(values, self.pools[pool].objects, test);
        let part = self.parts.push(Part { test, objects, followers: Vec::new() });
        self.by_test.insert((pool, test), part);
        let pool = &mut self.pools[pool];
        match test {
            Test::Fits(class) => {
                pool.by_class.extend(elements(values.program, class).last().map(|key| (key, part)));
                pool.array_parts.extend(values.program.is_array(class).then_some(part));
            }
            _ => pool.irregular_parts.push(part),
        }
        pool.parts.push(part);
        part
    }
}

/// What the pool of a class keeps of its instances. See [`Pools::with_unknown`].
///
/// One object stands for all internal ones. Each might be an instance of any interface, and would go to most parts.
fn admitted(values: &mut Values, objects: Set, class: ClassId) -> Set {
    let (open, closed) = values.split(objects, Test::Has(Trait::Open));
    let unresolved = values.filter(open, Test::Has(Trait::Unresolved));
    // A variable narrows what it gets before it is widened, and the order must not matter.
    let unresolved = values.filter(unresolved, Test::Is(class));
    let internal = values.split(open, Test::Has(Trait::FromGap)).1;
    let stand_in = values.bounded(internal, class);
    values.sets.union_all(&[closed, unresolved, stand_in])
}

/// Where values go by type, there is an open object of nearly every class, and each would go to most parts. One of
/// `Object` stands for them.
fn with_few_open(values: &mut Values, objects: Set) -> Set {
    let (open, object) = (values.filter(objects, Test::Has(Trait::Open)), values.program.object());
    let bounded = values.filter(open, Test::Fits(object));
    let (others, any) = (values.sets.difference(objects, bounded), values.bounded(bounded, object));
    values.sets.union(others, any)
}
