//! Spells out the edges and the slots that a run by type has not needed, so that its result is like any other.

use cranelift_entity::SecondaryMap;
use pointsim_bytecode::{ClassId, MethodId};
use pointsim_ssa::Op;

use super::ByType;
use super::targets::Selector;
use crate::limits::DIRECT_EDGES;
use crate::memory::CellId;
use crate::solver::edges::{Edge, Target};
use crate::solver::{Interpreter, Plugin};
use crate::values::{Test, Trait};
use crate::{ContextId, Set, Slot};

impl<P: Plugin> ByType<'_, '_, P> {
    /// Returns the slots.
    ///
    /// The result's variables do not hold the objects that come out of gaps. All would, and no call could be bound.
    pub fn finish(mut self) -> Vec<Slot> {
        for (call, method) in std::mem::take(&mut self.fixed_calls) {
            self.add_edge(call, method, None);
        }
        self.targets.take_selectors().for_each(|selector| self.add_edges(&selector));
        self.settle_pools();
        let Interpreter { frames, memory, values, .. } = &mut *self.interpreter;
        memory.pools.forget_open_objects(values);
        for &guard in &self.guards {
            frames.cells[guard].value = values.sets.union(frames.cells[guard].value, values.anything);
        }
        let mut slots = memory.slots(values);
        slots.retain(|slot| self.is_of_model(slot.field));
        slots.extend(self.slots());
        slots
    }

    fn add_edges(&mut self, Selector { named, calls, targets, .. }: &Selector) {
        let mut callers = calls.clone();
        if calls.len() * targets.len() > calls.len() + targets.len() + DIRECT_EDGES {
            let (relay, receivers) = (self.interpreter.frames.add_relay(calls[0], false), self.instances(*named));
            self.fill(relay, |op| matches!(op, Op::Parameter(_) | Op::Call(_) | Op::Return | Op::Thrown));
            let frames = &mut self.interpreter.frames;
            for &call in calls {
                frames.add_last_edge(Edge::new(call, Target::Relay, relay, receivers, false));
            }
            let graph = frames[relay].graph;
            callers = vec![frames[relay].cell(graph.users(graph.parameters[0])[0])];
        }
        for call in callers {
            targets.iter().for_each(|&target| self.add_edge(call, target, Some(*named)));
        }
    }

    fn add_edge(&mut self, call: CellId, method: MethodId, named: Option<ClassId>) {
        let (program, callee) = (self.interpreter.values.program, self.frame_of(method));
        let info = program.method(method);
        let class = named.filter(|&named| program.is_subtype(named, info.class)).unwrap_or(info.class);
        let receivers = if info.is_static() { Set::EMPTY } else { self.instances(class) };
        let frames = &mut self.interpreter.frames;
        let edge = Edge::new(call, Target::Frame(frames[callee].method, ContextId::EMPTY), callee, receivers, false);
        frames.add_last_edge(edge);
    }

    /// A field that some code writes holds, in each object that has it, every instance of its declared class.
    fn slots(&mut self) -> Vec<Slot> {
        let values = &mut self.interpreter.values;
        let (program, jvm, all) = (values.program, values.jvm, values.objects.all.keys());
        let all = values.sets.collect(all);
        let closed = values.split(all, Test::Has(Trait::Open)).1;
        let (mut slots, mut instances) = (Vec::new(), SecondaryMap::<ClassId, Option<Set>>::new());
        for &field in &self.written_in_order {
            let info = program.field(field);
            let holders: Vec<_> = if info.is_static() {
                vec![None]
            } else {
                let test = if field == jvm.elements { Test::Has(Trait::Array) } else { Test::Holder(info.class) };
                let holders = values.filter(closed, test);
                values.sets.iter(holders).map(Some).collect()
            };
            for holder in holders {
                let class = match holder.filter(|_| field == jvm.elements) {
                    Some(array) => program.element(values.class_of(array)),
                    None => program.field_class(field),
                };
                let Some(class) = class else { continue };
                let value = *instances[class].get_or_insert_with(|| values.filter(closed, Test::MayBe(class)));
                slots.extend((!value.is_empty()).then_some(Slot { holder, field, value }));
            }
        }
        slots
    }
}
