//! Summaries, and their compaction: equal loads, filters and unions are written once, and stores to one place join.

use cranelift_entity::PrimaryMap;
use pointsim_bytecode::FieldId;
use rustc_hash::FxHashMap;

use crate::assignment::{Assignment, Direction, Step, Var, dependents};
use crate::closure::{Closure, Source};
use crate::objects::{Fate, LocalId};

/// All that a caller can notice of a module. Its variables are its own, and inlining renames them.
#[derive(Clone, Debug, Default)]
pub struct Summary {
    pub places: PrimaryMap<Var, Place>,
    pub assignments: Vec<Assignment>,
    /// Each exit of the module that may yield an object, with the variable of the summary that it equals.
    pub exits: Vec<(Var, Var)>,
}

/// What a variable of a summary becomes in a caller.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    /// The argument for this parameter of the module.
    Parameter(Var),
    /// The caller's copy of this object.
    Object(LocalId),
    /// The variable with this number among those through which the module hands the same objects to all callers.
    Port(usize),
    /// A fresh variable.
    Inner,
}

impl Summary {
    /// The number of its loads, filters, stores and objects.
    pub fn size(&self) -> usize {
        let is_free = |it: &&Assignment| {
            matches!(it, Assignment::Assign { step: Step::Copy | Step::IfOpen(_), .. } | Assignment::Publish(_))
        };
        let objects = self.places.values().filter(|place| matches!(place, Place::Object(_))).count();
        objects + self.assignments.len() - self.assignments.iter().filter(is_free).count()
    }

    /// What is left of the summary of a cycle for the calls of one member, whose parameters and exits are given.
    pub fn of_member(&self, is_own: impl Fn(Var) -> bool) -> Self {
        let is_given = |place| match place {
            Place::Parameter(parameter) => is_own(parameter),
            Place::Object(_) | Place::Port(_) => true,
            Place::Inner => false,
        };
        let given = self.places.iter().filter(|&(_, &place)| is_given(place)).map(|(var, _)| var);
        let is_filled = dependents(given, &self.assignments, Direction::Forwards);
        let mut assignments = self.assignments.clone();
        assignments.retain(|it| it.rename(|var| is_filled[var].then_some(var)).is_some());
        let exits: Vec<_> = self.exits.iter().copied().filter(|&(exit, var)| is_own(exit) && is_filled[var]).collect();

        let mut needed: Vec<_> = exits.iter().map(|&(_, var)| var).collect();
        needed.extend(self.places.keys().filter(|&var| matches!(self.places[var], Place::Object(_))));
        for assignment in &assignments {
            match *assignment {
                Assignment::Store { base, value, .. } => needed.extend([base, value]),
                Assignment::Publish(value) => needed.push(value),
                Assignment::Assign { .. } => {}
            }
        }
        let is_needed = dependents(needed.into_iter(), &assignments, Direction::Backwards);
        let mut places = PrimaryMap::new();
        let names: PrimaryMap<Var, _> =
            self.places.iter().map(|(var, &place)| is_needed[var].then(|| places.push(place))).collect();
        Self {
            places,
            assignments: assignments.into_iter().filter_map(|it| it.rename(|var| names[var])).collect(),
            exits: exits.into_iter().filter_map(|(exit, var)| Some((exit, names[var]?))).collect(),
        }
    }
}

pub struct Builder<'a> {
    closure: &'a Closure<'a>,
    fates: &'a [Fate],
    /// Leads from a deferred source towards the one that stands for all equal ones.
    equals: FxHashMap<u32, u32>,
    summary: Summary,
    feeds: Vec<Vec<Var>>,
    vars: FxHashMap<Vec<Source>, Var>,
    /// The deferred sources that have a variable, but no assignment yet.
    undefined: Vec<(u32, Var)>,
    stores: Vec<(Var, FieldId, Vec<Source>)>,
    store_positions: FxHashMap<(Var, FieldId), usize>,
}

impl<'a> Builder<'a> {
    pub fn new(closure: &'a Closure<'a>, fates: &'a [Fate], deferred: &[u32]) -> Self {
        let (equals, summary, feeds, vars, undefined, stores, store_positions) = Default::default();
        let mut builder = Self { closure, fates, equals, summary, feeds, vars, undefined, stores, store_positions };
        while builder.merge_equals(deferred) {}
        builder
    }

