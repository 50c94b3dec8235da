//! Inlines a summary at a call, and promotes its objects to the caller (section 6.2 of the paper).

use cranelift_entity::EntityRef;
use smallvec::SmallVec;

use crate::assignment::{Assignment, Var};
use crate::code::{Code, LinkId};
use crate::modules::{Inlined, Modules, Treatment};
use crate::objects::{Fate, Local};
use crate::summary::Place;

impl Modules {
    /// Does nothing if the callee has no summary yet, or if the call has been inlined.
    ///
    /// A parameter without an argument stays empty, so the assignments that mention it are left out.
    pub fn inline(&mut self, code: &Code, id: LinkId) {
        let link = &code.links[id];
        let (Treatment::Summarised(export), None) = (self.treatments[link.callee], &self.inlined[id]) else { return };
        let Self { exports, summaries, inlined_assignments: all, locals, variables, .. } = self;
        let (export, first_assignment, first_local) = (&exports[export], all.len() as u32, locals.len() as u32);
        let name = |&place| match place {
            Place::Parameter(parameter) => code.argument(link, parameter),
            Place::Object(original) => {
                let (var, generation) = (variables.fresh(), locals[original].generation + u32::from(!link.is_on_this));
                locals.push(Local {
                    original: Some((original, id)),
                    generation,
                    var,
                    fate: Fate::Settled,
                    ..locals[original]
                });
                Some(var)
            }
            Place::Port(port) => Some(export.ports[port]),
            Place::Inner => Some(variables.fresh()),
        };
        let summary = &summaries[link.callee];
        let names: SmallVec<[Option<Var>; 16]> = summary.places.values().map(name).collect();
        all.extend(summary.assignments.iter().filter_map(|assignment| assignment.rename(|var| names[var.index()])));
        all.extend(code.exits(link).iter().filter_map(|&(exit, taker)| {
            let &(_, var) = summary.exits.iter().find(|&&(other, _)| other == exit)?;
            Some(Assignment::copy(taker, names[var.index()]?))
        }));
        let assignments = first_assignment..all.len() as u32;
        self.inlined[id] = Some(Inlined { assignments, locals: first_local..locals.len() as u32 });
    }
}
