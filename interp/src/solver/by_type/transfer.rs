//! The transfer functions that go by declared classes. All other nodes are left to the interpreter.

use pointsim_bytecode::{ClassId, MethodId};
use pointsim_ssa::{Call, Constant, Dispatch, Op};

use super::ByType;
use crate::memory::{CellId, Follower};
use crate::solver::{Event, Interpreter, Plugin, Port};
use crate::values::{Test, Trait};
use crate::{FrameId, Set};

impl<P: Plugin> ByType<'_, '_, P> {
    pub(super) fn evaluate(&mut self, frame: FrameId, cell: CellId, is_typed: bool) {
        let Some(op) = self.interpreter.begin(frame, cell) else { return };
        let (graph, node) = (self.interpreter.frames[frame].graph, self.interpreter.frames[frame].node(cell));
        let value = match op {
            Op::Parameter(_) | Op::Return | Op::Thrown if is_typed => return,
            Op::Load(field) | Op::LoadStatic(field) if !self.is_of_model(field) => {
                self.instances(graph.declared_class(self.interpreter.graphs, node))
            }
            Op::Store(field) | Op::StoreStatic(field) if !self.is_of_model(field) => return self.write(field),
            Op::Cast(class) | Op::Filter(class) | Op::Guard(class) => self.cast(cell, op, class),
            Op::Call(call) if is_typed && !self.is_for_interpreter(call) => self.call_by_type(cell, call),
            _ => return self.interpret(cell, op),
        };
        self.interpreter.add_unbounded(frame, node, value);
    }

    fn interpret(&mut self, cell: CellId, op: Op) {
        let program = self.interpreter.values.program;
        self.interpreter.transfer(cell, op, self.plugin);
        match op {
            Op::Constant(Constant::Placeholder(class) | Constant::Unknown(class)) => self.open.add(program, class),
            Op::LoadNamed => {
                let anything = self.instances(program.object());
                self.interpreter.add_result(cell, anything);
            }
            Op::StoreNamed => {
                for field in std::mem::take(&mut self.interpreter.findings.accesses.written) {
                    self.write(field);
                    program.field_class(field).into_iter().for_each(|class| self.open.add(program, class));
                }
            }
            _ => {}
        }
    }

    /// Of a pool, it leaves the pool of the class. That always has an object: the one that comes out of gaps.
    fn cast(&mut self, cell: CellId, op: Op, class: ClassId) -> Set {
        let (program, given) = (self.interpreter.values.program, self.interpreter.inputs(cell));
        let (values, pools) = (&mut self.interpreter.values, &self.interpreter.memory.pools);
        let classes: smallvec::SmallVec<[_; 4]> = values.sets.pools(given).iter().map(|&it| pools.class(it)).collect();
        if !classes.is_empty() || !values.filter(given, Test::Has(Trait::Open)).is_empty() {
            self.open.add(program, class);
        }
        if classes.is_empty() {
            self.interpreter.transfer(cell, op, self.plugin);
            return Set::EMPTY;
        }
        if matches!(op, Op::Guard(_)) {
            self.guards.push(cell);
        }
        if classes.iter().all(|&own| program.is_subtype(own, class)) && self.has_only_pools(given) {
            return given;
        }
        self.narrow_unresolved(cell, &classes, class);
        self.instances(class)
    }

    fn has_only_pools(&mut self, set: Set) -> bool {
        self.interpreter.values.sets.without_pools(set).is_empty()
    }

    /// Lets a cast tell the classes of the instances that reflection has made, if its operand may hold those.
    fn narrow_unresolved(&mut self, cell: CellId, operand: &[ClassId], class: ClassId) {
        let (program, given) = (self.interpreter.values.program, self.interpreter.inputs(cell));
        let may_be_unresolved = |&own: &ClassId| own == program.object() || program.class(own).is_interface();
        let is_possible = operand.iter().any(may_be_unresolved) || !self.has_only_pools(given);
        if class == program.object() || !is_possible || !self.plugin.narrows_at(&mut Port::new(self.interpreter, cell))
        {
            return;
        }
        // What a cast tells depends on its class and on the package of its code. So one speaks for all that are alike.
        let package = program.package(program.method(self.interpreter.frames.site(cell).method).class);
        let key = (class, operand.to_vec(), program.symbol(package), self.interpreter.frames.tier(cell));
        if self.has_only_pools(given) && *self.narrowing_casts.entry(key).or_insert(cell) != cell {
            return;
        }
        let all = self.instances(program.object());
        let Interpreter { memory, values, .. } = &mut *self.interpreter;
        let (pooled, listed) = (
            memory.pools.spell_out(values, all, Test::Has(Trait::Unresolved), cell),
            values.filter(given, Test::Has(Trait::Unresolved)),
        );
        let open = operand.iter().fold(listed, |open, &own| {
            let fitting = values.narrow_open(pooled, own);
            let fitting = values.filter(fitting, Test::Has(Trait::Unresolved));
            values.sets.union(open, fitting)
        });
        let news = self.interpreter.take_news(cell, open);
        self.plugin.handle(&mut Port::new(self.interpreter, cell), Event::Cast { unresolved: news, class });
    }

    /// Whether a call goes by reflection, or to a method that is interpreted and to no other.
    fn is_for_interpreter(&self, call: Call) -> bool {
        let Interpreter { graphs, frames, .. } = &*self.interpreter;
        match call.dispatch {
            Dispatch::Static(method) | Dispatch::Exact(method) => {
                graphs.is_expanded(method) || frames.is_of_jvm(method)
            }
            Dispatch::Virtual { named, .. } => self.interpreter.goes_straight_to_helper(call, named),
            Dispatch::Reflective | Dispatch::Initializers => true,
        }
    }

    fn call_by_type(&mut self, cell: CellId, call: Call) -> Set {
        let is_first = !self.interpreter.take_news(cell, self.interpreter.values.anything).is_empty();
        let declared = match call.dispatch {
            Dispatch::Virtual { named, resolved } => {
                let selector = self.targets.selector(call.kind, named, resolved);
                if is_first {
                    self.targets.add_call(selector, cell, self.interpreter.frames.tier(cell));
                }
                let helpers = self.targets.helpers(selector).to_vec();
                self.call_helpers(cell, call, &helpers);
                resolved
            }
            Dispatch::Static(method) | Dispatch::Exact(method) => {
                if is_first {
                    self.call(method);
                    self.fixed_calls.push((cell, method));
                }
                method
            }
            Dispatch::Reflective | Dispatch::Initializers => unreachable!("the interpreter takes these"),
        };
        let result = self.interpreter.values.program.result_class(declared);
        result.map_or(Set::EMPTY, |class| self.instances(class))
    }

    /// Each helper among the targets of a virtual call acts in the name of that call.
    fn call_helpers(&mut self, cell: CellId, call: Call, helpers: &[MethodId]) {
        if !helpers.is_empty() {
            self.interpreter.recall_edges(cell, call);
        }
        for &helper in helpers {
            let Interpreter { memory, values, frames, .. } = &mut *self.interpreter;
            let class = values.program.method(helper).class;
            let receivers = memory.pools.narrow(values, frames.input(cell, 0), class, Follower::Reader(cell));
            self.interpreter.link(cell, helper, receivers);
        }
    }
}
