//! The variables of slots, and the loads and stores that connect them to others.

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{EntityRef, SecondaryMap};
use pointsim_bytecode::FieldId;
use pointsim_interp::{ObjectId, Set, Slot};
use rustc_hash::FxHashMap;

use super::Solver;
use crate::assignment::{Assignment, Var};
use crate::limits::SHARED_FROM;
use crate::outline::Bound;

#[derive(Default)]
pub struct Slots {
    /// The variable of each object's first slot. Those of the others follow, in the order of the outline's.
    firsts: SecondaryMap<ObjectId, PackedOption<Var>>,
    /// By bases and field: the variable with all that those slots hold, and the one that is stored into them all.
    loaded: FxHashMap<(Set, FieldId), Var>,
    stored: FxHashMap<(Set, FieldId), Var>,
}

impl Slots {
    pub fn get(&self, holder: ObjectId, position: usize) -> Option<Var> {
        self.firsts[holder].map(|first| Var::new(first.index() + position))
    }

    pub fn remove(&mut self, holder: ObjectId) {
        self.firsts[holder] = None.into();
    }

    pub fn sets(&self) -> impl Iterator<Item = Set> {
        self.loaded.keys().chain(self.stored.keys()).map(|&(bases, _)| bases)
    }
}

impl Solver<'_> {
    /// Gives the variable of a slot its limit, and what it holds without a store.
    pub fn fill(&mut self, var: Var, slot: Slot) {
        self.limit(var, self.outline.solution.options.limits.objects.jdk, Bound(slot.value));
        let content = self.outline.initial_content(slot);
        self.grow(var, content.0);
    }

    pub(super) fn load(&mut self, to: Var, bases: Set, field: FieldId) {
        if self.sets().len(bases) <= SHARED_FROM {
            return self.load_each(to, bases, field);
        }
        let from = self.slots.loaded.get(&(bases, field)).copied().unwrap_or_else(|| {
            let all = self.fresh();
            self.slots.loaded.insert((bases, field), all);
            self.load_each(all, bases, field);
            all
        });
        self.add(Assignment::copy(to, from));
    }

    pub(super) fn store(&mut self, bases: Set, field: FieldId, value: Var) {
        if self.sets().len(bases) <= SHARED_FROM {
            return self.store_in_each(bases, field, value);
        }
        let to = self.slots.stored.get(&(bases, field)).copied().unwrap_or_else(|| {
            let all = self.fresh();
            self.slots.stored.insert((bases, field), all);
            self.store_in_each(bases, field, all);
            all
        });
        self.add(Assignment::copy(to, value));
    }

    /// From now on a copy holds the same as its allocation.
    pub(super) fn share_slots(&mut self, copy: ObjectId) {
        let allocation = self.objects.allocation(copy);
        for position in 0..self.outline.slots(Some(allocation)).len() {
            let [own, common] = [copy, allocation.into()].map(|holder| self.slot_at(holder, position));
            self.add(Assignment::copy(own, common));
            self.add(Assignment::copy(common, own));
        }
    }

    fn load_each(&mut self, to: Var, bases: Set, field: FieldId) {
        for base in self.sets().to_vec(bases) {
            if let Some(slot) = self.slot(base, field) {
                self.add(Assignment::copy(to, slot));
            }
        }
    }

    fn store_in_each(&mut self, bases: Set, field: FieldId, value: Var) {
        for base in self.sets().to_vec(bases) {
            if let Some(to) = self.slot(base, field) {
                let step = self.outline.step_into(self.objects.allocation(base), field);
                self.add(Assignment::Assign { to, from: value, step });
            }
        }
    }

    /// `None` if the outline shows that the slot stays empty.
    fn slot(&mut self, holder: ObjectId, field: FieldId) -> Option<Var> {
        let slots = self.outline.slots(Some(self.objects.allocation(holder)));
        let position = slots.iter().position(|slot| slot.field == field)?;
        Some(self.slot_at(holder, position))
    }

    fn slot_at(&mut self, holder: ObjectId, position: usize) -> Var {
        if self.slots.firsts[holder].is_none() {
            self.slots.firsts[holder] = self.variables.next_key().into();
            let allocation = Some(self.objects.allocation(holder));
            for position in 0..self.outline.slots(allocation).len() {
                let var = self.fresh();
                self.fill(var, self.outline.slots(allocation)[position]);
            }
        }
        self.slots.get(holder, position).expect("it has its slots")
    }
}
