//! The paper's three clients: SafeCast, NullDeref and FactoryM.

use cranelift_entity::EntitySet;
use pointsim_bytecode::{ClassId, MethodId, Program};
use pointsim_interp::{Frame, FrameId, ObjectId, Site};
use pointsim_ssa::{NodeId, NoteKind, Op, jdk};
use smallvec::{SmallVec, smallvec};

use crate::contexts::{Context, Contexts, Instance};
use crate::engine::{Engine, Judgement, Purpose, Question, Value};
use crate::pag::{self, Crossing, Usage, Var};

/// How the names of methods start that are factories even if they return nothing new.
const FACTORY_PREFIXES: [&str; 3] = ["create", "make", "new"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Client {
    /// No cast throws.
    Casts,
    /// No instruction dereferences null.
    Nulls,
    /// Whatever object a factory method returns has been allocated during that very call.
    Factories,
}

/// One place at which a client wants its property proven.
#[derive(Clone, Debug)]
pub struct Check {
    /// A factory method has no instruction.
    pub site: Site,
    /// One for each frame of the method.
    values: SmallVec<[Value; 1]>,
    property: Property,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Property {
    Instance(ClassId),
    /// Behind this gate.
    NotNull(Option<NodeId>),
    New,
}

impl Check {
    /// The class that a cast is to.
    pub fn class(&self) -> Option<ClassId> {
        if let Property::Instance(class) = self.property { Some(class) } else { None }
    }
}

impl Engine<'_> {
    /// The checks of a client in the reached code of those methods that `is_wanted`, by method name and instruction.
    pub fn checks(&self, client: Client, is_wanted: impl Fn(MethodId) -> bool) -> Vec<Check> {
        let (program, mut checks) = (self.solution.program(), Vec::new());
        let maybe_new = if client == Client::Factories { self.maybe_new() } else { EntitySet::new() };
        let frames = self.solution.frames.iter().filter(|(_, frame)| !frame.graph.traits.is_model);
        for (id, frame) in frames.filter(|(_, frame)| is_wanted(frame.method())) {
            match client {
                Client::Casts => checks.extend(self.casts(id, frame)),
                Client::Nulls => checks.extend(self.dereferences(id, frame)),
                Client::Factories => checks.extend(self.factory(id, frame, &maybe_new)),
            }
        }
        checks.sort_by_cached_key(|check| (program.method_name(check.site.method), check.site.bci));
        checks.dedup_by(|next, kept| {
            let is_same = (next.site, next.property) == (kept.site, kept.property);
            kept.values.extend(next.values.iter().copied().filter(|_| is_same));
            is_same
        });
        checks
    }

    pub fn check(&mut self, check: &Check) -> Judgement {
        let (solution, mut values) = (self.solution, check.values.to_vec());
        let question = match check.property {
            Property::Instance(class) => {
                values.retain(|&value| !self.is_tested_for(value, class));
                let question = self.question(&values);
                let objects = self.tables.sets.iter(question.wanted);
                let failing: Vec<_> = objects.filter(|&object| self.may_fail(object, class)).collect();
                Question { wanted: self.tables.sets.collect(failing), ..question }
            }
            Property::NotNull(gate) => {
                values.retain(|&(frame, node)| !pag::is_tested(&solution.frames[frame].graph, node, gate));
                return self.judge_null(&values, check.site.bci.unwrap_or(0));
            }
            Property::New => Question { context: Context::MARKED, ..self.question(&values) },
        };
        // Only the search for a factory has the mark. A cast objects to whatever is found.
        let is_old = |contexts: &Contexts, _, found: Instance| !contexts.is_marked(found.context);
        self.search(&[question], Purpose::Check, || is_old).0
    }

    /// Whether the value has passed an `instanceof`, which even an object of unknown class then is.
    fn is_tested_for(&self, (frame, node): Value, class: ClassId) -> bool {
        self.solution.frames[frame].graph.nodes[node].op == Op::Guard(class)
    }

    fn may_fail(&self, object: ObjectId, class: ClassId) -> bool {
        self.solution.objects[object].may_fail(self.solution.program(), class)
    }

    fn casts(&self, id: FrameId, frame: &Frame) -> impl Iterator<Item = Check> {
        let reached = frame.graph.nodes.iter().filter(|&(node, _)| self.solution.is_reached(frame, node));
        reached.filter_map(move |(node, data)| {
            let Op::Cast(class) = data.op else { return None };
            let values = smallvec![(id, frame.graph.inputs(node)[0])];
            Some(Check { site: frame.site(node), values, property: Property::Instance(class) })
        })
    }

    fn dereferences(&self, id: FrameId, frame: &Frame) -> impl Iterator<Item = Check> {
        let notes = frame.graph.notes.iter().filter(|note| note.kind == NoteKind::Dereferenced);
        notes.filter(|note| self.solution.is_open(frame, note.gate)).map(move |note| Check {
            site: Site { method: frame.method(), bci: Some(note.bci) },
            values: smallvec![(id, note.value)],
            property: Property::NotNull(note.gate),
        })
    }

    /// A factory returns objects other than strings, and either is named like one or may return a new object.
    fn factory(&self, id: FrameId, frame: &Frame, maybe_new: &EntitySet<Var>) -> Option<Check> {
        let (program, method, result) = (self.solution.program(), frame.method(), frame.graph.result);
        program.signature(method).result.reference().filter(|&class| !jdk::is_string(class))?;
        let is_factory = is_named_as_factory(program, method) || maybe_new.contains(self.pag.var(id, result));
        let check =
            Check { site: Site { method, bci: None }, values: smallvec![(id, result)], property: Property::New };
        (is_factory && !frame.value(result).is_empty()).then_some(check)
    }

    /// The variables that an allocation reaches by copies and returns alone.
    fn maybe_new(&self) -> EntitySet<Var> {
        let (pag, mut reached) = (&self.pag, EntitySet::new());
        let mut pending: Vec<_> = pag.vars.keys().filter(|&var| pag.vars[var].is_allocation).collect();
        while let Some(var) = pending.pop() {
            if reached.insert(var) {
                for edge in pag.outflows.of(var) {
                    pending.extend(if let Usage::Copied { to } = edge.usage { Some(to) } else { None });
                }
                let is_return = |crossing| matches!(crossing, Crossing::Leave(_) | Crossing::LeaveInCycle);
                pending.extend(pag.forward.of(var).iter().filter(|edge| is_return(edge.crossing)).map(|edge| edge.to));
            }
        }
        reached
    }
}

fn is_named_as_factory(program: &Program, method: MethodId) -> bool {
    let name = program.text(program.method(method).name);
    FACTORY_PREFIXES
        .iter()
        .filter_map(|prefix| name.strip_prefix(prefix))
        .any(|rest| !rest.starts_with(char::is_lowercase))
}
