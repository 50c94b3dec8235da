//! Interned strings, shared between threads.

use std::hash::BuildHasher;
use std::sync::{Mutex, PoisonError};

use cranelift_entity::{EntityRef, entity_impl};
use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

/// An interned string.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Symbol(u32);
entity_impl!(Symbol, "symbol");

/// A table of distinct strings, each with a value. Reading an entry by its index takes no lock.
pub(super) struct Interner<T> {
    entries: boxcar::Vec<(Box<str>, T)>,
    /// Each entry's index, with the low half of its hash, so that growing the table rereads no string.
    index: Mutex<HashTable<(u32, u32)>>,
}

impl<T: Default> Interner<T> {
    pub fn new() -> Self {
        Self { entries: boxcar::Vec::new(), index: Mutex::default() }
    }

    pub fn intern<K: EntityRef>(&self, text: &str) -> K {
        let hash = FxBuildHasher.hash_one(text) as u32;
        let spread = |hash: u32| u64::from(hash) << 32 | u64::from(hash);
        let mut index = self.index.lock().unwrap_or_else(PoisonError::into_inner);
        let is_text = |&(position, other): &(u32, u32)| other == hash && *self.entries[position as usize].0 == *text;
        let entry = index.entry(spread(hash), is_text, |&(_, hash)| spread(hash));
        let entry = entry.or_insert_with(|| (self.entries.push((text.into(), T::default())) as u32, hash));
        K::new(entry.get().0 as usize)
    }

    pub fn get(&self, key: impl EntityRef) -> (&str, &T) {
        let (text, value) = &self.entries[key.index()];
        (text, value)
    }
}
