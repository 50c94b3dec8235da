//! Which values a method has already found to be objects, by a test or by a dereference.

use pointsim_interp::FrameId;
use pointsim_ssa::{Event, NodeId, StepId};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::Value;
use crate::limits::DEEPEST_CHECK;
use crate::order::{Order, is_written_call, targets, uncast};

#[derive(Default)]
pub(super) struct Values {
    checks: FxHashMap<(Value, usize), bool>,
}

impl Values {
    /// The nodes whose results may be the value after a step, without anything having shown them to be objects.
    pub fn untested(&mut self, order: &mut Order, value: Value, step: StepId) -> Vec<NodeId> {
        self.walk(order, value, &[step], DEEPEST_CHECK)
    }

    fn walk(&mut self, order: &mut Order, (frame, node): Value, starts: &[StepId], depth: usize) -> Vec<NodeId> {
        let (graph, Some(trace)) = (&*order.solution.frames[frame].graph, order.trace(frame)) else {
            return vec![node];
        };
        let mut pending: Vec<_> = starts.iter().map(|&step| (step, uncast(graph, node))).collect();
        let (mut seen, mut origins) = (FxHashSet::default(), Vec::new());
        while let Some((id, mut value)) = pending.pop() {
            let step = &trace.steps[id];
            if (step.next.len() > 1 || step.previous.len() > 1) && !seen.insert((id, value)) {
                continue;
            }
            let is_origin = match step.event {
                // One node stands for every null of a method, and for the results of calls that a model skips.
                _ if graph.nodes[value].op == pointsim_ssa::Op::Null => true,
                Event::Start => true,
                Event::Runs(node) | Event::MayRun(node) if node == value => true,
                Event::Runs(node) if !order.solution.is_reached(&order.solution.frames[frame], node) => continue,
                Event::Runs(node) if depth > 0 && self.is_checked_by(order, (frame, node), value, depth) => continue,
                Event::NotNull(tested) if uncast(graph, tested) == value => continue,
                Event::Merges(ref phis) => {
                    let given = phis.iter().find(|&&(phi, _)| phi == value).map(|&(_, given)| given);
                    value = given.flatten().map_or(value, |given| uncast(graph, given));
                    if !order.pag.nullable.contains(order.pag.var(frame, value)) {
                        continue;
                    }
                    given == Some(None)
                }
                _ => false,
            };
            if !is_origin {
                pending.extend(step.previous.iter().map(|&previous| (previous, value)));
            } else if !origins.contains(&value) {
                origins.push(value);
            }
        }
        origins
    }

    /// Whether a node is a call that returns only if the value is an object, as `Objects.requireNonNull` does.
    fn is_checked_by(&mut self, order: &mut Order, call @ (frame, node): Value, value: NodeId, depth: usize) -> bool {
        let (solution, graph) = (order.solution, &*order.solution.frames[frame].graph);
        let position = graph.inputs(node).iter().position(|&argument| uncast(graph, argument) == value);
        let Some(position) = position.filter(|_| is_written_call(graph.nodes[node].op)) else { return false };
        let mut callees = targets(solution, call);
        let (Some(callee), None) = (callees.next(), callees.next()) else { return false };
        self.checks_parameter(order, callee, position, depth - 1) && !order.may_run_unknown_code(call)
    }

    fn checks_parameter(&mut self, order: &mut Order, frame: FrameId, position: usize, depth: usize) -> bool {
        let Some(trace) = order.trace(frame) else { return false };
        let parameter = (frame, order.solution.frames[frame].graph.parameters[position]);
        if let Some(&known) = self.checks.get(&(parameter, depth)) {
            return known;
        }
        let is_checked = self.walk(order, parameter, &trace.exits, depth).is_empty();
        *self.checks.entry((parameter, depth)).or_insert(is_checked)
    }
}
