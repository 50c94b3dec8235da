//! Loads whose last stores the order of execution tells, so that no search for aliases is needed.

use pointsim_interp::{FrameId, Set};
use pointsim_ssa::StepId;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::{CellId, Listener, Search, Subject};
use crate::Value;
use crate::contexts::{Context, Instance};
use crate::fields::Fields;
use crate::limits::MOST_CALLERS;
use crate::order::{Goal, Location, stored_value};
use crate::pag::Var;

/// The values that may have been stored last.
#[derive(Default)]
struct LastStores {
    certain: Vec<(Var, Context)>,
    /// Those that may have gone into another object, which only the search for aliases can tell.
    doubtful: Vec<(Var, Context)>,
}

/// What a load knows of an object that a doubtful store may write. It yields the object once both have found it.
#[derive(Default)]
pub(super) struct Doubt {
    is_stored: bool,
    /// What the search for aliases has found until then.
    loaded: SmallVec<[Instance; 1]>,
}

impl Search<'_, '_> {
    /// Returns false if the cell has to be expanded as if there were no order.
    pub(super) fn expand_in_order(&mut self, cell: CellId, load: Var, context: Context) -> bool {
        let Some(last) = self.last_stores(self.pag.value(load), context) else { return false };
        last.certain.into_iter().for_each(|(value, context)| self.include_variable(cell, value, context));
        let (pag, mut doubted) = (self.pag, Set::EMPTY);
        for (value, context) in last.doubtful {
            let wanted = self.intersection(self.facts.cells[cell].wanted, pag.vars[value].whole);
            self.listen(Subject::Path(value, Fields::NONE, context), wanted, Listener::StoredLast(cell));
            doubted = self.tables.sets.union(doubted, wanted);
        }
        for edge in pag.inflows.of(load) {
            let wanted = self.intersection(doubted, edge.filter);
            self.listen(Subject::Path(edge.from, edge.fields, context), wanted, Listener::Loaded(cell));
        }
        true
    }

    pub(super) fn add_stored_last(&mut self, cell: CellId, instance: Instance) {
        let doubt = self.facts.doubts.entry((cell, instance.object)).or_default();
        doubt.is_stored = true;
        std::mem::take(&mut doubt.loaded).into_iter().for_each(|instance| self.add(cell, instance));
    }

    pub(super) fn add_loaded(&mut self, cell: CellId, instance: Instance) {
        let doubt = self.facts.doubts.entry((cell, instance.object)).or_default();
        if doubt.is_stored { self.add(cell, instance) } else { doubt.loaded.push(instance) }
    }

    fn last_stores(&mut self, load @ (frame, node): Value, context: Context) -> Option<LastStores> {
        let order = self.order.as_deref_mut()?;
        let (solution, pag) = (order.solution, self.pag);
        let location = Location::of(&solution.frames[frame], node)?;
        if order.is_contended(frame, location) {
            return None;
        }
        let mut pending: Vec<(FrameId, StepId, Location, Context)> =
            vec![(frame, order.step_before(load)?, location, context)];
        let (mut seen, mut last) = (FxHashSet::default(), LastStores::default());
        while let Some((frame, step, location, context)) = pending.pop() {
            let past = order.past(frame, step, location, Goal::Objects);
            // A shared context may yet get further callers.
            let is_cut_off = !past.entries.is_empty() && self.facts.contexts.is_shared(context);
            if past.misses_stores || past.loses_object || is_cut_off || seen.len() > MOST_CALLERS {
                return None;
            }
            for store in &past.stores {
                let calls = store.calls.iter().filter(|&&((caller, _), callee)| !pag.cycles.has_call(caller, callee));
                let inner =
                    calls.fold(context, |below, &((id, call), _)| self.facts.contexts.push((pag.var(id, call), below)));
                let (id, node) = store.node;
                let values = if store.is_certain { &mut last.certain } else { &mut last.doubtful };
                values.push((pag.var(id, stored_value(&solution.frames[id].graph, node)), inner));
            }
            for &position in &past.entries {
                for call @ (caller, node) in order.calls.direct_callers(frame).to_vec() {
                    let below = match *self.facts.contexts.callers(context) {
                        _ if pag.cycles.has_call(caller, frame) && context != Context::MARKED => context,
                        [] => Context::ANY,
                        [(site, below)] if site == pag.var(caller, node) => below,
                        _ => continue,
                    };
                    let step = order.step_before_entering(call, frame)?;
                    let place = (caller, step, location.in_caller(&solution.frames[caller], node, position), below);
                    pending.extend(seen.insert(place).then_some(place));
                }
            }
        }
        Some(last)
    }
}
