//! A table in which what several policies have stands once, so that the page stays small.

use std::hash::Hash;

use rustc_hash::FxHashMap;
use serde::{Serialize, Serializer};

/// Items in the order of their first appearance, each with the set of the policies that have it.
pub struct Shared<T> {
    pub items: Vec<(T, u32)>,
    positions: FxHashMap<T, usize>,
}

impl<T: Clone + Eq + Hash> Shared<T> {
    pub fn add(&mut self, items: impl IntoIterator<Item = T>, policy: u32) {
        items.into_iter().for_each(|item| _ = self.insert(item, policy));
    }

    /// Returns the position of the item.
    pub fn insert(&mut self, item: T, policy: u32) -> usize {
        let position = *self.positions.entry(item).or_insert_with_key(|item| {
            self.items.push((item.clone(), 0));
            self.items.len() - 1
        });
        self.items[position].1 |= policy;
        position
    }

    pub fn position(&self, value: &T) -> Option<usize> {
        self.positions.get(value).copied()
    }

    pub fn values(&self) -> impl Iterator<Item = &T> {
        self.items.iter().map(|(item, _)| item)
    }
}

impl<T> Default for Shared<T> {
    fn default() -> Self {
        Self { items: Vec::new(), positions: FxHashMap::default() }
    }
}

impl<T: Serialize> Serialize for Shared<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        struct Item<'a, T> {
            #[serde(flatten)]
            item: &'a T,
            policies: u32,
        }
        serializer.collect_seq(self.items.iter().map(|(item, policies)| Item { item, policies: *policies }))
    }
}
