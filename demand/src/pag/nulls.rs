//! Where null arises, and which edges it cannot pass.
//!
//! This is the bound from which [`crate::nulls`] starts: every field starts out null, so every load may yield it.

use pointsim_ssa::{CallKind, Constant, Dispatch, Graph, Hook, Jvm, NodeId, Op};

use crate::limits::TESTS_SEARCHED;

/// Whether a node may yield null even if none of its inputs does.
pub(super) fn arises_at(jvm: &Jvm, graph: &Graph, node: NodeId) -> bool {
    match graph.nodes[node].op {
        Op::Null
        | Op::Gap(_)
        | Op::Constant(Constant::Placeholder(_) | Constant::Unknown(_))
        | Op::Load(_)
        | Op::LoadNamed => true,
        Op::LoadStatic(field) => field != jvm.exceptions,
        Op::Call(call) => call.dispatch == Dispatch::Reflective,
        // A model lists the objects that a method returns, and does not say if it always returns one.
        Op::Return if graph.traits.is_model && !graph.traits.is_hidden => {
            let is_exact = |&value: &NodeId| {
                matches!(
                    graph.nodes[value].op,
                    Op::Parameter(_) | Op::Hook(Hook::ClassOf | Hook::NewArray | Hook::ArrayLike | Hook::ArrayApart)
                )
            };
            graph.inputs(node).is_empty() || !graph.inputs(node).iter().all(is_exact)
        }
        _ => false,
    }
}

/// Whether a call of this kind may pass null where its graph has only objects, as a model's may.
pub(super) fn may_be_passed_by(kind: CallKind) -> bool {
    !kind.is_written() && !matches!(kind, CallKind::Entry | CallKind::Lambda)
}

/// Whether `user` passes on the null that `value` may be.
pub(crate) fn reaches(graph: &Graph, value: NodeId, user: NodeId) -> bool {
    let user = &graph.nodes[user];
    !matches!(user.op, Op::Guard(_) | Op::Thrown) && !is_tested(graph, value, user.gate.expand())
}

/// Whether the code behind a gate runs only after a test has shown `value` to be an object.
pub(crate) fn is_tested(graph: &Graph, value: NodeId, gate: Option<NodeId>) -> bool {
    let guards = std::iter::successors(gate, |&guard| graph.nodes[guard].gate.expand());
    guards.take(TESTS_SEARCHED).any(|guard| graph.inputs(guard) == [value])
}
