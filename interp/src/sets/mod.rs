//! Points-to sets.
//!
//! A set is immutable and stored once, so it is passed and compared as one word. Equal sets turn up all over a
//! program, which lets a small cache answer most unions and differences. [`Sets::retain`] frees the dead ones.
//!
//! While a run lasts, a set may also name pools, each of which stands for a large and growing set of objects. They are
//! stored as objects with very high numbers. No set of a [`crate::Solution`] names one. Thousands of those have all the
//! objects of a pool and a few more. Such a set stores only the few, and the pool's set as its *base*.
//!
//! No operation on sets stands out in a profile. So there are no vector instructions here, and the solver has no
//! difference propagation in its joins and collapses no cycles.

mod blocks;
#[cfg(test)]
mod tests;

use cranelift_entity::{EntityRef, entity_impl};
use hashbrown::HashTable;
use smallvec::SmallVec;

use crate::ObjectId;
use crate::cost::{room_for, spread};
pub use blocks::Block;
use blocks::{Bitmap, count_below, has, is_subset, merged, mix, normalize, take_bits};

/// A set in some [`Sets`]. Two sets are equal exactly if their handles are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Set(u32);

/// Marks a handle that holds its one object in place.
const SINGLE: u32 = 1 << 31;
/// The number under which the first pool is stored.
const FIRST_POOL: u32 = 1 << 30;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct PoolId(u32);
entity_impl!(PoolId, "pool");

impl Set {
    pub const EMPTY: Self = Self(0);

    pub fn single(object: ObjectId) -> Self {
        Self(SINGLE | object.as_u32())
    }

    pub fn is_empty(self) -> bool {
        self == Self::EMPTY
    }

    /// The object of a set that has exactly one.
    pub fn as_single(self) -> Option<ObjectId> {
        (self.0 & SINGLE != 0).then(|| ObjectId::from_u32(self.0 & !SINGLE))
    }

    pub(crate) fn pool(pool: PoolId) -> Self {
        Self(SINGLE | FIRST_POOL | pool.0)
    }

    /// The pool of a set that names one pool and nothing else.
    #[inline]
    pub(crate) fn as_pool(self) -> Option<PoolId> {
        self.0.checked_sub(SINGLE | FIRST_POOL).map(PoolId)
    }

    pub(crate) fn bits(self) -> u32 {
        self.0
    }

    pub(crate) fn from_bits(bits: u32) -> Self {
        Self(bits)
    }
}

/// Where the blocks of a set lie. A free entry has none.
#[derive(Clone, Copy, Default)]
struct Entry {
    start: u32,
    length: u32,
    objects: u32,
    hash: u32,
    /// A set without a base whose objects it has too, or the empty one.
    base: Set,
    has_pool: bool,
    /// A bit for each of the first masks that it is known to have nothing in common with.
    avoids: u16,
    /// The last mask that it was found to lie within, counted from 1.
    within: u32,
}

type Room = SmallVec<[Block; 1]>;

/// A remembered operation. A newer one with the same hash replaces it.
#[derive(Clone, Copy, Default)]
struct Memo {
    operation: u32,
    operands: (u32, u32),
    result: Set,
}

const UNION: u32 = 1;
const DIFFERENCE: u32 = 2;
const SELECTION: u32 = 3;
const MASKING: u32 = 4;
const WITHOUT_POOLS: u32 = 5;
/// More would answer more, but no longer fit the processor's cache.
const MEMOS: usize = 1 << 16;
/// A base has at least so many times the blocks of what lies on it.
const BASE_TIMES: u64 = 8;
/// So many blocks take about as long as the evaluation of a cell.
const BLOCKS_PER_STEP: u64 = 128;

#[derive(Clone)]
pub struct Sets {
    entries: Vec<Entry>,
    blocks: Vec<Block>,
    free: Vec<u32>,
    table: HashTable<u32>,
    memos: Vec<Memo>,
    scratch: Vec<Block>,
    bitmap: Bitmap,
    /// The blocks that operations have gone through. Each operation counts as some more.
    work: u64,
}

impl Default for Sets {
    fn default() -> Self {
        Self {
            entries: vec![Entry::default()],
            blocks: Vec::new(),
            free: Vec::new(),
            table: HashTable::new(),
            memos: vec![Memo::default(); MEMOS],
            scratch: Vec::new(),
            bitmap: Bitmap::default(),
            work: 0,
        }
    }
}

