//! The methods that edges lead to. A hidden frame may stand for thousands, and thousands of calls may lead to it.

use std::slice;

use pointsim_bytecode::MethodId;
use pointsim_interp::{FrameId, Solution};
use rayon::prelude::*;

use crate::{Application, VisibleCall, VisibleCalls};

pub(super) struct Callees<'a> {
    solution: &'a Solution,
    calls: &'a VisibleCalls<'a>,
    /// For each list of [`VisibleCalls::exits`]: its distinct methods in ascending order, and those of the application.
    hidden: Vec<[Vec<MethodId>; 2]>,
}

impl<'a> Callees<'a> {
    pub fn new(solution: &'a Solution, calls: &'a VisibleCalls<'a>, application: &Application) -> Self {
        let methods = |exits: &Vec<VisibleCall>| {
            let all = distinct(exits.iter().map(|call| solution.frames[call.callee].method()).collect());
            let own = all.iter().copied().filter(|&it| application.has_method(solution.program(), it)).collect();
            [all, own]
        };
        Self { solution, calls, hidden: calls.exits().par_iter().map(methods).collect() }
    }

    /// The distinct methods that some frames stand for. Of a hidden frame, it may take just those of the application.
    pub fn of(&self, frames: impl Iterator<Item = FrameId>, needs_only_application: bool) -> Vec<MethodId> {
        distinct(self.lists(frames, needs_only_application).concat())
    }

    /// The number of distinct methods that some frames stand for.
    pub fn count(&self, frames: impl Iterator<Item = FrameId>) -> u64 {
        let mut lists = self.lists(frames, false);
        lists.sort_unstable_by_key(|list| list.len());
        let longest = lists.pop().unwrap_or_default();
        let others = lists.into_iter().flatten().copied().filter(|method| longest.binary_search(method).is_err());
        (longest.len() + distinct(others.collect()).len()) as u64
    }

    fn lists(&self, frames: impl Iterator<Item = FrameId>, needs_only_application: bool) -> Vec<&[MethodId]> {
        let list = |frame| match self.calls.exits_of(frame) {
            Some(position) => &self.hidden[position][usize::from(needs_only_application)][..],
            None => slice::from_ref(&self.solution.frames[frame].method),
        };
        let mut lists: Vec<_> = frames.map(list).filter(|list| !list.is_empty()).collect();
        lists.sort_unstable_by_key(|list| list.as_ptr());
        lists.dedup_by_key(|list| list.as_ptr());
        lists
    }
}

fn distinct(mut methods: Vec<MethodId>) -> Vec<MethodId> {
    // This sort merges the stretches that are in order already.
    methods.sort();
    methods.dedup();
    methods
}
