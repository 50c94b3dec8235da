//! What a run does or an analysis predicts, in one form, so that the two can be compared.

use std::collections::BTreeSet;

use pointsim_bytecode::{ClassId, Tier};
use pointsim_interp::{Frame, ObjectId, Set, Slot, Solution};
use pointsim_ssa::{NoteKind, Op};

/// Members are spelled as the JVM does, and objects as [`pointsim_interp::Object::name`] does.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fact {
    Method(String),
    /// A call that is written in the program.
    Call {
        caller: String,
        bci: u16,
        callee: String,
    },
    /// A static field has no holder.
    Store {
        holder: Option<String>,
        field: String,
        value: String,
    },
    /// The `astore` at `bci` assigns the object.
    Variable {
        method: String,
        bci: u16,
        local: u16,
        value: String,
    },
}

impl Fact {
    /// The field of a store into an array.
    pub const ELEMENTS: &str = "[]";
}

pub type Facts = BTreeSet<Fact>;

/// Fails with the first few of `facts` that `bound` lacks.
pub fn within(facts: &Facts, bound: &Facts) -> Result<(), String> {
    let beyond: Vec<_> = facts.difference(bound).take(5).map(|fact| format!("{fact:?}")).collect();
    if beyond.is_empty() { Ok(()) } else { Err(beyond.join("\n")) }
}

/// What a solution says of the application's methods, fields and arrays, with contexts merged.
pub fn predicted(solution: &Solution) -> Facts {
    let mut reader = Reader { solution, facts: Facts::new() };
    solution.frames.values().for_each(|frame| reader.frame(frame));
    solution.slots.iter().for_each(|slot| reader.slot(slot));
    reader.facts
}

struct Reader<'a> {
    solution: &'a Solution,
    facts: Facts,
}

impl Reader<'_> {
    fn frame(&mut self, frame: &Frame) {
        let (solution, program) = (self.solution, self.solution.program());
        if frame.graph.traits.is_relay || !self.is_application(program.method(frame.method()).class) {
            return;
        }
        let method = program.method_name(frame.method());
        let calls = frame.calls.iter().flat_map(|edge| solution.past_relay(edge).iter().map(|past| (edge.node, past)));
        for (node, edge) in calls {
            let node = &frame.graph.nodes[node];
            if let (Op::Call(call), Some(bci)) = (node.op, node.bci) {
                let callee = program.method_name(solution.frames[edge.callee].method());
                self.facts.extend(call.kind.is_written().then(|| Fact::Call { caller: method.clone(), bci, callee }));
            }
        }
        for note in frame.graph.notes.iter().filter(|note| solution.is_open(frame, note.gate)) {
            let NoteKind::Assigned(local) = note.kind else { continue };
            let fact = |value| Fact::Variable { method: method.clone(), bci: note.bci, local, value };
            self.facts.extend(self.names(frame.value(note.value)).into_iter().map(fact));
        }
        self.facts.insert(Fact::Method(method));
    }

    fn slot(&mut self, slot: &Slot) {
        let program = self.solution.program();
        let (owner, field) = if slot.field == self.solution.graphs.jvm().elements {
            let site = slot.holder.and_then(|holder| self.solution.objects[holder].site());
            (site.map(|site| program.method(site.method).class), Fact::ELEMENTS.to_owned())
        } else {
            (Some(program.field(slot.field).class), program.field_name(slot.field))
        };
        if owner.is_some_and(|owner| self.is_application(owner)) {
            let holder = slot.holder.map(|holder| self.name(holder));
            let fact = |value| Fact::Store { holder: holder.clone(), field: field.clone(), value };
            self.facts.extend(self.names(slot.value).into_iter().map(fact));
        }
    }

    fn is_application(&self, class: ClassId) -> bool {
        self.solution.program().class(class).tier == Some(Tier::Input)
    }

    fn names(&self, set: Set) -> Vec<String> {
        self.solution.sets.iter(set).map(|object| self.name(object)).collect()
    }

    fn name(&self, object: ObjectId) -> String {
        self.solution.objects[object].name(self.solution.program())
    }
}
