//! Inlines a summary at a call, and promotes its objects to the caller (section 6.2 of the paper).

use std::sync::Arc;

use cranelift_entity::PrimaryMap;

use crate::assignment::{Assignment, Var};
use crate::engine::{Engine, Export, Inlined, LinkId};
use crate::objects::{Fate, Local, LocalId, Path};
use crate::outline::Allocation;
use crate::summary::Place;

impl Engine<'_> {
    /// Notes that what stands for a call may no longer match its callee.
    pub fn outdate(&mut self, link: LinkId) {
        let caller = self.modules.links[link].caller;
        if self.modules.procedures[caller].is_insensitive() {
            self.outdated.push(link);
        }
        self.touch(caller);
    }

    /// Brings a call up to date. Within a cycle, and of a callee without a summary, it takes the callee's own results.
    pub fn inline(&mut self, id: LinkId, is_within_cycle: bool) {
        let link = &self.modules.links[id];
        let export = self.modules.procedures[link.callee].export().filter(|_| !is_within_cycle).cloned();
        if let Some(old) = &link.inlined {
            if old.export.as_ref().map(Arc::as_ptr) == export.as_ref().map(Arc::as_ptr) {
                return;
            }
            self.top_down.retire(old.group);
        }
        let keeps_effects = self.modules.procedures[link.caller].is_insensitive();
        let (assignments, locals) = match &export {
            Some(export) => self.rename(id, export),
            None => (link.exits.iter().map(|&(exit, taker)| Assignment::copy(taker, exit)).collect(), Vec::new()),
        };
        let group = self.top_down.group();
        for &assignment in assignments.iter().filter(|assignment| keeps_effects || !assignment.is_store()) {
            self.top_down.add(group, assignment);
        }
        for &(original, copy) in &locals {
            let [original_var, copy_var] = [original, copy].map(|local| self.modules.locals[local].var);
            self.top_down.add(group, Assignment::copy(original_var, copy_var));
            if keeps_effects {
                self.settle(copy);
            }
        }
        self.modules.links[id].inlined = Some(Inlined { export, group, assignments, locals });
    }

    /// The assignments of a summary in the variables of a caller, and its objects with the caller's copies.
    /// A parameter without an argument stays empty, so the assignments that mention it are left out.
    fn rename(&mut self, id: LinkId, export: &Export) -> (Vec<Assignment>, Vec<(LocalId, LocalId)>) {
        let (summary, mut locals) = (&export.summary, Vec::new());
        let name = |&place| match place {
            Place::Parameter(parameter) => self.modules.links[id].argument(parameter),
            Place::Object(original) => {
                let copy = self.copy_at(id, original);
                locals.push((original, copy));
                Some(self.modules.locals[copy].var)
            }
            Place::Port(port) => Some(export.ports[port]),
            Place::Inner => Some(self.top_down.fresh()),
        };
        let names: PrimaryMap<Var, Option<Var>> = summary.places.values().map(name).collect();
        let effects = summary.assignments.iter().filter_map(|assignment| assignment.rename(|var| names[var]));
        let result = |&(exit, taker)| {
            let &(_, var) = summary.exits.iter().find(|&&(other, _)| other == exit)?;
            Some(Assignment::copy(taker, names[var]?))
        };
        (effects.chain(self.modules.links[id].exits.iter().filter_map(result)).collect(), locals)
    }

    /// The copy of an object for a call. It outlasts the summary that brought it.
    fn copy_at(&mut self, link: LinkId, original: LocalId) -> LocalId {
        let (frame, call) = (self.modules.links[link].frame, self.modules.links[link].edge.node);
        let key = (original, self.modules.var(frame, call));
        self.copies.get(&key).copied().unwrap_or_else(|| {
            let Local { allocation, mut path, .. } = self.modules.locals[original].clone();
            path.push(self.outline().frames[frame].site(call));
            let copy = self.new_local(allocation, path);
            self.copies.insert(key, copy);
            copy
        })
    }

    pub fn new_local(&mut self, allocation: Allocation, path: Path) -> LocalId {
        let var = self.top_down.fresh();
        self.modules.locals.push(Local { allocation, path, var, fate: Fate::Promoted, object: None })
    }

    pub fn settle(&mut self, local: LocalId) {
        self.decide(local, Fate::Settled);
    }

    /// An object that is not promoted becomes an abstract object.
    pub fn decide(&mut self, local: LocalId, fate: Fate) {
        let local = &mut self.modules.locals[local];
        local.fate = fate;
        if fate != Fate::Promoted && local.object.is_none() {
            let object = self.top_down.objects.specialized(local.allocation, &local.path);
            local.object = Some(object);
            self.top_down.seed(local.var, object);
        }
    }
}
