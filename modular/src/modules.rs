//! The result of the bottom-up pass: each procedure's summary, and what stands for each call.

use std::ops::Range;

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use pointsim_interp::FrameId;

use crate::assignment::{Assignment, Var};
use crate::code::{Code, LinkId, Statement, Variables};
use crate::objects::{Local, LocalId};
use crate::summary::Summary;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Treatment {
    #[default]
    Undecided,
    Summarised(ExportId),
    /// It keeps all its effects, and its callers share its results.
    Insensitive(Cause),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Cause {
    /// The whole run, a class initializer, the start of a thread or a relay: no caller is its context.
    RunsAlone,
    /// It is the JDK's, and far below all other code.
    ServesJdk,
    LargeSummary,
    LargeModule,
    LargeCycle,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct ExportId(u32);
entity_impl!(ExportId, "export");

/// What has become of a procedure, or of all in a recursion cycle.
pub struct Export {
    /// The variables of the summaries' ports.
    pub ports: Vec<Var>,
    /// What the summary has left to the top-down pass.
    pub residue: Vec<Assignment>,
    pub is_recursive: bool,
}

/// A summary at one call.
#[derive(Clone)]
pub struct Inlined {
    /// Positions in [`Modules::inlined_assignments`].
    pub assignments: Range<u32>,
    /// The numbers of the caller's copies of the promoted objects.
    pub locals: Range<u32>,
}

pub struct Modules {
    pub treatments: SecondaryMap<FrameId, Treatment>,
    pub exports: PrimaryMap<ExportId, Export>,
    pub summaries: SecondaryMap<FrameId, Summary>,
    /// Within a cycle, and of a callee without a summary, a call takes the callee's own results.
    pub inlined: SecondaryMap<LinkId, Option<Inlined>>,
    pub inlined_assignments: Vec<Assignment>,
    /// Those of the code, and then their copies.
    pub locals: PrimaryMap<LocalId, Local>,
    pub variables: Variables,
}

impl Modules {
    pub fn new(code: &Code) -> Self {
        let (treatments, exports, summaries, inlined, inlined_assignments) = Default::default();
        Self {
            treatments,
            exports,
            summaries,
            inlined,
            inlined_assignments,
            locals: code.locals.clone(),
            variables: code.variables,
        }
    }

    pub fn export(&self, procedure: FrameId) -> Option<&Export> {
        if let Treatment::Summarised(id) = self.treatments[procedure] { Some(&self.exports[id]) } else { None }
    }

    pub fn is_insensitive(&self, procedure: FrameId) -> bool {
        matches!(self.treatments[procedure], Treatment::Insensitive(_))
    }

    /// The assignments that stand for a call.
    pub fn effects<'a>(&'a self, code: &'a Code, link: LinkId) -> impl Iterator<Item = Assignment> + 'a {
        let (own, exits) = match &self.inlined[link] {
            Some(Inlined { assignments, .. }) => (assignments.start as usize..assignments.end as usize, &[][..]),
            None => (0..0, code.exits(&code.links[link])),
        };
        let taken = exits.iter().map(|&(exit, taker)| Assignment::copy(taker, exit));
        self.inlined_assignments[own].iter().copied().chain(taken)
    }

    /// The objects that a call brings into its caller.
    pub fn copies(&self, link: LinkId) -> impl Iterator<Item = LocalId> + use<> {
        self.inlined[link].as_ref().map_or(0..0, |inlined| inlined.locals.clone()).map(LocalId::from_u32)
    }

    /// A procedure's own assignments, and those that stand for its calls.
    pub fn assignments(&self, code: &Code, procedure: FrameId, all: &mut Vec<Assignment>) {
        for statement in code.body(procedure) {
            match *statement {
                Statement::Assign(assignment) => all.push(assignment),
                Statement::Call(link) => all.extend(self.effects(code, link)),
                _ => {}
            }
        }
    }

    /// A procedure's own objects, and its copies of those of its callees. Sorted.
    pub fn locals(&self, code: &Code, procedure: FrameId) -> Vec<LocalId> {
        let mut all = Vec::new();
        for statement in code.body(procedure) {
            match *statement {
                Statement::Allocate(local) => all.push(local),
                Statement::Call(link) => all.extend(self.copies(link)),
                _ => {}
            }
        }
        all.sort_unstable();
        all.dedup();
        all
    }
}
