//! Applies bounds, which are sets of allocations, to sets of abstract objects.

use std::cmp::Ordering;
use std::ops::Range;

use cranelift_entity::EntityRef;
use pointsim_interp::{Block, ObjectId, Set, Sets};
use rustc_hash::FxHashMap;

use crate::objects::Objects;
use crate::outline::{Bound, Outline};

pub struct Filters {
    /// The allocations that have copies, as the bits of each block.
    copied: Vec<u64>,
    /// For each bound, the key of its selection, and where `blocks` has its objects and their copies.
    masks: FxHashMap<Bound, (u32, Range<usize>)>,
    blocks: Vec<Block>,
    first_copy: usize,
    key_of_copies: u32,
}

impl Filters {
    pub fn new(outline: &mut Outline, objects: &Objects) -> Self {
        let (first_copy, key_of_copies) = (outline.solution.objects.len(), outline.key());
        let mut copied = vec![0; first_copy.div_ceil(64)];
        objects.copies().iter().for_each(|(it, _)| copied[it.index() / 64] |= 1 << (it.index() % 64));
        Self { copied, masks: FxHashMap::default(), blocks: Vec::new(), first_copy, key_of_copies }
    }

    /// Those of a set's objects that are copies.
    pub fn copies(&self, sets: &mut Sets, set: Set) -> Set {
        let (index, bit) = ((self.first_copy / 64) as u32, self.first_copy % 64);
        sets.select(set, self.key_of_copies, |block| match { block.index }.cmp(&index) {
            Ordering::Less => 0,
            Ordering::Equal => block.bits >> bit << bit,
            Ordering::Greater => block.bits,
        })
    }

    pub fn filter(&mut self, outline: &mut Outline, objects: &Objects, set: Set, bound: Bound) -> Set {
        if let Some(object) = set.as_single().filter(|&object| !outline.is_stand_in(object)) {
            return if outline.admits(bound, objects.allocation(object)) { set } else { Set::EMPTY };
        }
        let (key, range) = self.masks.get(&bound).cloned().unwrap_or_else(|| self.add_mask(outline, objects, bound));
        let mut rest = &self.blocks[range];
        outline.solution.sets.select(set, key, |block| {
            if rest.first().is_some_and(|first| first.index < block.index) {
                rest = &rest[rest.partition_point(|it| it.index < block.index)..];
            }
            let Some((first, others)) = rest.split_first().filter(|(it, _)| it.index == block.index) else { return 0 };
            rest = others;
            first.bits & block.bits
        })
    }

    fn add_mask(&mut self, outline: &mut Outline, objects: &Objects, bound: Bound) -> (u32, Range<usize>) {
        let (start, merged) = (self.blocks.len(), outline.merged(bound).0);
        let sets = &outline.solution.sets;
        self.blocks.extend(sets.blocks(merged));
        let copied =
            sets.blocks(merged).map(|block| Block { bits: block.bits & self.copied[block.index as usize], ..block });
        for number in copied.flat_map(Block::objects).flat_map(|it: ObjectId| objects.copies_of(it.into())) {
            let (index, bit) = ((number / 64) as u32, 1 << (number % 64));
            match self.blocks.last_mut().filter(|last| last.index == index) {
                Some(last) => last.bits |= bit,
                None => self.blocks.push(Block { index, bits: bit }),
            }
        }
        let mask = (outline.key(), start..self.blocks.len());
        self.masks.insert(bound, mask.clone());
        mask
    }
}
