//! The direction *flows to*: from an allocation along the edges, to the loads and stores on its object.

use pointsim_bytecode::FieldId;
use pointsim_interp::Set;

use super::{Facts, JobId, Listener, Method, Search, Subject, Task, Traveller};
use crate::contexts::{Context, Instance};
use crate::fields::Fields;
use crate::pag::{Side, Usage, Var};

impl Search<'_, '_> {
    /// Follows an instance of a tracked object for a job.
    pub(super) fn track(&mut self, instance: Instance, job: JobId) {
        let is_new = !self.facts.flows.contains_key(&instance);
        let flow = self.flow_of(instance);
        self.facts.agenda.need(job, flow);
        if is_new {
            let (own, all) = (instance.allocation.expand(), self.pag.allocations.get(&instance.object));
            let allocations = own.iter().chain(all.filter(|_| own.is_none()).into_iter().flatten());
            allocations.for_each(|&allocation| self.arrive(instance, allocation, instance.context));
        }
    }

    pub(super) fn flow_of(&mut self, instance: Instance) -> JobId {
        let Facts { flows, agenda, .. } = self.facts;
        *flows.entry(instance).or_insert_with(|| agenda.new_job())
    }

    pub(super) fn arrive(&mut self, instance: Instance, var: Var, context: Context) {
        if self.contains(self.pag.vars[var].whole, instance) {
            self.steps += 1;
            if self.facts.followed.insert((instance, var, context)) {
                let flow = self.flow_of(instance);
                self.facts.agenda.add(flow, Task::Follow(instance, var, context));
            }
        }
    }

    pub(super) fn follow(&mut self, instance: Instance, var: Var, context: Context) {
        let pag = self.pag;
        let summary = match &mut self.method {
            Method::Summarized(summaries) if pag.outflows.has(var) => {
                Some(summaries.forward(pag, self.tables, var, &mut self.steps))
            }
            _ => None,
        };
        for edge in summary.as_deref().unwrap_or(pag.outflows.of(var)) {
            if self.contains(edge.filter, instance) {
                self.apply(instance, edge.usage, context);
            }
        }
        self.cross(Traveller::Instance(instance), var, context);
    }

    fn apply(&mut self, instance: Instance, usage: Usage, context: Context) {
        match usage {
            Usage::BaseOfLoad { is_direct: true, .. } | Usage::BaseOfStore { is_direct: true, .. }
                if instance.is_any() => {}
            Usage::Copied { to } => self.arrive(instance, to, context),
            Usage::Stored { field, base } => {
                let holders = self.tables.holders(self.pag, field, Set::single(instance.object));
                let holders = self.intersection(self.pag.vars[base].whole, holders);
                if self.matches(field) {
                    self.match_loads(instance, field, holders);
                } else {
                    self.listen_to_base(
                        Subject::Path(base, Fields::NONE, context),
                        holders,
                        Listener::Store(instance, field),
                    );
                }
            }
            Usage::BaseOfLoad { field, result, .. } => {
                self.steps += 1;
                let meeting = self.facts.meetings.entry((instance, field)).or_default();
                meeting.loads.push((result, context));
                meeting.contents.clone().into_iter().for_each(|content| self.arrive(content, result, context));
            }
            Usage::BaseOfStore { field, value, .. } => {
                self.steps += 1;
                let meeting = self.facts.meetings.entry((instance, field)).or_default();
                meeting.stores.push((value, context));
                meeting.cells.clone().into_iter().for_each(|cell| self.include_variable(cell, value, context));
            }
        }
    }

    pub(super) fn store_into(&mut self, holder: Instance, field: FieldId, value: Instance) {
        let heap = &self.pag.heap;
        if !self.contains(heap.slot(holder.object, field), value) || !self.facts.stored.insert((holder, field, value)) {
            return;
        }
        if !self.contains(heap.tracked, holder) {
            return self.match_loads(value, field, Set::single(holder.object));
        }
        if holder.is_any() {
            let loads = self.tables.accesses_of(self.pag, Side::Loads, field, holder.object);
            loads.direct.iter().for_each(|&result| self.arrive(value, result, Context::ANY));
            if !self.contains(loads.of_others, value) {
                return;
            }
        }
        let flow = self.flow_of(value);
        self.track(holder, flow);
        let meeting = self.facts.meetings.entry((holder, field)).or_default();
        meeting.contents.push(value);
        meeting.loads.clone().into_iter().for_each(|(result, context)| self.arrive(value, result, context));
    }

    /// Lets an instance come out of every load of the field from one of `holders`, in any context.
    fn match_loads(&mut self, instance: Instance, field: FieldId, holders: Set) {
        for &result in self.tables.accesses(self.pag, Side::Loads, field, holders).iter() {
            self.arrive(instance, result, Context::ANY);
        }
    }
}
