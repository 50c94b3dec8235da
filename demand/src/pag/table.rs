//! A list for each variable, all in one allocation.

use cranelift_entity::EntityRef;

use super::Var;

pub(crate) struct Table<T> {
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T: Copy> Table<T> {
    /// The items of one variable keep their order.
    pub fn new(vars: usize, pairs: &[(Var, T)]) -> Self {
        let mut starts = vec![0u32; vars + 1];
        pairs.iter().for_each(|(var, _)| starts[var.index()] += 1);
        (1..=vars).for_each(|index| starts[index] += starts[index - 1]);
        let mut items: Vec<T> = pairs.iter().map(|&(_, item)| item).collect();
        for &(var, item) in pairs.iter().rev() {
            starts[var.index()] -= 1;
            items[starts[var.index()] as usize] = item;
        }
        Self { starts, items }
    }

    pub fn sorted_by_key<K: Ord>(mut self, key: impl Fn(&T) -> K) -> Self {
        self.starts.windows(2).for_each(|ends| self.items[ends[0] as usize..ends[1] as usize].sort_by_key(&key));
        self
    }

    pub fn of(&self, var: Var) -> &[T] {
        &self.items[self.starts[var.index()] as usize..self.starts[var.index() + 1] as usize]
    }

    pub fn has(&self, var: Var) -> bool {
        !self.of(var).is_empty()
    }
}