impl Sets {
    /// The blocks of a set, in ascending order.
    pub fn blocks(&self, set: Set) -> impl Iterator<Item = Block> {
        let id = if set.0 & SINGLE == 0 { set.0 } else { 0 };
        let stored = merged(self.stored(id), self.stored(self.entries[id as usize].base.0));
        set.as_single().map(Block::of).into_iter().chain(stored)
    }

    /// The objects of a set, in ascending order.
    pub fn iter(&self, set: Set) -> impl Iterator<Item = ObjectId> {
        self.blocks(set).flat_map(Block::objects)
    }

    /// The objects of a set, for a loop that changes the sets.
    pub fn to_vec(&self, set: Set) -> SmallVec<[ObjectId; 8]> {
        if let Some(object) = set.as_single() {
            return SmallVec::from_slice(&[object]);
        }
        let mut objects = SmallVec::with_capacity(self.len(set));
        self.slice(set, &mut Room::new())
            .iter()
            .for_each(|block| block.objects().for_each(|object| objects.push(object)));
        objects
    }

    #[inline]
    pub fn len(&self, set: Set) -> usize {
        if set.0 & SINGLE == 0 { self.entries[set.0 as usize].objects as usize } else { 1 }
    }

    #[inline]
    pub(crate) fn has_pool(&self, set: Set) -> bool {
        if set.0 & SINGLE == 0 { self.entries[set.0 as usize].has_pool } else { set.as_pool().is_some() }
    }

    /// The pools that a set names.
    #[inline]
    pub(crate) fn pools(&self, set: Set) -> SmallVec<[PoolId; 4]> {
        if !self.has_pool(set) {
            return SmallVec::new();
        }
        if let Some(pool) = set.as_pool() {
            return SmallVec::from_slice(&[pool]);
        }
        let blocks = self.stored(set.0);
        let pools = blocks[count_below(blocks, FIRST_POOL / 64)..].iter().copied().flat_map(Block::objects);
        pools.map(|pool| PoolId(pool.as_u32() - FIRST_POOL)).collect()
    }

    /// The objects of [`Self::without_pools`], for a reader that must not add a set.
    pub(crate) fn listed(&self, set: Set) -> impl Iterator<Item = ObjectId> {
        self.iter(set).take_while(|object| object.as_u32() < FIRST_POOL)
    }

    /// The objects that a set lists itself.
    #[inline]
    pub(crate) fn without_pools(&mut self, set: Set) -> Set {
        match set.as_single() {
            _ if !self.has_pool(set) => set,
            Some(_) => Set::EMPTY,
            None => self.remembered(WITHOUT_POOLS, (set.0, 0), |sets| {
                sets.build(|sets, blocks| {
                    let all = sets.stored(set.0);
                    blocks.extend_from_slice(&all[..count_below(all, FIRST_POOL / 64)]);
                })
            }),
        }
    }

    pub fn contains(&self, set: Set, object: ObjectId) -> bool {
        match set.as_single() {
            Some(only) => only == object,
            None => [set, self.entries[set.0 as usize].base].iter().any(|part| has(self.stored(part.0), object)),
        }
    }

    /// Whether two sets have an object in common.
    pub fn meet(&self, a: Set, b: Set) -> bool {
        let (mut one, mut other) = (Room::new(), Room::new());
        let (a, b) = (self.slice(a, &mut one), self.slice(b, &mut other));
        let (short, mut long) = if a.len() < b.len() { (a, b) } else { (b, a) };
        short.iter().any(|block| block.bits & take_bits(&mut long, block.index) != 0)
    }

    /// The set of the given objects, which may come in any order and more than once.
    pub fn collect(&mut self, objects: impl IntoIterator<Item = ObjectId>) -> Set {
        self.build(|_, blocks| {
            objects.into_iter().for_each(|object| Block::append(blocks, object));
            normalize(blocks);
        })
    }

    pub(crate) fn of_blocks(&mut self, parts: impl IntoIterator<Item = Block>) -> Set {
        self.build(|_, blocks| {
            blocks.extend(parts);
            normalize(blocks);
        })
    }

    #[inline]
    pub fn union(&mut self, a: Set, b: Set) -> Set {
        if a == b || b.is_empty() {
            a
        } else if a.is_empty() {
            b
        } else {
            self.remembered(UNION, (a.0.min(b.0), a.0.max(b.0)), |sets| sets.compute_union(a, b))
        }
    }

