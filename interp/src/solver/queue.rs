//! The frames of a unit that wait for their turn.
//!
//! A frame that has taken little work goes before one that has taken much. So new code is explored to its end before a hub
//! such as `HashMap.get` passes the next batch of objects on to its thousands of callers.

use std::collections::VecDeque;

use crate::FrameId;

#[derive(Default)]
pub(super) struct Queue {
    ranks: Vec<VecDeque<FrameId>>,
    /// A bit for each rank that holds a frame.
    occupied: u64,
}

impl Queue {
    pub fn is_empty(&self) -> bool {
        self.occupied == 0
    }

    pub fn push(&mut self, frame: FrameId, work: u32) {
        let rank = (u32::BITS - work.leading_zeros()) as usize;
        self.rank(rank).push_back(frame);
    }

    pub fn pop(&mut self) -> Option<FrameId> {
        let rank = self.occupied.trailing_zeros() as usize;
        let frames = self.ranks.get_mut(rank)?;
        let frame = frames.pop_front();
        self.occupied &= !(u64::from(frames.is_empty()) << rank);
        frame
    }

    pub fn append(&mut self, other: Self) {
        for (rank, mut frames) in other.ranks.into_iter().enumerate().filter(|(_, frames)| !frames.is_empty()) {
            let joined = self.rank(rank);
            if frames.len() > joined.len() {
                std::mem::swap(&mut frames, joined);
            }
            joined.append(&mut frames);
        }
    }

    /// The list of a rank, to which a frame is about to be added.
    fn rank(&mut self, rank: usize) -> &mut VecDeque<FrameId> {
        if self.ranks.len() <= rank {
            self.ranks.resize_with(rank + 1, VecDeque::new);
        }
        self.occupied |= 1 << rank;
        &mut self.ranks[rank]
    }
}
