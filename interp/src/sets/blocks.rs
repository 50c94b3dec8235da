//! The form in which a set is stored: a sorted list of the words of its bitmap that are not 0.

use super::FIRST_POOL;
use crate::ObjectId;

/// The objects `64 * index + n` for each set bit `n`. A stored block has at least one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C, packed(4))]
pub struct Block {
    pub index: u32,
    pub bits: u64,
}

impl Block {
    pub(crate) fn of(object: ObjectId) -> Self {
        Self { index: object.as_u32() / 64, bits: 1 << (object.as_u32() % 64) }
    }

    /// Adds an object to the last block, or else in a new one.
    pub(crate) fn append(blocks: &mut Vec<Self>, object: ObjectId) {
        let block = Self::of(object);
        match blocks.last_mut() {
            Some(last) if last.index == block.index => last.bits |= block.bits,
            _ => blocks.push(block),
        }
    }

    /// The hash of a set is the sum of these. That has no chain of dependent multiplications, so it runs at the speed of
    /// memory.
    #[inline]
    pub(super) fn hash(self) -> u32 {
        (mix(self.bits ^ u64::from(self.index).wrapping_mul(0xD6E8_FEB8_6659_FD93)) >> 32) as u32
    }

    pub fn objects(self) -> impl Iterator<Item = ObjectId> {
        let mut bits = self.bits;
        std::iter::from_fn(move || {
            let bit = (bits != 0).then(|| bits.trailing_zeros())?;
            bits &= bits - 1;
            Some(ObjectId::from_u32(64 * self.index + bit))
        })
    }
}

/// Where the blocks of many sets are united. It is empty between two uses.
#[derive(Clone, Default)]
pub(super) struct Bitmap {
    /// For the objects, and for the pools.
    words: [Vec<u64>; 2],
    /// The indices of the blocks that are not empty.
    used: Vec<u32>,
}

impl Bitmap {
    #[inline]
    fn word(&mut self, index: u32) -> &mut u64 {
        let (words, position) = (&mut self.words[usize::from(index >= FIRST_POOL / 64)], index % (FIRST_POOL / 64));
        if words.len() <= position as usize {
            words.resize(position as usize + 1, 0);
        }
        &mut words[position as usize]
    }

    #[inline]
    pub fn add(&mut self, Block { index, bits }: Block) {
        let word = self.word(index);
        if std::mem::replace(word, *word | bits) == 0 {
            self.used.push(index);
        }
    }

    pub fn drain_into(&mut self, blocks: &mut Vec<Block>) {
        let mut used = std::mem::take(&mut self.used);
        // A stable sort merges the ascending runs that the sets have left.
        used.sort();
        blocks.extend(used.drain(..).map(|index| Block { index, bits: std::mem::take(self.word(index)) }));
        self.used = used;
    }
}

#[inline]
pub(super) fn mix(word: u64) -> u64 {
    let product = u128::from(word) * 0x9E37_79B9_7F4A_7C15;
    (product >> 64) as u64 ^ product as u64
}

/// How many of the sorted blocks lie below `index`. It gallops, to be quick both for few and for many.
pub(super) fn count_below(blocks: &[Block], index: u32) -> usize {
    let mut end = 2;
    while end < blocks.len() && blocks[end].index < index {
        end *= 4;
    }
    end / 4 + blocks[end / 4..end.min(blocks.len())].partition_point(|block| block.index < index)
}

/// Moves past the block `index`, and returns its bits.
#[inline(always)]
pub(super) fn take_bits(blocks: &mut &[Block], index: u32) -> u64 {
    if blocks.first().is_some_and(|block| block.index < index) {
        *blocks = &blocks[count_below(blocks, index)..];
    }
    match blocks.split_first() {
        Some((block, rest)) if block.index == index => {
            *blocks = rest;
            block.bits
        }
        _ => 0,
    }
}

pub(super) fn has(blocks: &[Block], object: ObjectId) -> bool {
    let wanted = Block::of(object);
    let found = blocks.binary_search_by_key(&{ wanted.index }, |block| block.index);
    found.is_ok_and(|at| blocks[at].bits & wanted.bits != 0)
}

pub(super) fn is_subset(small: &[Block], mut large: &[Block]) -> bool {
    small.iter().all(|block| block.bits & !take_bits(&mut large, block.index) == 0)
}

/// Sorts blocks, and joins those with one index.
pub(super) fn normalize(blocks: &mut Vec<Block>) {
    blocks.sort_unstable_by_key(|block| block.index);
    blocks.dedup_by(|next, kept| {
        let is_same = next.index == kept.index;
        kept.bits |= if is_same { next.bits } else { 0 };
        is_same
    });
}

/// The union of two sorted lists.
#[inline]
pub(super) fn merged<'b>(mut one: &'b [Block], mut other: &'b [Block]) -> impl Iterator<Item = Block> {
    std::iter::from_fn(move || {
        if other.first().is_some_and(|next| one.first().is_none_or(|own| next.index <= own.index)) {
            let next = *other.split_off_first()?;
            return Some(Block { bits: next.bits | take_bits(&mut one, next.index), ..next });
        }
        one.split_off_first().copied()
    })
}
