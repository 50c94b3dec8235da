//! Applies bounds, which are sets of allocations, to sets of abstract objects.
//!
//! An object that a bound lacks still passes as its stand-in, if the bound has that. This happens to receivers only,
//! since the two have one class.

use cranelift_entity::EntityRef;
use fixedbitset::FixedBitSet;
use pointsim_interp::{Block, ObjectId, Set, Sets};
use rustc_hash::FxHashMap;

use crate::objects::Objects;
use crate::outline::{Allocation, Bound, Outline};

#[derive(Default)]
pub struct Filters {
    masks: FxHashMap<Bound, Mask>,
    table_ids: FxHashMap<Vec<Bound>, TableId>,
    /// Each lists the allocations of some bounds with the positions of these, sorted.
    tables: Vec<Vec<(Allocation, u32)>>,
}

struct Mask {
    /// This number and the next name the mask's two selections.
    key: u32,
    bits: FixedBitSet,
}

#[derive(Clone, Copy)]
pub struct TableId(u32);

impl Filters {
    pub fn filter(&mut self, outline: &Outline, objects: &mut Objects, sets: &mut Sets, set: Set, bound: Bound) -> Set {
        let key = 2 * self.masks.len() as u32;
        let mask = self.masks.entry(bound).or_insert_with(|| {
            let mut bits = FixedBitSet::with_capacity(outline.solution.objects.len());
            bits.extend(outline.allocations(bound).map(Allocation::index));
            Mask { key, bits }
        });
        let has = |allocation: Allocation| mask.bits.contains(allocation.index());
        let passed = sets.select(set, mask.key, |block| bits_where(block, |object| has(objects.allocations[object])));
        if passed == set {
            return passed;
        }
        let stand_in = |allocation| outline.stand_in(allocation).filter(|&other| has(other) && !has(allocation));
        let is_replaced = |object| stand_in(objects.allocations[object]).is_some();
        let replaced = sets.select(set, mask.key + 1, |block| bits_where(block, is_replaced));
        let mut stand_ins: Vec<_> = sets.iter(replaced).filter_map(|id| stand_in(objects.allocations[id])).collect();
        stand_ins.dedup();
        stand_ins.into_iter().fold(passed, |all, other| sets.union(all, Set::single(objects.plain(other))))
    }

    /// Prepares to apply many bounds at once, as a virtual call does with one for each target.
    pub fn table(&mut self, outline: &Outline, bounds: Vec<Bound>) -> TableId {
        *self.table_ids.entry(bounds).or_insert_with_key(|bounds| {
            let rows = bounds.iter().zip(0..).flat_map(|(&bound, at)| outline.allocations(bound).map(move |a| (a, at)));
            let mut rows: Vec<_> = rows.collect();
            rows.sort_unstable();
            self.tables.push(rows);
            TableId(self.tables.len() as u32 - 1)
        })
    }

    /// Each object with the position of each bound that it passes, sorted by position.
    pub fn route(
        &self,
        outline: &Outline,
        objects: &mut Objects,
        table: TableId,
        set: impl Iterator<Item = ObjectId>,
    ) -> Vec<(u32, ObjectId)> {
        let rows = &self.tables[table.0 as usize];
        let positions = |allocation: Allocation| {
            let rest = &rows[rows.partition_point(|row| row.0 < allocation)..];
            rest.iter().take_while(move |row| row.0 == allocation).map(|row| row.1)
        };
        let mut routed = Vec::new();
        for object in set {
            let allocation = objects.allocations[object];
            routed.extend(positions(allocation).map(|at| (at, object)));
            if let Some(other) = outline.stand_in(allocation) {
                let replacing = positions(other).filter(|&at| positions(allocation).all(|direct| direct != at));
                routed.extend(replacing.map(|at| (at, objects.plain(other))));
            }
        }
        routed.sort_by_key(|&(at, _)| at);
        routed
    }
}

pub fn bits_where(block: Block, keep: impl Fn(ObjectId) -> bool) -> u64 {
    block.objects().fold(0, |bits, object| bits | u64::from(keep(object)) << (object.as_u32() % 64))
}
