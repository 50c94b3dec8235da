//! The control flow of a method, in terms of the nodes of its graph.
//!
//! A graph says which node may run after which. A trace also says what *must* have happened before a place: that a
//! store has completed, or that a value has been dereferenced. Solvers have no use for that, so a trace is made only on
//! request, by building the graph a second time.

use cranelift_entity::{PrimaryMap, entity_impl};
use pointsim_bytecode::MethodId;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::emit::Emitter;
use crate::{Graphs, NodeId, Traits, build, models};

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct StepId(u32);
entity_impl!(StepId, "step");

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Event {
    /// The method is entered.
    Start,
    /// Paths may meet here.
    Nothing,
    /// The node runs to its end.
    Runs(NodeId),
    /// The node runs wholly, in part or not at all, as on the way to a handler.
    MayRun(NodeId),
    /// A test or a dereference shows that the value is an object.
    NotNull(NodeId),
    /// Each φ takes its value, all at once. Only code with subroutines may have no value for one.
    Merges(Vec<(NodeId, Option<NodeId>)>),
    Returns(Option<NodeId>),
    Throws(NodeId),
}

#[derive(Clone, Debug)]
pub struct Step {
    pub event: Event,
    pub previous: SmallVec<[StepId; 2]>,
    pub next: SmallVec<[StepId; 2]>,
}

#[derive(Clone, Debug, Default)]
pub struct Trace {
    pub steps: PrimaryMap<StepId, Step>,
    /// The steps of [`Event::Returns`].
    pub exits: Vec<StepId>,
    /// For each node that an instruction runs, the step before it.
    pub before_node: FxHashMap<NodeId, StepId>,
    /// For each instruction that dereferences a value, the step before it.
    pub before_dereference: FxHashMap<u16, StepId>,
}

impl Trace {
    pub const START: StepId = StepId(0);
}

impl Graphs {
    /// The trace of [`Self::get`] for a method; `None` if a model has a part in that graph.
    pub fn trace(&self, method: MethodId) -> Option<Trace> {
        let program = self.program();
        let file = program.class(program.method(method).class).file()?;
        let code = program.code(method).ok()?.filter(|_| models::find(self, method).is_only_code())?;
        let (graph, trace) = build::traced(file, &code, || Emitter::new(self, method, Traits::default())).ok()?;
        assert_eq!(graph.nodes.len(), self.get(method).nodes.len(), "the same code gives the same graph");
        Some(trace)
    }
}
