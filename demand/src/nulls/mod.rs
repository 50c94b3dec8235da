//! The search for a path on which null gets to a dereference.
//!
//! It goes backward, as the search for objects does, but along the control flow: a test or an earlier dereference ends a
//! path. A load yields null for one of two reasons. A store has written null, or no store has run yet. The second is
//! ruled out by a store on every path to the load, or by [`initial`].

mod initial;
mod values;

use std::collections::VecDeque;

use pointsim_interp::FrameId;
use pointsim_ssa::{NodeId, Op, StepId};
use rustc_hash::FxHashMap;

use crate::contexts::{Context, Contexts};
use crate::order::{Goal, Location, Order, is_initializer_of, stored_value, targets};
use crate::{Judgement, Value, Verdict};
use initial::Initial;
use values::Values;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Question {
    /// May the value be null after this step? Without one, it is asked of the whole method.
    Value(Value, Option<StepId>, Context),
    /// May the location hold null after this step?
    Content(FrameId, StepId, Location, Context),
    /// May no store to the location have run by this step?
    Unset(FrameId, StepId, Location, Context),
    /// May any store write null to the location?
    Stored(Location),
}

/// A path has ended at null.
struct FoundNull;
type Outcome = Result<(), FoundNull>;

pub(crate) struct Nulls {
    contexts: Contexts,
    initial: Initial,
    values: Values,
    /// Whether null may come, for the questions that earlier queries have settled.
    known: FxHashMap<Question, bool>,
}

impl Nulls {
    pub fn new(order: &Order, depth_limit: usize) -> Self {
        let (values, known) = Default::default();
        Self { contexts: Contexts::new(depth_limit), initial: Initial::new(order), values, known }
    }

    pub fn forget_answers(&mut self) {
        self.known.clear();
    }

    /// Tries to prove that the instruction at `bci` never finds one of the values to be null.
    pub fn judge(&mut self, order: &mut Order, values: &[Value], bci: u16, budget: usize) -> Judgement {
        let mut search =
            Search { nulls: self, order, asker: None, askers: Default::default(), pending: VecDeque::new(), steps: 0 };
        let verdict = search.run(values, bci, budget).unwrap_or(Verdict::MayFail);
        let Search { mut asker, askers, steps, .. } = search;
        match verdict {
            Verdict::Proven => self.known.extend(askers.into_keys().map(|question| (question, false))),
            Verdict::MayFail => {
                while let Some(question) = asker {
                    self.known.insert(question, true);
                    asker = askers[&question];
                }
            }
            Verdict::OutOfBudget => {}
        }
        Judgement { verdict, witness: None, steps }
    }
}

struct Search<'s, 'a> {
    nulls: &'s mut Nulls,
    order: &'s mut Order<'a>,
    /// The question in hand.
    asker: Option<Question>,
    /// Each question with the one that first led to it.
    askers: FxHashMap<Question, Option<Question>>,
    pending: VecDeque<Question>,
    steps: usize,
}

impl Search<'_, '_> {
    fn run(&mut self, values: &[Value], bci: u16, budget: usize) -> Result<Verdict, FoundNull> {
        for &value in values {
            let step = self.order.trace(value.0).and_then(|trace| trace.before_dereference.get(&bci).copied());
            self.ask_value(value, step, Context::ANY)?;
        }
        while let Some(question) = self.pending.pop_front() {
            if self.steps > budget {
                return Ok(Verdict::OutOfBudget);
            }
            self.asker = Some(question);
            match question {
                Question::Value(value, step, context) => self.value(value, step, context),
                Question::Content(frame, step, location, context) => self.content(frame, step, location, context),
                Question::Unset(frame, step, location, context) => self.unset(frame, step, location, context),
                Question::Stored(location) => self.stored(location),
            }?;
        }
        Ok(Verdict::Proven)
    }

