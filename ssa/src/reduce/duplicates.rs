//! Duplicate statements, and the clone variables that they define: nodes that do the same to the same inputs.

use std::collections::hash_map::Entry;

use pointsim_bytecode::{Access, MethodId};
use rustc_hash::FxHashMap;

use super::{CallSites, Reducer, Statement};
use crate::{Call, CallKind, Dispatch, NodeId, Op};

impl Reducer<'_> {
    /// One pass of value numbering. Returns whether it changed anything.
    pub(super) fn merge_duplicates(&mut self) -> bool {
        let (mut latest, mut is_changed) = (FxHashMap::default(), false);
        for node in self.graph.nodes.keys() {
            is_changed |= self.bypass_moves(node);
            let statement = &self.statements[node];
            if !Self::may_repeat(statement) {
                continue;
            }
            match latest.entry((statement.op, statement.inputs.clone())) {
                Entry::Occupied(first) if self.can_replace(*first.get(), node) => {
                    self.replace(node, *first.get());
                    is_changed = true;
                }
                entry => _ = entry.insert_entry(node),
            }
        }
        is_changed
    }

    /// Allocations, gaps and reflection leave their sites in the result, so no two of them are the same.
    fn may_repeat(statement: &Statement) -> bool {
        match statement.op {
            Op::Phi => statement.moved().is_none(),
            Op::Load(_) | Op::LoadStatic(_) | Op::Store(_) | Op::StoreStatic(_) | Op::Call(_) => true,
            Op::Constant(_) | Op::Cast(_) | Op::Guard(_) | Op::Filter(_) | Op::Reject(_) => true,
            _ => false,
        }
    }

    /// Equal calls name one [`Call::exceptions`] node, so the same handlers cover them.
    fn can_replace(&self, first: NodeId, second: NodeId) -> bool {
        let (weaker, gate) = (self.statements[first].gate, self.statements[second].gate);
        match self.statements[second].op {
            Op::Guard(_) => gate == weaker,
            Op::Call(call) => self.implies(gate, weaker) && self.ignores_site(call),
            _ => self.implies(gate, weaker),
        }
    }

    fn replace(&mut self, node: NodeId, first: NodeId) {
        match self.statements[node].op {
            Op::Store(_) | Op::StoreStatic(_) => self.statements[node] = Statement::nothing(),
            Op::Call(_) => {
                self.merged_calls[node] = first.into();
                self.make_move(node, first);
            }
            _ => self.make_move(node, first),
        }
    }

    /// Whether a call leads to the same frames wherever it stands. An expanded helper has a frame for each site.
    fn ignores_site(&self, call: Call) -> bool {
        let is_ordinary = |method| !self.graphs.is_expanded(method);
        match call.dispatch {
            Dispatch::Reflective | Dispatch::Initializers => false,
            _ if self.sites == CallSites::Matter => call.kind == CallKind::Clinit,
            Dispatch::Static(method) | Dispatch::Exact(method) => is_ordinary(method),
            Dispatch::Virtual { resolved, .. } => !self.may_have_modelled_override(resolved) && is_ordinary(resolved),
        }
    }

    /// Only the JDK has models, and none of its classes extends a class from outside.
    fn may_have_modelled_override(&self, method: MethodId) -> bool {
        let program = self.graphs.program();
        let (method, class) = (program.method(method), program.class(program.method(method).class));
        let is_final = method.access.has(Access::FINAL | Access::PRIVATE) || class.access.has(Access::FINAL);
        !is_final && (class.is_interface() || class.is_unknown() || program.is_jdk(method.class))
    }
}
