//! The constants that each [`Holder`] of a boolean or an `int` may have, and the tests that wait for more.
//!
//! This is the part of SkipFlow (Kozak, Stancu, Vojnar and Wimmer, CGO 2025) that concerns primitives. A flow starts
//! once its code is reached, and from then on passes on all that its source gains.

use cranelift_entity::{PrimaryMap, entity_impl};
use pointsim_bytecode::classfile::Constant;
use pointsim_bytecode::{Access, FieldId, MethodId, Program};
use pointsim_ssa::{Flow, Graph, Holder, Number, Test};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::Interpreter;
use crate::limits::CONSTANTS;
use crate::memory::CellId;
use crate::{Origin, Set};

#[derive(Clone, Copy, PartialEq, Eq)]
struct VariableId(u32);
entity_impl!(VariableId);

#[derive(Default)]
struct Variable {
    constants: SmallVec<[i32; CONSTANTS]>,
    is_any: bool,
    successors: SmallVec<[VariableId; 4]>,
    /// The tests that have failed for what it has so far.
    waiting: SmallVec<[CellId; 4]>,
}

#[derive(Default)]
pub(super) struct Numbers {
    ids: FxHashMap<Holder, VariableId>,
    variables: PrimaryMap<VariableId, Variable>,
    /// The assignments whose flows have started.
    started: FxHashSet<(MethodId, u32)>,
    /// Those of the fields that unseen code could write.
    exposed: Vec<VariableId>,
    has_unseen_code: bool,
    /// The tests that must be evaluated again.
    due: Vec<CellId>,
}

impl Interpreter<'_> {
    /// The value of a test. Which object it has once it passes means nothing.
    pub fn test(&mut self, cell: CellId, test: &Test) -> Set {
        let values = &mut self.values;
        let passes = self.numbers.as_mut().is_none_or(|numbers| numbers.passes(values.program, test, cell));
        if passes { values.single(values.jvm.string, Origin::Merged) } else { Set::EMPTY }
    }

    pub fn assign(&mut self, graph: &Graph, position: u32) {
        let flows = &graph.numbers.assignments[position as usize];
        self.change_numbers(|numbers, program| numbers.assign(program, (graph.method, position), flows));
    }

    /// Lets a holder have any number.
    pub fn open_number(&mut self, holder: Holder) {
        self.change_numbers(|numbers, program| {
            let id = numbers.variable(program, holder);
            numbers.add(id, None);
        });
    }

    /// Code that the analysis does not see may run from now on. It may set any field but a constant, or call its setter.
    pub fn meet_unseen_code(&mut self) {
        self.change_numbers(|numbers, _| {
            numbers.has_unseen_code = true;
            std::mem::take(&mut numbers.exposed).into_iter().for_each(|id| numbers.add(id, None));
        });
    }

    /// A test whose holder has grown is marked like a load whose slot has.
    fn change_numbers(&mut self, change: impl FnOnce(&mut Numbers, &Program)) {
        if let Some(numbers) = &mut self.numbers {
            change(numbers, self.values.program);
            self.memory.alert(numbers.due.drain(..));
        }
    }
}

impl Numbers {
    fn assign(&mut self, program: &Program, assignment: (MethodId, u32), flows: &[Flow]) {
        if !self.started.insert(assignment) {
            return;
        }
        for &Flow { from, to } in flows {
            let target = self.variable(program, to);
            match from {
                _ if self.variables[target].is_any => {}
                Number::Constant(value) => self.add(target, Some(value)),
                Number::Any => self.add(target, None),
                Number::Held(holder) => self.connect(program, holder, target),
            }
        }
    }

    /// If the test fails, its cell becomes due once one of its holders grows.
    fn passes(&mut self, program: &Program, test: &Test, cell: CellId) -> bool {
        test.holders.iter().any(|&holder| {
            let id = self.variable(program, holder);
            let variable = &mut self.variables[id];
            let passes = variable.is_any || variable.constants.iter().any(|&value| test.cases.admit(value));
            if !passes {
                variable.waiting.push(cell);
            }
            passes
        })
    }

    fn variable(&mut self, program: &Program, holder: Holder) -> VariableId {
        if let Some(&id) = self.ids.get(&holder) {
            return id;
        }
        let id = self.variables.push(Variable::default());
        self.ids.insert(holder, id);
        if let Holder::Field(field) = holder {
            self.start_field(program, field, id);
        }
        id
    }

    /// Any field may be read before its first store.
    fn start_field(&mut self, program: &Program, field: FieldId, id: VariableId) {
        let info = program.field(field);
        self.add(id, Some(0));
        let declared = program.class(info.class).file().zip(info.entry);
        if let Some(Constant::Integer(value)) = declared.and_then(|(file, entry)| file.constant_value(&entry)) {
            self.add(id, Some(value));
        }
        if info.is_static() && info.access.has(Access::FINAL) {
            return;
        }
        if self.has_unseen_code { self.add(id, None) } else { self.exposed.push(id) }
    }

    fn connect(&mut self, program: &Program, holder: Holder, target: VariableId) {
        let source = self.variable(program, holder);
        if self.variables[source].is_any {
            return self.add(target, None);
        }
        self.variables[source].successors.push(target);
        self.variables[source].constants.clone().into_iter().for_each(|value| self.add(target, Some(value)));
    }

    /// `None` is any number.
    fn add(&mut self, id: VariableId, number: Option<i32>) {
        let mut waiting = SmallVec::<[_; 8]>::from_elem((id, number), 1);
        while let Some((id, number)) = waiting.pop() {
            let variable = &mut self.variables[id];
            if variable.is_any || number.is_some_and(|value| variable.constants.contains(&value)) {
                continue;
            }
            let number = number.filter(|_| variable.constants.len() < CONSTANTS);
            match number {
                Some(value) => variable.constants.push(value),
                None => variable.is_any = true,
            }
            self.due.extend(variable.waiting.drain(..));
            waiting.extend(variable.successors.iter().map(|&next| (next, number)));
        }
    }
}
