//! The growth of the call graph: an edge or a guarded branch of the outline counts once an object gets to it.

use cranelift_entity::EntityRef;
use pointsim_interp::{Edge, FrameId};
use pointsim_ssa::{Dispatch, NodeId, Op};
use smallvec::SmallVec;

use crate::assignment::{Assignment, Step, Var};
use crate::engine::{Cause, Engine, Link, Treatment};
use crate::outline::Bound;
use crate::top_down::Group;

#[derive(Clone, Copy)]
pub enum Event {
    /// A frame has its first caller.
    Entered(FrameId),
    /// A guard has let an object through.
    Opened(FrameId, NodeId),
    /// A call by reflection has been given a class or a member.
    Named(FrameId, NodeId),
    Called(FrameId, Edge, Option<Receivers>),
    /// The variable gets objects that the interpreter makes up.
    MadeUp(Var, Bound),
}

/// The part of a call's receivers that takes one edge.
#[derive(Clone, Copy)]
pub struct Receivers {
    all: Var,
    part: Var,
}

impl Engine<'_> {
    /// Deals with the events so far, and with all that follows from them without a top-down pass.
    pub fn grow(&mut self) {
        while let Some(event) = self.events.pop() {
            match event {
                Event::Entered(frame) => self.enter(frame),
                Event::Opened(frame, guard) => {
                    self.graph(frame).gated(guard).iter().for_each(|&node| self.lower(frame, node));
                }
                Event::Named(frame, call) => self.await_targets(frame, call),
                Event::Called(frame, edge, receivers) => self.link(frame, edge, receivers),
                Event::MadeUp(var, objects) => self.top_down.seed_all(var, objects),
            }
        }
    }

    pub fn reach(&mut self, frame: FrameId) {
        if self.modules.firsts[frame].is_some() {
            return;
        }
        let graph = self.graph(frame);
        self.modules.firsts[frame] = self.top_down.fresh_run(graph.nodes.len()).into();
        if frame == FrameId::ROOT || graph.traits.is_unordered && self.procedure_of(frame) == frame {
            self.modules.procedures[frame].treatment = Treatment::Insensitive(Cause::RunsAlone);
        }
        self.touch(self.procedure_of(frame));
        self.events.push(Event::Entered(frame));
    }

    fn enter(&mut self, frame: FrameId) {
        let prunes = self.outline().options.prune;
        for (id, node) in &self.graph(frame).nodes {
            if !prunes || node.gate.is_none() {
                self.lower(frame, id);
            }
        }
    }

    /// Lets an event happen when a variable has its first object.
    pub fn when(&mut self, var: Var, event: Event) {
        let signal = self.awaited.push(event);
        self.top_down.watch(var, signal);
    }

    /// Lets an event happen when an object within `bound` gets from a node to `var`. Where that is bound to happen, as
    /// for the constructor of a new object, it saves a round by not waiting.
    pub fn when_passed(&mut self, (frame, node): (FrameId, NodeId), bound: Bound, var: Var, event: Event) {
        let outline = &mut self.top_down.outline;
        let graph = &outline.solution.frames[frame].graph;
        let has_object = match graph.nodes[node].op {
            Op::New(_) | Op::NewArray(..) | Op::Constant(_) => true,
            Op::Parameter(0) => !outline.solution.program().method(graph.method).is_static(),
            _ => false,
        };
        if has_object && outline.step(outline.at(frame, node), bound) == Some(Step::Copy) {
            self.events.push(event);
        } else {
            self.when(var, event);
        }
    }

    pub fn await_targets(&mut self, frame: FrameId, call: NodeId) {
        let edges = self.outline().frames[frame].calls_at(call).iter().copied();
        let (statics, edges): (Vec<_>, Vec<_>) = edges.partition(|edge| edge.receivers.is_empty());
        self.events.extend(statics.into_iter().map(|edge| Event::Called(frame, edge, None)));
        if edges.is_empty() {
            return;
        }
        let node = self.graph(frame).inputs(call)[usize::from(self.is_reflective(frame, call))];
        let (all, bounds) = (self.modules.var(frame, node), edges.iter().map(|edge| Bound(edge.receivers)));
        let first = match edges[..] {
            [only] => self.narrowed(frame, node, Bound(only.receivers)).expect("the outline has the receivers"),
            _ => self.top_down.dispatch(all, bounds.collect()),
        };
        for (at, edge) in edges.into_iter().enumerate() {
            let part = Var::new(first.index() + at);
            let event = Event::Called(frame, edge, Some(Receivers { all, part }));
            self.when_passed((frame, node), Bound(edge.receivers), part, event);
        }
    }

    fn is_reflective(&self, frame: FrameId, call: NodeId) -> bool {
        let op = self.outline().frames[frame].graph.nodes[call].op;
        matches!(op, Op::Call(call) if call.dispatch == Dispatch::Reflective)
    }

    fn link(&mut self, frame: FrameId, edge: Edge, receivers: Option<Receivers>) {
        self.reach(edge.callee);
        let (caller, callee) = (self.procedure_of(frame), self.procedure_of(edge.callee));
        assert!(callee == edge.callee || callee == caller, "a private frame is called by its owner alone");
        if let Some(Receivers { all, part }) = receivers.filter(|receivers| receivers.all != receivers.part) {
            let step = Step::Filter(Bound(edge.receivers));
            self.modules.procedures[caller].assignments.push(Assignment::Assign { to: part, from: all, step });
        }
        let receivers = receivers.map(|receivers| receivers.part);
        let (arguments, exits) = (self.arguments(frame, edge, receivers), self.exits(frame, edge));
        for &(parameter, argument) in &arguments {
            self.top_down.add(Group::PERMANENT, Assignment::copy(parameter, argument));
        }
        let link = Link { frame, edge, caller, callee, receivers, arguments, exits, inlined: None };
        let link = self.modules.links.push(link);
        self.modules.procedures[caller].calls.push(link);
        self.modules.procedures[callee].callers.push(link);
        self.outdate(link);
    }

    fn arguments(&mut self, frame: FrameId, edge: Edge, receivers: Option<Var>) -> SmallVec<[(Var, Var); 2]> {
        let (graph, callee) = (self.graph(frame), self.graph(edge.callee));
        let (inputs, is_reflective) = (graph.inputs(edge.node), self.is_reflective(frame, edge.node));
        let mut arguments = SmallVec::new();
        for (at, &parameter) in callee.parameters.iter().enumerate() {
            let bound = self.top_down.outline.at(edge.callee, parameter);
            let argument = match receivers {
                Some(receivers) if at == 0 => Some(receivers),
                _ if is_reflective => self.filtered(frame, inputs[2], bound),
                _ => inputs.get(at).and_then(|&input| self.operand(frame, input)),
            };
            arguments.extend(argument.map(|argument| (self.modules.var(edge.callee, parameter), argument)));
        }
        arguments
    }

    fn exits(&self, frame: FrameId, edge: Edge) -> SmallVec<[(Var, Var); 2]> {
        let (graph, callee) = (self.graph(frame), self.graph(edge.callee));
        let Op::Call(call) = graph.nodes[edge.node].op else { unreachable!("an edge leaves a call") };
        let exit = |(exit, taker)| Some((self.operand(edge.callee, exit)?, self.modules.var(frame, taker)));
        [(callee.result, edge.node), (callee.thrown, call.exceptions)].into_iter().filter_map(exit).collect()
    }
}
