//! The state of an analysis, and its main loop.

use std::sync::Arc;
use std::time::{Duration, Instant};

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use pointsim_interp::{Control, Edge, FrameId, Solution, Stopped};
use pointsim_ssa::{Graph, NodeId};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::Limits;
use crate::assignment::{Assignment, Var};
use crate::growth::Event;
use crate::objects::{Local, LocalId};
use crate::outline::{Allocation, Outline};
use crate::summary::Summary;
use crate::top_down::{Group, Signal, TopDown};

/// A method together with the helpers that are expanded in it. It goes by the id of its frame in the outline.
#[derive(Clone, Default)]
pub struct Procedure {
    pub treatment: Treatment,
    /// Whether its module has changed since it was summarised.
    pub is_dirty: bool,
    pub is_recursive: bool,
    /// Those of its own nodes.
    pub assignments: Vec<Assignment>,
    /// What its own nodes allocate.
    pub locals: Vec<LocalId>,
    pub calls: Vec<LinkId>,
    pub callers: Vec<LinkId>,
    /// What its summary has left to the top-down pass. In a cycle, one member holds that of all.
    pub residue: Vec<(Assignment, Group)>,
    pub extractions: u64,
}

#[derive(Clone, Default)]
pub enum Treatment {
    #[default]
    Undecided,
    Summarised(Arc<Export>),
    /// It keeps all its effects, and its callers share its results. That is for good.
    Insensitive(Cause),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Cause {
    /// The whole run, a class initializer or the start of a thread: no caller is its context.
    RunsAlone,
    LargeSummary,
    LargeModule,
    LargeCycle,
}

/// A summary, with the variables of its ports.
pub struct Export {
    pub summary: Summary,
    pub ports: Vec<Var>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct LinkId(u32);
entity_impl!(LinkId, "link");

/// An edge of the call graph.
pub struct Link {
    /// The frame of the call, and the edge as the outline has it.
    pub frame: FrameId,
    pub edge: Edge,
    pub caller: FrameId,
    pub callee: FrameId,
    pub receivers: Option<Var>,
    /// Each parameter with its argument.
    pub arguments: SmallVec<[(Var, Var); 2]>,
    /// Each exit of the callee with the variable of the caller that takes it.
    pub exits: SmallVec<[(Var, Var); 2]>,
    pub inlined: Option<Inlined>,
}

/// What stands in a caller for a call.
pub struct Inlined {
    /// `None` if the caller takes the callee's own results.
    pub export: Option<Arc<Export>>,
    pub group: Group,
    pub assignments: Vec<Assignment>,
    /// Each promoted object of the callee with the caller's copy.
    pub locals: Vec<(LocalId, LocalId)>,
}

/// The program, as far as it has been reached, in the form that the rounds have given it.
#[derive(Default)]
pub struct Modules {
    /// For each frame, the variable of its first node. Those of the others follow.
    pub firsts: SecondaryMap<FrameId, PackedOption<Var>>,
    pub procedures: SecondaryMap<FrameId, Procedure>,
    pub links: PrimaryMap<LinkId, Link>,
    pub locals: PrimaryMap<LocalId, Local>,
}

#[derive(Default)]
pub struct Effort {
    pub rounds: usize,
    pub bottom_up: Duration,
    pub top_down: Duration,
}

pub struct Engine<'a> {
    pub limits: Limits,
    pub control: &'a Control,
    pub modules: Modules,
    pub top_down: TopDown,
    /// By procedure and allocation.
    pub allocated: FxHashMap<(FrameId, Allocation), LocalId>,
    /// By the callee's object and the variable of the call.
    pub copies: FxHashMap<(LocalId, Var), LocalId>,
    pub awaited: PrimaryMap<Signal, Event>,
    pub events: Vec<Event>,
    pub dirty: Vec<FrameId>,
    /// The calls in procedures without a summary whose callee has a new one.
    pub outdated: Vec<LinkId>,
    pub effort: Effort,
}

impl<'a> Engine<'a> {
    pub fn new(outline: Outline, limits: Limits, control: &'a Control) -> Self {
        let (modules, allocated, copies, awaited, events, dirty, outdated, effort) = Default::default();
        let top_down = TopDown::new(outline);
        Self { limits, control, modules, top_down, allocated, copies, awaited, events, dirty, outdated, effort }
    }

    pub fn run(&mut self) -> Result<(), Stopped> {
        self.reach(FrameId::ROOT);
        loop {
            let start = Instant::now();
            self.grow();
            self.summarise_changes()?;
            let middle = Instant::now();
            let signals = self.top_down.solve(self.control)?;
            self.effort.rounds += 1;
            self.effort.bottom_up += middle - start;
            self.effort.top_down += middle.elapsed();
            if signals.is_empty() {
                return Ok(());
            }
            self.events.extend(signals.into_iter().map(|signal| self.awaited[signal]));
        }
    }

    pub fn outline(&self) -> &Solution {
        &self.top_down.outline.solution
    }

    pub fn graph(&self, frame: FrameId) -> Arc<Graph> {
        self.outline().frames[frame].graph.clone()
    }

    pub fn procedure_of(&self, frame: FrameId) -> FrameId {
        self.outline().frames[frame].anchor.map_or(frame, |(owner, _)| owner)
    }

    /// Notes a change in the module of a procedure.
    pub fn touch(&mut self, id: FrameId) {
        let procedure = &mut self.modules.procedures[id];
        if !procedure.is_insensitive() && !std::mem::replace(&mut procedure.is_dirty, true) {
            self.dirty.push(id);
        }
    }
}

impl Modules {
    pub fn var(&self, frame: FrameId, node: NodeId) -> Var {
        Var::from_u32(self.firsts[frame].expect("the frame has been reached").as_u32() + node.as_u32())
    }

    /// Its own assignments, and those that stand for its calls.
    pub fn assignments(&self, procedure: FrameId) -> impl Iterator<Item = Assignment> {
        let inlined = self.inlined(procedure).flat_map(|inlined| &inlined.assignments);
        self.procedures[procedure].assignments.iter().chain(inlined).copied()
    }

    /// Its own objects, and its copies of those of its callees. One may come twice.
    pub fn locals(&self, procedure: FrameId) -> impl Iterator<Item = LocalId> {
        let copies = self.inlined(procedure).flat_map(|inlined| &inlined.locals).map(|(_, copy)| copy);
        self.procedures[procedure].locals.iter().chain(copies).copied()
    }

    pub fn inlined(&self, procedure: FrameId) -> impl Iterator<Item = &Inlined> {
        self.procedures[procedure].calls.iter().filter_map(|&link| self.links[link].inlined.as_ref())
    }
}

impl Procedure {
    pub fn is_insensitive(&self) -> bool {
        matches!(self.treatment, Treatment::Insensitive(_))
    }

    pub fn export(&self) -> Option<&Arc<Export>> {
        if let Treatment::Summarised(export) = &self.treatment { Some(export) } else { None }
    }
}

impl Link {
    pub fn argument(&self, parameter: Var) -> Option<Var> {
        self.arguments.iter().find(|&&(other, _)| other == parameter).map(|&(_, argument)| argument)
    }
}
