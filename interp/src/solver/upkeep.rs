//! What a run does between two frames: it frees dead sets, reports its progress, and looks whether it must stop.

use std::sync::atomic::Ordering;

use super::{Interpreter, Plugin};
use crate::limits::FIRST_COLLECTION;
use crate::{Control, Cost, Stopped};

impl Interpreter<'_> {
    /// No set may be held outside the tables.
    #[inline]
    pub fn pause(&mut self, plugin: &impl Plugin, control: &Control) -> Result<(), Stopped> {
        if self.values.sets.bytes() > self.collection_threshold {
            self.free_dead_sets(plugin);
        }
        control.methods.store(self.frames.methods.len(), Ordering::Relaxed);
        if control.stop.load(Ordering::Relaxed) {
            return Err(Stopped::ByControl);
        }
        match self.options.limits.budget {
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

    fn free_dead_sets(&mut self, plugin: &impl Plugin) {
        self.most_bytes_of_sets = self.most_bytes_of_sets.max(self.values.sets.bytes());
        let held = self.frames.sets().chain(self.memory.sets()).chain(self.selector.contexts.sets());
        self.values.sets.retain(held.chain(plugin.sets()));
        self.memory.forget_dead(&self.values.sets);
        self.dispatcher.forget_sets();
        self.collection_threshold = FIRST_COLLECTION.max(2 * self.values.sets.bytes() + 8 * self.frames.cells.len());
    }
}
