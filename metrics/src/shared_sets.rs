//! Sets of numbers, stored so that equal sets, and the equal stretches of similar sets, take room once.
//!
//! A large result has thousands of sets that differ in a few members. So each set is cut into *parts*, behind the
//! members whose hash says so. A cut depends on no other member, so adding one changes only the part that it falls into.

use std::sync::Arc;

use rustc_hash::FxHashMap;

/// One member in 2⁷ ends a part. Longer parts are shared less often, and shorter ones make a set's list of them long.
const CUT_BITS: u32 = 7;

/// One set of a [`SharedSets`].
#[derive(Clone, Debug)]
pub struct SharedSet {
    pub number: usize,
    parts: Arc<[Arc<[usize]>]>,
}

impl SharedSet {
    /// In ascending order.
    pub fn iter(&self) -> impl Iterator<Item = &usize> {
        self.parts.iter().flat_map(|part| part.iter())
    }
}

/// Sets and parts are numbered from 0, in the order in which they were first added.
#[derive(Debug, Default)]
pub struct SharedSets {
    sets: Vec<SharedSet>,
    /// Each set as the numbers of its parts.
    outlines: Lists,
    parts: Lists,
}

impl SharedSets {
    /// The set that has these members, which must be ascending.
    pub fn add(&mut self, members: &[usize]) -> SharedSet {
        let ends_part = |&member: &usize| (member as u32 + 1).wrapping_mul(0x9e37_79b9) >> (u32::BITS - CUT_BITS) == 0;
        let outline: Vec<_> = members.split_inclusive(ends_part).map(|part| self.parts.add(part)).collect();
        let number = self.outlines.add(&outline);
        if number == self.sets.len() {
            let parts = outline.iter().map(|&part| self.parts.lists[part].clone()).collect();
            self.sets.push(SharedSet { number, parts });
        }
        self.sets[number].clone()
    }

    /// For each set, the sum of `weight` over its members.
    pub fn sums(&self, weight: impl Fn(usize) -> usize) -> Vec<usize> {
        let parts: Vec<usize> = self.parts().map(|part| part.iter().map(|&member| weight(member)).sum()).collect();
        self.sets().map(|set| set.iter().map(|&part| parts[part]).sum()).collect()
    }

    /// The parts of each set.
    pub fn sets(&self) -> impl Iterator<Item = &[usize]> {
        self.outlines.lists.iter().map(|list| &**list)
    }

    /// The members of each part.
    pub fn parts(&self) -> impl Iterator<Item = &[usize]> {
        self.parts.lists.iter().map(|list| &**list)
    }
}

#[derive(Debug, Default)]
struct Lists {
    lists: Vec<Arc<[usize]>>,
    numbers: FxHashMap<Arc<[usize]>, usize>,
}

impl Lists {
    fn add(&mut self, list: &[usize]) -> usize {
        self.numbers.get(list).copied().unwrap_or_else(|| {
            let (list, number) = (Arc::<[usize]>::from(list), self.lists.len());
            self.lists.push(list.clone());
            self.numbers.insert(list, number);
            number
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn similar_sets_share_nearly_all_their_members() {
        let with = |extra: usize| (0..20_000).filter(|&it| it % 2 == 0 || it == 200 * extra + 1).collect::<Vec<_>>();
        let mut shared = SharedSets::default();
        for extra in (0..100).chain(0..100) {
            let set = shared.add(&with(extra));
            assert!(set.number == extra && set.iter().eq(&with(extra)));
        }
        assert_eq!(shared.sums(|_| 1), [10_001; 100]);
        let stored: usize = shared.sets().chain(shared.parts()).map(<[usize]>::len).sum();
        assert!(stored < 50_000, "{stored} numbers for sets of a million members");
    }
}
