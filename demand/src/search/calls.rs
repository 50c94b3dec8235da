//! The global edges, in both directions: only here does the context change.

use pointsim_interp::Set;

use super::{CellId, Dispatch, Listener, Search, Subject};
use crate::contexts::{Caller, Context, Instance};
use crate::fields::Fields;
use crate::pag::{Crossing, Global, Var};

/// What crosses edges: the question of a cell backward, or an instance forward.
#[derive(Clone, Copy)]
pub(super) enum Traveller {
    Question(CellId),
    Instance(Instance),
}

impl<'a> Search<'a, '_> {
    /// Takes every global edge of a variable that a run can take in this context.
    pub(super) fn cross(&mut self, traveller: Traveller, var: Var, context: Context) {
        let (others, leaving) = self.edges(traveller, var);
        for edge in others {
            if self.passes(traveller, edge) {
                let beyond = self.beyond(traveller, edge, context);
                self.take_if_dispatched(traveller, (var, context), edge, beyond);
            }
        }
        if leaving.is_empty() {
            return;
        }
        if let Some(passed) = self.facts.contexts.passed(context) {
            let job = match traveller {
                Traveller::Question(cell) => self.facts.cells[cell].job,
                Traveller::Instance(instance) => self.flow_of(instance),
            };
            self.track(passed, job);
            self.facts.waiting.entry(context).or_default().push((traveller, var));
        }
        match self.facts.contexts.callers(context).len() {
            _ if self.facts.contexts.has_any_caller(context) => {
                leaving.iter().for_each(|edge| self.take(traveller, edge, Context::ANY))
            }
            count => {
                (0..count).for_each(|index| self.leave(traveller, var, self.facts.contexts.callers(context)[index]))
            }
        }
    }

    /// The edges that do not leave for a caller, and those that do, sorted by its call.
    fn edges(&self, traveller: Traveller, var: Var) -> (&'a [Global], &'a [Global]) {
        let edges = match traveller {
            Traveller::Question(_) => self.pag.backward.of(var),
            Traveller::Instance(_) => self.pag.forward.of(var),
        };
        edges.split_at(edges.partition_point(|edge| !matches!(edge.crossing, Crossing::Leave(_))))
    }

    fn leave(&mut self, traveller: Traveller, var: Var, (site, context): Caller) {
        let (leaving, crossing) = (self.edges(traveller, var).1, Crossing::Leave(site));
        let rest = &leaving[leaving.partition_point(|edge| edge.crossing < crossing)..];
        rest.iter().take_while(|edge| edge.crossing == crossing).for_each(|edge| self.take(traveller, edge, context));
    }

    /// The context beyond an edge that does not leave for a caller.
    fn beyond(&mut self, traveller: Traveller, edge: &Global, context: Context) -> Context {
        match (edge.crossing, traveller) {
            (Crossing::Enter(site), Traveller::Question(_)) => self.facts.contexts.push((site, context)),
            (Crossing::Enter(site), Traveller::Instance(instance)) => {
                let contexts = &mut self.facts.contexts;
                let shared = contexts.share(self.pag.entrance(edge.to), instance, contexts.is_marked(context));
                let is_new = contexts.join(shared, (site, context));
                let waiting = self.facts.waiting.get(&shared).filter(|_| is_new).cloned().unwrap_or_default();
                waiting.into_iter().for_each(|(waiter, var)| self.leave(waiter, var, (site, context)));
                shared
            }
            (Crossing::EnterInCycle, _) => context,
            (Crossing::LeaveInCycle, _) if context != Context::MARKED => context,
            _ => Context::ANY,
        }
    }

    /// A question enters one of several targets of a call only if a receiver selects it in this context.
    ///
    /// That costs a search for the receivers. It does not pay for a factory's result, whose own search seldom touches the heap.
    fn take_if_dispatched(&mut self, traveller: Traveller, (site, context): Caller, edge: &Global, beyond: Context) {
        if let Traveller::Question(cell) = traveller
            && let Some(&(receiver, selecting)) = self.pag.dispatches.get(&(site, edge.to))
            && !self.facts.contexts.is_marked(context)
        {
            let job = self.facts.agenda.new_job();
            self.facts.agenda.need(self.facts.cells[cell].job, job);
            let listener = Listener::Dispatch(self.facts.dispatches.push(Dispatch { job, cell, edge: *edge, beyond }));
            return self.listen(Subject::Path(receiver, Fields::NONE, context), selecting, listener);
        }
        self.take(traveller, edge, beyond);
    }

    fn passes(&mut self, traveller: Traveller, edge: &Global) -> bool {
        match traveller {
            Traveller::Question(cell) => self.intersection(self.facts.cells[cell].wanted, edge.filter) != Set::EMPTY,
            Traveller::Instance(instance) => self.contains(edge.filter, instance),
        }
    }

    pub(super) fn take(&mut self, traveller: Traveller, edge: &Global, beyond: Context) {
        match traveller {
            Traveller::Question(cell) => self.include(cell, Subject::Path(edge.to, Fields::NONE, beyond), edge.filter),
            Traveller::Instance(instance) if self.contains(edge.filter, instance) => {
                self.arrive(instance, edge.to, beyond)
            }
            Traveller::Instance(_) => {}
        }
    }
}
