//! Finds the accesses whose target the analysis does not know, of which a client must assume the worst.

use pointsim_interp::{Frame, Members, Origin, Owner, Set, Solution};
use pointsim_ssa::{Call, Dispatch, NodeId, Op};
use rustc_hash::FxHashMap;

/// What such a target may be, the worst last.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Unseen {
    /// An object or a member that the JDK uses for its own ends.
    Internal,
    Anything,
}

pub(super) struct Unknowns<'a> {
    solution: &'a Solution,
    has_hidden_code: bool,
    /// The worst open object of a set, and whether it has members of an unknown class.
    answers: FxHashMap<Set, (Option<Unseen>, bool)>,
}

impl<'a> Unknowns<'a> {
    pub fn new(solution: &'a Solution) -> Self {
        Self { solution, has_hidden_code: solution.has_hidden_code(), answers: FxHashMap::default() }
    }

    /// Whether the node may run an unknown method, or access an unknown object or field.
    pub fn target_of(&mut self, frame: &Frame, node: NodeId) -> Option<Unseen> {
        let (solution, program) = (self.solution, self.solution.program());
        let mut input = |position: usize| self.search(frame.value(frame.graph.inputs(node)[position]));
        match frame.graph.nodes[node].op {
            Op::Store(_) => input(0).0,
            Op::Call(Call { dispatch: Dispatch::Virtual { .. }, .. }) => input(0).0,
            Op::LoadNamed | Op::StoreNamed | Op::Call(Call { dispatch: Dispatch::Reflective, .. }) => {
                let ((open, has_ownerless), bases) = (input(0), input(1).0);
                // Where the JDK may call any method by reflection, that is a gap of its own.
                let user = frame.anchor.map_or(frame.method, |(owner, _)| solution.frames[owner].method);
                let by_jdk = program.is_jdk(program.method(user).class);
                let is_harmless = by_jdk || !self.has_hidden_code;
                let members = has_ownerless.then_some(if is_harmless { Unseen::Internal } else { Unseen::Anything });
                open.max(bases).max(members)
            }
            _ => None,
        }
    }

    fn search(&mut self, set: Set) -> (Option<Unseen>, bool) {
        let (solution, program) = (self.solution, self.solution.program());
        let objects = || solution.sets.iter(set).map(|object| &solution.objects[object]);
        let is_ownerless =
            |origin| matches!(origin, Origin::Members(Members { owner, .. }) if !matches!(owner, Owner::Known(_)));
        *self.answers.entry(set).or_insert_with(|| {
            let open = objects().filter(|object| object.is_open());
            let worst = open.map(|it| if it.is_internal(program) { Unseen::Internal } else { Unseen::Anything }).max();
            (worst, objects().any(|object| is_ownerless(object.origin)))
        })
    }
}