    /// The union of many sets, without the sets in between.
    pub fn union_all(&mut self, sets: &[Set]) -> Set {
        if sets.len() <= 4 {
            return sets.iter().fold(Set::EMPTY, |all, &set| self.union(all, set));
        }
        let mut stored: SmallVec<[Set; 32]> = sets.iter().copied().filter(|it| it.0 & SINGLE == 0).collect();
        let has_singles = stored.len() < sets.len();
        stored.dedup();
        stored.sort_unstable_by_key(|set| set.0);
        stored.dedup();
        if stored.len() <= 2 && !has_singles {
            return self.union_all(&stored);
        }
        let mut bitmap = std::mem::take(&mut self.bitmap);
        let parts = stored.iter().flat_map(|&set| [set, self.entries[set.0 as usize].base]);
        parts.flat_map(|part| self.stored(part.0)).for_each(|&block| bitmap.add(block));
        sets.iter().filter_map(|set| set.as_single()).for_each(|object| bitmap.add(Block::of(object)));
        let largest = stored.into_iter().max_by_key(|&set| self.len(set)).unwrap_or_default();
        let all = self.build_like(largest, |_, blocks| bitmap.drain_into(blocks));
        self.bitmap = bitmap;
        all
    }

    /// The union of a set and of one that is far smaller. It takes only the memory of the latter, but is slower to work on.
    pub(crate) fn union_on(&mut self, base: Set, more: Set) -> Set {
        let more = self.difference(more, base);
        if more.is_empty() || self.blocks_in(base) < BASE_TIMES * self.blocks_in(more) || self.has_base(base) {
            return self.union(base, more);
        }
        let (own, mut shared): (Vec<_>, _) = (self.blocks(more).collect(), self.stored(base.0));
        let hash = own.iter().fold(self.entries[base.0 as usize].hash, |hash, &block| {
            let before = Block { bits: take_bits(&mut shared, block.index), ..block };
            let after = Block { bits: before.bits | block.bits, ..block };
            hash.wrapping_add(after.hash()).wrapping_sub(if before.bits == 0 { 0 } else { before.hash() })
        });
        self.intern(&own, base, hash)
    }

    /// The objects of `a` that are not in `b`.
    #[inline]
    pub fn difference(&mut self, a: Set, b: Set) -> Set {
        if a == b || a.is_empty() {
            Set::EMPTY
        } else if b.is_empty() {
            a
        } else {
            self.remembered(DIFFERENCE, (a.0, b.0), |sets| sets.compute_difference(a, b))
        }
    }

    /// Cuts a set of several objects wherever their numbers pass a multiple of `span`, which is one of 64.
    pub(crate) fn slices(&mut self, set: Set, span: u32) -> Vec<Set> {
        let blocks: Vec<_> = self.blocks(set).collect();
        let slices = blocks.chunk_by(|one, other| one.index / (span / 64) == other.index / (span / 64));
        slices.map(|slice| self.build(|_, blocks| blocks.extend_from_slice(slice))).collect()
    }

    pub fn intersection(&mut self, a: Set, b: Set) -> Set {
        let outside = self.difference(a, b);
        self.difference(a, outside)
    }

