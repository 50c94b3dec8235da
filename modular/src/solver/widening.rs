//! Widening: a variable that outgrows its limit takes all that the outline has there, its *ceiling*.
//!
//! Only copies could change it after that. Each would send a wave through all widened variables, so it is *merged*
//! instead: it shares the slots of its allocation, which the ceiling has, and the result shows that in its place. The
//! variable is then *final*.
//!
//! That would cost too much precision in a method with a summary. The arrays of all lists meet in `ArrayList.get`,
//! although no caller gets another's. So a variable of such a method *keeps* the copies that come to it.

use cranelift_entity::{EntitySet, SecondaryMap};
use pointsim_interp::Set;
use rustc_hash::FxHashMap;

use super::Solver;
use crate::assignment::Var;
use crate::outline::Bound;

pub struct Widening {
    /// The most objects that each variable may hold, and its ceiling.
    limits: SecondaryMap<Var, (u32, Set)>,
    /// The least of them, which spares most variables a look at their own.
    least_limit: usize,
    widened: EntitySet<Var>,
    keepers: EntitySet<Var>,
    /// Holds the merged copies.
    merged: Var,
}

impl Widening {
    pub fn new(merged: Var) -> Self {
        let (limits, (widened, keepers)) = (SecondaryMap::with_default((u32::MAX, Set::EMPTY)), Default::default());
        Self { limits, least_limit: usize::MAX, widened, keepers, merged }
    }

    pub fn has(&self, var: Var) -> bool {
        self.widened.contains(var)
    }

    pub fn is_final(&self, var: Var) -> bool {
        self.has(var) && !self.keepers.contains(var)
    }
}

impl Solver<'_> {
    /// Lets a variable be widened once it has more than `limit` objects.
    pub fn limit(&mut self, var: Var, limit: usize, ceiling: Bound) {
        self.widening.limits[var] = (limit.try_into().unwrap_or(u32::MAX), ceiling.0);
        self.widening.least_limit = self.widening.least_limit.min(limit);
    }

    pub fn keep_copies(&mut self, var: Var) {
        self.widening.keepers.insert(var);
    }

    #[inline]
    pub(super) fn widen_if_too_small_for(&mut self, var: Var, objects: Set) {
        let (size, widening) = (self.sets().len(objects), &self.widening);
        if size > widening.least_limit && !widening.has(var) && size > widening.limits[var].0 as usize {
            self.widen(var);
        }
    }

    pub(super) fn grow_widened(&mut self, var: Var, more: Set) {
        let copies = self.filters.copies(&mut self.outline.solution.sets, more);
        if !copies.is_empty() {
            self.join(if self.widening.is_final(var) { self.widening.merged } else { var }, copies);
        }
    }

    /// Puts their allocations in place of the merged copies, and returns how many there were.
    pub(super) fn replace_merged_copies(&mut self) -> usize {
        let (sets, merged) = (&mut self.outline.solution.sets, self.variables[self.widening.merged].value);
        let mut replaced = FxHashMap::default();
        for value in self.variables.values_mut().map(|variable| &mut variable.value) {
            let copies = self.filters.copies(sets, *value);
            if !copies.is_empty() {
                *value = *replaced.entry(*value).or_insert_with(|| {
                    let gone = sets.intersection(copies, merged);
                    let allocations = sets.to_vec(gone).into_iter().map(|copy| self.objects.allocation(copy).into());
                    let (allocations, others) = (sets.collect(allocations), sets.difference(*value, gone));
                    sets.union(others, allocations)
                });
            }
        }
        sets.iter(merged).for_each(|copy| self.slots.remove(copy));
        sets.len(merged)
    }

    fn widen(&mut self, var: Var) {
        self.join_arrivals(var);
        let ceiling = self.outline.merged(Bound(self.widening.limits[var].1));
        let old = std::mem::replace(&mut self.variables[var].value, ceiling.0);
        self.widening.widened.insert(var);
        self.worklist.push_first(var);
        self.grow_widened(var, old);
        self.join_arrivals(var);
    }
}
