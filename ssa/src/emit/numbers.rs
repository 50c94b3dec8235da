//! Emits the flows and the tests of [numbers](crate::numbers).

use pointsim_bytecode::MethodId;

use super::Emitter;
use crate::{Cases, Flow, Holder, NodeId, Number, Numbers, Op, Routine, Test};

#[derive(Default)]
pub(crate) struct NumberDrafts {
    /// Each with its gate.
    assignments: Vec<(Option<NodeId>, Vec<Flow>)>,
    tests: Vec<Test>,
    /// The callee to which the present instruction has passed its numbers.
    pub passed_to: Option<Routine>,
    /// Whether a call of it has been emitted. A model may have taken its place.
    pub is_called: bool,
}

impl NumberDrafts {
    pub(super) fn finish(self) -> Numbers {
        Numbers {
            assignments: self.assignments.into_iter().map(|(_, flows)| flows.into()).collect(),
            tests: self.tests.into(),
        }
    }
}

impl Emitter<'_> {
    /// Lets a number flow once a gate is open.
    ///
    /// All flows behind one gate share the node of the first. Holders only grow, so a flow that starts early loses
    /// nothing.
    pub fn assign(&mut self, gate: Option<NodeId>, from: Number, to: Holder) {
        let position = self.numbers.assignments.iter().rposition(|&(own, _)| own == gate).unwrap_or_else(|| {
            let (position, present) = (self.numbers.assignments.len(), std::mem::replace(&mut self.gate, gate));
            self.push(Op::Assign(position as u32), &[]);
            self.gate = present;
            self.numbers.assignments.push((gate, Vec::new()));
            position
        });
        let (flows, flow) = (&mut self.numbers.assignments[position].1, Flow { from, to });
        if flows.last() != Some(&flow) {
            flows.push(flow);
        }
    }

    /// Makes what follows wait until one of the holders has a number among the cases.
    pub fn test(&mut self, holders: Box<[Holder]>, cases: Cases) {
        self.gate = Some(self.push(Op::Test(self.numbers.tests.len() as u32), &[]));
        self.numbers.tests.push(Test { holders, cases });
    }

    /// A call that no instruction describes may pass any number.
    pub(super) fn pass_numbers(&mut self, callee: MethodId) {
        let program = self.program;
        if self.numbers.passed_to == Some(Routine::of(program, callee)) {
            self.numbers.is_called = true;
        } else if !self.traits.is_relay && program.text(program.method(callee).descriptor).contains(['Z', 'I']) {
            Holder::parameters(program, callee).for_each(|holder| self.assign(self.gate, Number::Any, holder));
        }
    }

    /// For a method of which more is run than its code.
    pub fn returns_any_number(&mut self) {
        if let Some(result) = Holder::result(self.program, self.method) {
            self.assign(None, Number::Any, result);
        }
    }
}