    /// Those of several objects that lie in a mask. `key` names the mask, which may gain only newer objects. `blocks`
    /// yields it, complete up to the object that it is given.
    ///
    /// Most masks take all of a set or nothing, and the set's own entry remembers that.
    #[inline]
    pub(crate) fn mask<'m>(&mut self, set: Set, key: u32, blocks: impl FnOnce(ObjectId) -> &'m [Block]) -> Set {
        let (entry, bit) = (self.entries[set.0 as usize], 1u16.checked_shl(key).unwrap_or(0));
        if entry.avoids & bit != 0 {
            return Set::EMPTY;
        } else if entry.within == key + 1 {
            return set;
        }
        let passed = self.remembered(MASKING, (set.0, key), |sets| {
            let last = *sets.slice(set, &mut Room::new()).last().expect("it has several objects");
            sets.compute_mask(set, blocks(ObjectId::from_u32(64 * last.index + last.bits.ilog2())))
        });
        let entry = &mut self.entries[set.0 as usize];
        entry.avoids |= if passed.is_empty() { bit } else { 0 };
        entry.within = if passed == set { key + 1 } else { entry.within };
        passed
    }

    /// The objects of a set without pools that pass a test. `key` tells that test from all others, and from all masks.
    pub(crate) fn sift(&mut self, set: Set, key: u32, passes: impl Fn(ObjectId) -> bool) -> Set {
        if let Some(object) = set.as_single() {
            return if passes(object) { set } else { Set::EMPTY };
        }
        self.remembered(MASKING, (set.0, key), |sets| {
            let passed: Vec<_> = sets.iter(set).filter(|&object| passes(object)).collect();
            if passed.len() == sets.len(set) { set } else { sets.collect(passed) }
        })
    }

    fn compute_mask(&mut self, set: Set, mask: &[Block]) -> Set {
        self.build_like(set, |sets, blocks| {
            let mut room = Room::new();
            let own = sets.slice(set, &mut room);
            let (short, mut long) = if own.len() < mask.len() { (own, mask) } else { (mask, own) };
            for &block in short {
                let bits = block.bits & take_bits(&mut long, block.index);
                if bits != 0 {
                    blocks.push(Block { bits, ..block });
                }
            }
        })
    }

    /// Keeps those bits of each block that `keep` returns. `key` names `keep`, whose answers must never change.
    pub fn select(&mut self, set: Set, key: u32, mut keep: impl FnMut(Block) -> u64) -> Set {
        if let Some(object) = set.as_single() {
            return if keep(Block::of(object)) == 0 { Set::EMPTY } else { set };
        }
        if set.is_empty() {
            return set;
        }
        self.remembered(SELECTION, (set.0, key), |sets| {
            sets.build(|sets, blocks| {
                let kept = sets.blocks(set).map(|block| Block { bits: keep(block), ..block });
                blocks.extend(kept.filter(|block| block.bits != 0));
            })
        })
    }

    /// The memory that the sets take, live or not.
    pub fn bytes(&self) -> usize {
        size_of_val(&self.blocks[..]) + (self.entries.len() - self.free.len()) * (size_of::<Entry>() + 8)
    }

    /// See [`crate::Cost::steps`].
    #[inline]
    pub(crate) fn steps(&self) -> u64 {
        self.work / BLOCKS_PER_STEP
    }

    #[inline]
    fn blocks_in(&self, set: Set) -> u64 {
        if set.0 & SINGLE == 0 { self.entries[set.0 as usize].length.into() } else { 1 }
    }

    /// Frees every set that is not among `roots`. The handles of the others stay valid.
    pub fn retain(&mut self, roots: impl IntoIterator<Item = Set>) {
        let mut is_live = vec![false; self.entries.len()];
        roots.into_iter().filter(|set| set.0 & SINGLE == 0).for_each(|set| is_live[set.0 as usize] = true);
        (0..is_live.len()).for_each(|id| is_live[self.entries[id].base.0 as usize] |= is_live[id]);
        let (mut live, dead): (Vec<_>, Vec<_>) = (1..self.entries.len() as u32).partition(|&id| is_live[id as usize]);
        dead.iter().for_each(|&id| self.entries[id as usize] = Entry::default());
        live.sort_unstable_by_key(|&id| self.entries[id as usize].start);
        let mut end = 0;
        for id in live {
            let entry = &mut self.entries[id as usize];
            self.blocks.copy_within(entry.start as usize..(entry.start + entry.length) as usize, end as usize);
            (entry.start, end) = (end, end + entry.length);
        }
        self.blocks.truncate(end as usize);
        self.free = dead;
        self.table.retain(|&mut id| is_live[id as usize]);
        self.memos.fill(Memo::default());
    }

    /// Gives back the memory of the sets that have been freed.
    pub(crate) fn shrink(&mut self) {
        if self.blocks.len() < self.blocks.capacity() / 8 {
            self.blocks = self.blocks.clone();
        }
    }

    /// Whether a set outlived the last call of [`Self::retain`], given that none has been made since.
    pub(crate) fn is_live(&self, set: Set) -> bool {
        set.is_empty() || set.0 & SINGLE != 0 || self.entries[set.0 as usize].length != 0
    }

    fn stored(&self, id: u32) -> &[Block] {
        let entry = self.entries[id as usize];
        &self.blocks[entry.start as usize..][..entry.length as usize]
    }

    fn has_base(&self, set: Set) -> bool {
        set.0 & SINGLE == 0 && !self.entries[set.0 as usize].base.is_empty()
    }

    /// All blocks of a set. They are written to `room` unless they are stored as they are.
    #[inline]
    fn slice<'a>(&'a self, set: Set, room: &'a mut Room) -> &'a [Block] {
        match set.as_single() {
            Some(object) => room.push(Block::of(object)),
            None if self.has_base(set) => room.extend(self.blocks(set)),
            None => return self.stored(set.0),
        }
        room
    }

    #[inline]
    fn remembered(&mut self, operation: u32, operands: (u32, u32), compute: impl FnOnce(&mut Self) -> Set) -> Set {
        let key = (u64::from(operands.0) << 32 | u64::from(operands.1)).wrapping_add(u64::from(operation) << 28);
        let place = (mix(key) >> 32) as usize & (self.memos.len() - 1);
        let memo = self.memos[place];
        if (memo.operation, memo.operands) == (operation, operands) {
            return memo.result;
        }
        self.work += BLOCKS_PER_STEP + self.blocks_in(Set(operands.0));
        let result = compute(self);
        self.memos[place] = Memo { operation, operands, result };
        result
    }

    fn compute_union(&mut self, a: Set, b: Set) -> Set {
        let (mut one, mut other) = (Room::new(), Room::new());
        let (large, small) = if self.len(a) >= self.len(b) { (a, b) } else { (b, a) };
        if is_subset(self.slice(small, &mut Room::new()), self.slice(large, &mut Room::new())) {
            return large;
        }
        self.build(|sets, blocks| {
            let mut rest = sets.slice(large, &mut other);
            for &block in sets.slice(small, &mut one) {
                let before = rest;
                let shared = take_bits(&mut rest, block.index);
                let skipped = before.len() - rest.len() - usize::from(shared != 0);
                if skipped > 0 {
                    blocks.extend_from_slice(&before[..skipped]);
                }
                blocks.push(Block { bits: block.bits | shared, ..block });
            }
            blocks.extend_from_slice(rest);
        })
    }

    fn compute_difference(&mut self, a: Set, b: Set) -> Set {
        self.build_like(a, |sets, blocks| {
            let (mut one, mut other) = (Room::new(), Room::new());
            let mut b = sets.slice(b, &mut other);
            for &block in sets.slice(a, &mut one) {
                let bits = block.bits & !take_bits(&mut b, block.index);
                if bits != 0 {
                    blocks.push(Block { bits, ..block });
                }
            }
        })
    }

    /// Interns the blocks that `fill` writes, which must be sorted and not empty.
    fn build(&mut self, fill: impl FnOnce(&Self, &mut Vec<Block>)) -> Set {
        self.build_like(Set::EMPTY, fill)
    }

    /// The same where the result is often the set `likely`.
    fn build_like(&mut self, likely: Set, fill: impl FnOnce(&Self, &mut Vec<Block>)) -> Set {
        let mut blocks = std::mem::take(&mut self.scratch);
        blocks.clear();
        fill(self, &mut blocks);
        self.work += blocks.len() as u64;
        let set = match blocks[..] {
            [] => Set::EMPTY,
            [only] if only.bits.is_power_of_two() => {
                Set::single(ObjectId::new(64 * only.index as usize + only.bits.trailing_zeros() as usize))
            }
            _ if self.slice(likely, &mut Room::new()) == blocks => likely,
            _ => self.intern(&blocks, Set::EMPTY, blocks.iter().map(|it| it.hash()).fold(0, u32::wrapping_add)),
        };
        self.scratch = blocks;
        set
    }

    /// `hash` is that of the whole set.
    fn intern(&mut self, blocks: &[Block], base: Set, hash: u32) -> Set {
        let is_same = |&id: &u32| match self.entries[id as usize] {
            entry if entry.hash != hash => false,
            entry if entry.base == base => self.stored(id) == blocks,
            _ => self.blocks(Set(id)).eq(merged(blocks, self.stored(base.0))),
        };
        if let Some(&id) = self.table.find(spread(hash), is_same) {
            return Set(id);
        }
        let start =
            u32::try_from(self.blocks.len() + blocks.len()).expect("sets take less than 48 GiB") - blocks.len() as u32;
        self.blocks.reserve_exact(room_for(self.blocks.len() + blocks.len()) - self.blocks.len());
        self.blocks.extend_from_slice(blocks);
        let id = self.free.pop().unwrap_or_else(|| {
            self.entries.push(Entry::default());
            self.entries.len() as u32 - 1
        });
        let objects = self.len(base) as u32 + blocks.iter().map(|block| block.bits.count_ones()).sum::<u32>();
        let has_pool = blocks.last().is_some_and(|block| block.index >= FIRST_POOL / 64);
        self.entries[id as usize] =
            Entry { start, length: blocks.len() as u32, objects, hash, base, has_pool, ..Entry::default() };
        self.table.insert_unique(spread(hash), id, |&id| spread(self.entries[id as usize].hash));
        Set(id)
    }
}
