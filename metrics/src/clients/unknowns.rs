//! Finds the accesses whose target the analysis does not know, of which a client must assume the worst.

use pointsim_interp::{Frame, Members, Origin, Owner, Set, Solution};
use pointsim_ssa::{Dispatch, NodeId, Op};
use rustc_hash::FxHashMap;

pub(super) struct Unknowns<'a> {
    solution: &'a Solution,
    /// Whether a set has an open object, and whether it has members of an unknown class.
    answers: FxHashMap<Set, (bool, bool)>,
}

impl<'a> Unknowns<'a> {
    pub fn new(solution: &'a Solution) -> Self {
        Self { solution, answers: FxHashMap::default() }
    }

    /// Whether the node may run an unknown method, or access an unknown object or field.
    pub fn is_target_of(&mut self, frame: &Frame, node: NodeId) -> bool {
        let mut input = |position: usize| self.search(frame.value(frame.graph.inputs(node)[position]));
        match frame.graph.nodes[node].op {
            Op::Store(_) => input(0).0,
            Op::LoadNamed | Op::StoreNamed => input(0) != (false, false) || input(1).0,
            Op::Call(call) => match call.dispatch {
                Dispatch::Virtual { .. } => input(0).0,
                Dispatch::Reflective => input(0) != (false, false) || input(1).0,
                Dispatch::Static(_) | Dispatch::Exact(_) | Dispatch::Initializers => false,
            },
            _ => false,
        }
    }

    fn search(&mut self, set: Set) -> (bool, bool) {
        let solution = self.solution;
        let objects = || solution.sets.iter(set).map(|object| &solution.objects[object]);
        let is_unnamed =
            |origin| matches!(origin, Origin::Members(Members { owner, .. }) if !matches!(owner, Owner::Known(_)));
        let search = || (objects().any(|object| object.is_open()), objects().any(|object| is_unnamed(object.origin)));
        *self.answers.entry(set).or_insert_with(search)
    }
}