    fn ask(&mut self, question: Question) -> Outcome {
        self.steps += 1;
        match self.nulls.known.get(&question) {
            Some(true) => return Err(FoundNull),
            None if !self.askers.contains_key(&question) => {
                self.askers.insert(question, self.asker);
                self.pending.push_back(question);
            }
            _ => {}
        }
        Ok(())
    }

    fn ask_value(&mut self, value @ (frame, node): Value, step: Option<StepId>, context: Context) -> Outcome {
        let pag = &self.order.pag;
        if pag.nullable.contains(pag.var(frame, node)) {
            self.ask(Question::Value(value, step, context))
        } else {
            Ok(())
        }
    }

    /// Asks about an input of a node, at the moment when that runs.
    fn ask_input(&mut self, user @ (frame, node): Value, input: NodeId, context: Context) -> Outcome {
        if !crate::pag::null_reaches(&self.order.solution.frames[frame].graph, input, node) {
            return Ok(());
        }
        let step = self.order.step_before(user);
        self.ask_value((frame, input), step, context)
    }

    fn value(&mut self, value @ (frame, node): Value, step: Option<StepId>, context: Context) -> Outcome {
        let origins = step.map_or_else(|| vec![node], |step| self.nulls.values.untested(self.order, value, step));
        origins.into_iter().try_for_each(|origin| self.origin((frame, origin), context))
    }

    /// Asks whether a node may yield null.
    fn origin(&mut self, value @ (id, node): Value, context: Context) -> Outcome {
        let (solution, pag) = (self.order.solution, self.order.pag.clone());
        let (frame, var) = (&solution.frames[id], pag.var(id, node));
        if !pag.nullable.contains(var) || !solution.is_reached(frame, node) {
            return Ok(());
        } else if let Some(location) = Location::of(frame, node) {
            return self.load(value, location, context);
        } else if pag.null_sources.contains(var) {
            return Err(FoundNull);
        }
        match frame.graph.nodes[node].op {
            Op::Parameter(position) => self.callers(id, context).into_iter().try_for_each(|(call, context)| {
                let inputs = solution.frames[call.0].graph.inputs(call.1);
                self.ask_input(call, *inputs.get(usize::from(position)).ok_or(FoundNull)?, context)
            }),
            Op::Call(_) => {
                let inner = self.nulls.contexts.push((var, context));
                targets(solution, value).try_for_each(|callee| self.result(callee, inner))
            }
            _ => frame.graph.inputs(node).iter().try_for_each(|&input| self.ask_input(value, input, context)),
        }
    }

    fn result(&mut self, frame: FrameId, context: Context) -> Outcome {
        let result = self.order.solution.frames[frame].graph.result;
        if !self.order.pag.nullable.contains(self.order.pag.var(frame, result)) {
            return Ok(());
        }
        let Some(trace) = self.order.trace(frame) else { return self.ask_value((frame, result), None, context) };
        trace.exits.iter().try_for_each(|&exit| match trace.steps[exit].event {
            pointsim_ssa::Event::Returns(Some(value)) => self.ask_value((frame, value), Some(exit), context),
            _ => Err(FoundNull),
        })
    }

    fn callers(&self, frame: FrameId, context: Context) -> Vec<(Value, Context)> {
        match *self.nulls.contexts.callers(context) {
            [(site, below)] => vec![(self.order.pag.value(site), below)],
            _ => self.order.calls.callers(self.order.solution, frame).map(|call| (call, Context::ANY)).collect(),
        }
    }

    fn load(&mut self, load @ (frame, _): Value, location: Location, context: Context) -> Outcome {
        let graphs = &self.order.solution.graphs;
        if !graphs.shows_all_stores(location.field) {
            return Err(FoundNull);
        } else if self.order.is_contended(frame, location) {
            self.ask_stored(location)?;
        }
        match self.order.step_before(load) {
            Some(step) => self.ask(Question::Content(frame, step, location, context)),
            None => self.at_any_time(frame, location),
        }
    }

