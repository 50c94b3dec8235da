//! Lowers the edges of the outline's call graph.
//!
//! Where the JDK makes a call with many targets, the outline's relay stays, as a procedure without a summary. That
//! keeps the caller's summary small, and breaks most of the cycles that run through `equals` and `toString`.

use std::ops::Range;

use pointsim_interp::{Edge, FrameId, distinct_edges};
use pointsim_ssa::{Dispatch, NodeId, Op};
use smallvec::SmallVec;

use crate::assignment::Var;
use crate::code::{Link, Statement};
use crate::lowering::Lowering;
use crate::outline::Bound;

impl Lowering<'_> {
    pub fn link_targets(&mut self, frame: FrameId, node: NodeId) {
        let Op::Call(call) = self.graphs[frame].nodes[node].op else { unreachable!("an edge leaves a call") };
        for edge in self.edges(frame, node, call.dispatch) {
            self.link(frame, edge, call);
        }
    }

    /// One for each callee.
    fn edges(&mut self, frame: FrameId, node: NodeId, dispatch: Dispatch) -> SmallVec<[Edge; 2]> {
        let solution = &self.outline.solution;
        let own = solution.frames[frame].calls_at(node);
        if own.iter().all(|edge| !self.graphs[edge.callee].traits.is_relay)
            || matches!(dispatch, Dispatch::Virtual { .. }) && self.outline.is_jdk(self.outline.procedure_of(frame))
        {
            return own.into();
        }
        let past = own.iter().flat_map(|edge| solution.past_relay(edge));
        let edges = past.map(|&edge| Edge { node, ..edge }).collect();
        distinct_edges(edges, &mut self.outline.solution.sets).into_vec().into()
    }

    fn link(&mut self, frame: FrameId, edge: Edge, call: pointsim_ssa::Call) {
        let (caller, callee) = (self.outline.procedure_of(frame), self.outline.procedure_of(edge.callee));
        assert!(callee == edge.callee || callee == caller, "a private frame is called by its owner alone");
        let (graph, target) = (&self.graphs[frame], &self.graphs[edge.callee]);
        let (inputs, is_reflective) = (graph.inputs(edge.node), call.dispatch == Dispatch::Reflective);
        let receiver = (!edge.receivers.is_empty()).then(|| inputs[usize::from(is_reflective)]);
        let receivers = receiver.and_then(|node| self.filtered(frame, node, Bound(edge.receivers)));
        // A relay has the edges of all its calls, also of one that never gets a receiver.
        if receiver.is_some() && receivers.is_none() {
            return;
        }
        self.reach(edge.callee);

        let start = self.code.pairs.len();
        for (at, &parameter) in target.parameters.iter().enumerate() {
            let argument = match receivers {
                Some(receivers) if at == 0 => Some(receivers),
                _ if is_reflective => self.filtered(frame, inputs[2], self.outline.at(edge.callee, parameter)),
                _ => inputs.get(at).and_then(|&input| self.operand(frame, input)),
            };
            self.pair(Some(self.code.var(edge.callee, parameter)), argument);
        }
        let arguments = self.pairs_since(start);
        for (exit, taker) in [(target.result, edge.node), (target.thrown, call.exceptions)] {
            self.pair(self.operand(edge.callee, exit), Some(self.code.var(frame, taker)));
        }
        let exits = self.pairs_since(arguments.end as usize);

        let is_on_this = receiver.is_some_and(|node| graph.nodes[node].op == Op::Parameter(0))
            && !self.outline.solution.program().method(graph.method).is_static();
        let link = self.code.links.push(Link { frame, edge, caller, callee, receivers, is_on_this, arguments, exits });
        self.code.statements.push(Statement::Call(link));
    }

    fn pair(&mut self, own: Option<Var>, callers: Option<Var>) {
        self.code.pairs.extend(own.zip(callers));
    }

    fn pairs_since(&self, start: usize) -> Range<u32> {
        start as u32..self.code.pairs.len() as u32
    }
}
