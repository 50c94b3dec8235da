//! The order in which variables pass on their news. It decides how often each does so.
//!
//! The variables of the code go in sweeps by their numbers, which follow execution within a method. Slots have the most
//! readers, so they wait until the code is at rest, and then go together. Those with large sets go last.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use cranelift_entity::EntityRef;
use fixedbitset::FixedBitSet;

use crate::assignment::Var;

#[derive(Default)]
pub struct Worklist {
    urgent: Vec<Var>,
    /// A bit for each variable of the code.
    words: Vec<u64>,
    /// The words that have a bit set, each after the number of the sweep that takes it.
    sweeps: BinaryHeap<Reverse<(usize, usize)>>,
    /// The word that is being taken, which `sweeps` does not list.
    present: (usize, usize),
    /// The slots that go now, and those that wait. Their variables follow those of the code.
    batch: Vec<Var>,
    waiting: Vec<Var>,
    large: Vec<Var>,
    is_listed: FixedBitSet,
    first_slot: usize,
}

impl Worklist {
    pub fn new(first_slot: usize) -> Self {
        Self { words: vec![0; first_slot / 64 + 1], first_slot, ..Self::default() }
    }

    pub fn push(&mut self, var: Var) {
        if var.index() >= self.first_slot {
            let is_new = self.list(var);
            return self.waiting.extend(is_new.then_some(var));
        }
        let (word, (sweep, present)) = (var.index() / 64, self.present);
        if self.words[word] == 0 && word != present {
            self.sweeps.push(Reverse((sweep + usize::from(word < present), word)));
        }
        self.words[word] |= 1 << (var.index() % 64);
    }

    /// For a variable with a large set.
    pub fn push_large(&mut self, var: Var) {
        if var.index() < self.first_slot {
            self.push(var);
        } else if self.list(var) {
            self.large.push(var);
        }
    }

    pub fn push_first(&mut self, var: Var) {
        self.urgent.push(var);
    }

    pub fn pop(&mut self) -> Option<Var> {
        self.urgent.pop().or_else(|| self.pop_slot()).or_else(|| self.pop_code()).or_else(|| {
            std::mem::swap(&mut self.batch, if self.waiting.is_empty() { &mut self.large } else { &mut self.waiting });
            self.batch.reverse();
            self.pop_slot()
        })
    }

    /// Returns false if the slot is listed already.
    fn list(&mut self, slot: Var) -> bool {
        self.is_listed.grow(slot.index() + 1);
        !self.is_listed.put(slot.index())
    }

    fn pop_slot(&mut self) -> Option<Var> {
        self.batch.pop().inspect(|var| self.is_listed.remove(var.index()))
    }

    fn pop_code(&mut self) -> Option<Var> {
        if self.words[self.present.1] == 0 {
            self.present = self.sweeps.pop()?.0;
        }
        let word = &mut self.words[self.present.1];
        let bit = word.trailing_zeros() as usize;
        *word &= *word - 1;
        Some(Var::new(64 * self.present.1 + bit))
    }
}