    pub fn store(&mut self, bases: &[Source], field: FieldId, values: &[Source]) {
        if values.is_empty() {
            return;
        }
        let Some(base) = self.var(bases.iter().copied()) else { return };
        let at = *self.store_positions.entry((base, field)).or_insert(self.stores.len());
        if at == self.stores.len() {
            self.stores.push((base, field, Vec::new()));
        }
        self.stores[at].2.extend(values);
    }

    pub fn publish(&mut self, sources: &[Source]) {
        for &source in sources {
            let var = self.var([source]);
            self.summary.assignments.extend(var.map(Assignment::Publish));
        }
    }

    /// The summary, and the variables that feed each of its ports.
    pub fn finish(mut self) -> (Summary, Vec<Vec<Var>>) {
        let closure = self.closure;
        for (base, field, values) in std::mem::take(&mut self.stores) {
            let value = self.var(values);
            self.summary.assignments.extend(value.map(|value| Assignment::Store { base, field, value }));
        }
        for (&name, &exit) in closure.module.exits.iter().zip(&closure.exits) {
            let var = self.var(closure.sources[exit].iter().copied());
            self.summary.exits.extend(var.map(|var| (name, var)));
        }
        while let Some((deferred, to)) = self.undefined.pop() {
            let (step, operands) = closure.operation(deferred);
            let from = self.var(operands);
            self.summary.assignments.extend(from.map(|from| Assignment::Assign { to, from, step }));
        }
        (self.summary, self.feeds)
    }

    /// Returns whether it found any that apply the same step to the same sources.
    fn merge_equals(&mut self, deferred: &[u32]) -> bool {
        let (count, mut firsts) = (self.equals.len(), FxHashMap::default());
        for &at in deferred {
            if !self.equals.contains_key(&at) {
                let (step, operands) = self.closure.operation(at);
                let first = *firsts.entry((step, self.canonical(operands))).or_insert(at);
                self.equals.extend((first != at).then_some((at, first)));
            }
        }
        self.equals.len() > count
    }

    fn canonical(&self, sources: impl IntoIterator<Item = Source>) -> Vec<Source> {
        let representative = |source| match source {
            Source::Deferred(mut at) => {
                while let Some(&next) = self.equals.get(&at) {
                    at = next;
                }
                Source::Deferred(at)
            }
            _ => source.fixed_var(self.closure.module, self.fates).map_or(source, Source::Shared),
        };
        let mut sources: Vec<_> = sources.into_iter().map(representative).collect();
        sources.sort_unstable();
        sources.dedup();
        sources
    }

    /// The variable for the union of the sources, unless there are none.
    fn var(&mut self, sources: impl IntoIterator<Item = Source>) -> Option<Var> {
        let sources = self.canonical(sources);
        (!sources.is_empty()).then(|| self.intern(&sources))
    }

    fn intern(&mut self, sources: &[Source]) -> Var {
        if let Some(&var) = self.vars.get(sources) {
            return var;
        }
        let (varying, shared) = sources.split_at(sources.partition_point(|it| !matches!(it, Source::Shared(_))));
        let var = match (varying, shared) {
            ([], _) => self.port(shared),
            (&[Source::Parameter(parameter)], []) => self.summary.places.push(Place::Parameter(parameter)),
            (&[Source::Object(at)], []) => {
                self.summary.places.push(Place::Object(self.closure.module.objects[at as usize].local))
            }
            (&[Source::Deferred(at)], []) => {
                self.undefined.push((at, self.summary.places.next_key()));
                self.summary.places.push(Place::Inner)
            }
            _ => self.union(varying.chunks(1).chain((!shared.is_empty()).then_some(shared))),
        };
        self.vars.insert(sources.to_vec(), var);
        var
    }

    fn port(&mut self, shared: &[Source]) -> Var {
        self.feeds.push(shared.iter().filter_map(|source| source.fixed_var(self.closure.module, self.fates)).collect());
        self.summary.places.push(Place::Port(self.feeds.len() - 1))
    }

    fn union<'s>(&mut self, parts: impl Iterator<Item = &'s [Source]>) -> Var {
        let union = self.summary.places.push(Place::Inner);
        for part in parts {
            let part = self.intern(part);
            self.summary.assignments.push(Assignment::copy(union, part));
        }
        union
    }
}
