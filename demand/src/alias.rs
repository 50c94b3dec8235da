//! Whether two variables may hold the same object.

use pointsim_interp::{ObjectId, Solution};
use rustc_hash::FxHashMap;

use crate::contexts::{Context, Contexts, Instance};
use crate::engine::{Engine, Judgement, Purpose, Value};

impl Engine<'_> {
    /// Tries to prove that no object is ever among both `one` and `other`. Objects of one allocation site are told
    /// apart by the calls that lead to it.
    pub fn are_distinct(&mut self, one: &[Value], other: &[Value]) -> Judgement {
        let (solution, mut questions) = (self.solution, [self.question(one), self.question(other)]);
        let wholes = [0, 1].map(|side| self.tables.sets.to_vec(questions[side].wanted));
        // Heap contexts are left to the search, so that it does not matter how the policy has chosen them.
        let site = |object: ObjectId| solution.allocations[object];
        for side in [0, 1] {
            let has_alias = |&object: &ObjectId| {
                wholes[1 - side]
                    .iter()
                    .any(|&other| site(object) == site(other) || may_stand_for(solution, object, other))
            };
            questions[side].wanted = self.tables.sets.collect(wholes[side].iter().copied().filter(has_alias));
        }
        let new_judge = || {
            let mut sides: [FxHashMap<ObjectId, Vec<Context>>; 2] = Default::default();
            move |contexts: &Contexts, side: usize, Instance { object, context, .. }| {
                let object = site(object);
                let is_first = !sides[side].contains_key(&object);
                sides[side].entry(object).or_default().push(context);
                let others = &sides[1 - side];
                others.get(&object).into_iter().flatten().any(|&earlier| contexts.overlap(context, earlier))
                    || is_first && others.keys().any(|&other| may_stand_for(solution, object, other))
            }
        };
        self.search(&questions, Purpose::Aliases, new_judge).0
    }
}

/// Whether an object of a run may go by both names. One that has no allocation site may be any of its class.
fn may_stand_for(solution: &Solution, one: ObjectId, other: ObjectId) -> bool {
    let (one, other) = (&solution.objects[one], &solution.objects[other]);
    one.is_open() || other.is_open() || one.class == other.class && (one.site().is_none() || other.site().is_none())
}