    fn ask_stored(&mut self, location: Location) -> Outcome {
        self.ask(Question::Stored(Location { base: None, ..location }))
    }

    /// Asks about a location without knowing what has happened to it.
    fn at_any_time(&mut self, frame: FrameId, location: Location) -> Outcome {
        self.require_initial_store(frame, location)?;
        self.ask_stored(location)
    }

    fn require_initial_store(&mut self, frame: FrameId, location: Location) -> Outcome {
        if self.nulls.initial.is_set(self.order, frame, location) { Ok(()) } else { Err(FoundNull) }
    }

    fn content(&mut self, frame: FrameId, step: StepId, location: Location, context: Context) -> Outcome {
        let past = self.order.past(frame, step, location, Goal::Null);
        if past.reaches_allocation {
            return Err(FoundNull);
        } else if past.loses_object {
            self.at_any_time(frame, location)?;
        } else if past.misses_stores {
            self.ask_stored(location)?;
        }
        for store in &past.stores {
            let Self { nulls, order, .. } = self;
            let enter = |below, &((frame, call), _): &_| nulls.contexts.push((order.pag.var(frame, call), below));
            let inner = store.calls.iter().fold(context, enter);
            self.store(store.node, inner)?;
        }
        for &position in &past.entries {
            // The one caller in the context is worth a look. Among all callers, some nearly always knows nothing.
            if let [(site, below)] = *self.nulls.contexts.callers(context)
                && let call @ (caller, node) = self.order.pag.value(site)
                && let Some(step) = self.order.step_before_entering(call, frame)
            {
                let location = location.in_caller(&self.order.solution.frames[caller], node, position);
                self.ask(Question::Content(caller, step, location, below))?;
            } else {
                self.ask_stored(location)?;
                self.unset_on_entry(frame, location, position, context)?;
            }
        }
        Ok(())
    }

    fn unset(&mut self, frame: FrameId, step: StepId, location: Location, context: Context) -> Outcome {
        let past = self.order.past(frame, step, location, Goal::Null);
        if past.reaches_allocation {
            return Err(FoundNull);
        } else if past.loses_object {
            self.require_initial_store(frame, location)?;
        }
        past.entries.iter().try_for_each(|&position| self.unset_on_entry(frame, location, position, context))
    }

    fn unset_on_entry(
        &mut self,
        frame: FrameId,
        location: Location,
        position: Option<usize>,
        context: Context,
    ) -> Outcome {
        if self.nulls.initial.is_set(self.order, frame, location) {
            return Ok(());
        }
        self.callers(frame, context).into_iter().try_for_each(|(call @ (caller, node), below)| {
            let step = self.order.step_before_entering(call, frame).ok_or(FoundNull)?;
            let location = location.in_caller(&self.order.solution.frames[caller], node, position);
            self.ask(Question::Unset(caller, step, location, below))
        })
    }

    fn stored(&mut self, location @ Location { field, .. }: Location) -> Outcome {
        let (solution, writes) = (self.order.solution, self.order.writes(location));
        let is_replaced = |frame| solution.graphs.is_set_at_start(field) && is_initializer_of(solution, frame, field);
        writes.stores.iter().filter(|store| !is_replaced(store.0)).try_for_each(|&it| self.store(it, Context::ANY))
    }

    /// A model lists the objects that it stores, and does not say if it always has one, unless it is given that.
    fn store(&mut self, store @ (frame, node): Value, context: Context) -> Outcome {
        let graph = &self.order.solution.frames[frame].graph;
        let (value, data) = (stored_value(graph, node), &graph.nodes[node]);
        let is_written = data.bci.is_some() && !graph.traits.is_model && data.op != Op::StoreNamed;
        if !is_written && !matches!(graph.nodes[value].op, Op::Parameter(_)) {
            return Err(FoundNull);
        }
        self.ask_input(store, value, context)
    }
}
