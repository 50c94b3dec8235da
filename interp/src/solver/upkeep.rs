//! What a run does between two frames: it frees dead sets, lowers the limits of a large program, reports its progress,
//! and looks whether it must stop.

use std::sync::atomic::Ordering;

use pointsim_bytecode::Tier;

use super::frames::Cell;
use super::{Interpreter, Plugin};
use crate::limits::FIRST_COLLECTION;
use crate::{ByTier, Control, Cost, Set, Stopped};

impl Interpreter<'_> {
    /// No set may be held outside the tables.
    #[inline]
    pub fn pause(&mut self, plugin: &impl Plugin, control: &Control) -> Result<(), Stopped> {
        if self.values.sets.bytes() > self.collection_threshold {
            self.free_dead_sets(plugin.sets());
        }
        self.lower_limits();
        control.methods.store(self.frames.methods.len(), Ordering::Relaxed);
        if control.stop.load(Ordering::Relaxed) {
            return Err(Stopped::ByControl);
        }
        match control.budget {
            Some(budget) if self.cost().exceeds(budget) => Err(Stopped::OverBudget),
            _ => Ok(()),
        }
    }

    /// What the run has taken so far.
    #[inline]
    pub fn cost(&self) -> Cost {
        let sets = self.most_bytes_of_sets.max(self.values.sets.bytes());
        Cost {
            steps: self.steps + self.memory.steps() + self.values.sets.steps(),
            bytes: self.frames.bytes() + self.memory.bytes() + self.values.objects.bytes() + sets,
        }
    }

    /// Does so for the tiers that have become [crowded](crate::Limits::crowded_from). Returns whether there was one.
    #[inline]
    pub fn lower_limits(&mut self) -> bool {
        let (most, all) =
            (self.options.limits.crowded_from, self.frames.methods.len().max(self.graphs.clues().linked_methods()));
        let is_crowded = ByTier { application: self.frames.reached_inputs > most, ..ByTier::all(all > most) };
        let was_crowded = std::mem::replace(&mut self.selector.is_crowded, is_crowded);
        for tier in [Tier::Input, Tier::Library, Tier::Jdk].into_iter().filter(|&it| is_crowded[it] && !was_crowded[it])
        {
            self.lower_limit(tier);
        }
        is_crowded != was_crowded
    }

    /// What is past the new limit is widened now, so that the result does not depend on when that came.
    #[cold]
    fn lower_limit(&mut self, tier: Tier) {
        self.memory.lower_limit(&mut self.values, tier, self.options.limits.crowded_objects);
        for cell in self.frames.cells.keys() {
            let Cell { frame, value, .. } = self.frames.cells[cell];
            let (node, is_concerned) = (self.frames[frame].node(cell), self.frames[frame].bounded_as == Some(tier));
            let is_large = self.values.sets.len(value) > self.options.limits.crowded_objects;
            if let Some(limit) = (is_concerned && is_large).then(|| self.limit(frame, node)).flatten() {
                let capacity = self.capacity(cell, limit);
                let widened = self.memory.pools.bounded(&mut self.values, value, capacity);
                if self.replace(frame, node, widened) {
                    self.marks.announce(&mut self.frames, frame);
                }
            }
        }
    }

    /// `others` are the sets that are held outside its own tables.
    pub fn free_dead_sets(&mut self, others: impl Iterator<Item = Set>) {
        self.most_bytes_of_sets = self.most_bytes_of_sets.max(self.values.sets.bytes());
        let held = self.frames.sets().chain(self.memory.sets()).chain(self.selector.contexts.sets());
        self.values.sets.retain(held.chain(others));
        self.memory.forget_dead(&self.values.sets);
        self.dispatcher.forget_sets();
        self.collection_threshold =
            FIRST_COLLECTION.max(self.values.sets.bytes() * 3 / 2 + 4 * self.frames.cells.len());
    }
}
