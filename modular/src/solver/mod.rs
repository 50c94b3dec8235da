//! An inclusion-based solver without contexts, which takes further assignments while it runs.
//!
//! Large sets cost most, so it keeps their changes few: what arrives at one is collected and joined at once, and one
//! that outgrows its limit is widened.

mod filters;
mod slots;
mod widening;
mod worklist;

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{PrimaryMap, entity_impl};
use pointsim_bytecode::FieldId;
use pointsim_interp::{ObjectId, Set, Sets};

use crate::assignment::{Assignment, Step, Var};
use crate::limits::{COLLECTS_FROM, LEAP, URGENT_FROM};
use crate::objects::Objects;
use crate::outline::Outline;
use filters::Filters;
use slots::Slots;
use widening::Widening;
use worklist::Worklist;

/// Tells a watcher which of its variables has got its first object.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Signal(u32);
entity_impl!(Signal, "signal");

/// What is done with the new objects of a variable.
#[derive(Clone, Copy)]
enum Action {
    Assign { to: Var, step: Step },
    StoreInto { field: FieldId, value: Var },
    Raise(Signal),
    Merge,
}

/// An element of a linked list.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Entry(u32);
entity_impl!(Entry, "entry");

#[derive(Clone, Copy, Default)]
struct Variable {
    value: Set,
    /// The value that all actions have seen.
    sent: Set,
    actions: PackedOption<Entry>,
    /// The sets that are still to be joined into the value.
    arrivals: PackedOption<Entry>,
}

pub struct Solver<'a> {
    pub outline: &'a mut Outline,
    objects: &'a Objects,
    filters: Filters,
    slots: Slots,
    widening: Widening,
    worklist: Worklist,
    variables: PrimaryMap<Var, Variable>,
    actions: PrimaryMap<Entry, (Action, PackedOption<Entry>)>,
    arrivals: PrimaryMap<Entry, (Set, PackedOption<Entry>)>,
    pub raised: Vec<Signal>,
    joined: Vec<Set>,
}

/// What a solver has found.
pub struct Values {
    variables: PrimaryMap<Var, Variable>,
    slots: Slots,
    widening: Widening,
    /// How many copies widening has merged with their allocations.
    pub merged: usize,
}

impl Values {
    /// The size of the variables.
    pub fn bytes(&self) -> usize {
        self.variables.len() * size_of::<Variable>()
    }

    pub fn of(&self, var: Var) -> Set {
        self.variables[var].value
    }

    pub fn is_widened(&self, var: Var) -> bool {
        self.widening.has(var)
    }

    /// The value of the slot at this position of [`Outline::slots`].
    pub fn slot(&self, holder: ObjectId, position: usize) -> Set {
        self.slots.get(holder, position).map_or(Set::EMPTY, |var| self.of(var))
    }
}

impl<'a> Solver<'a> {
    /// `count` is the number of the code's variables.
    pub fn new(outline: &'a mut Outline, objects: &'a Objects, count: usize) -> Self {
        // Room that is never written costs nothing, and spares the copying.
        let (mut variables, actions) = (PrimaryMap::with_capacity(2 * count), PrimaryMap::with_capacity(4 * count));
        (0..count).for_each(|_| _ = variables.push(Variable::default()));
        let (filters, worklist) = (Filters::new(outline, objects), Worklist::new(count));
        let (merged, (slots, arrivals, raised, joined)) = (variables.push(Variable::default()), Default::default());
        let widening = Widening::new(merged);
        let mut this =
            Self { outline, objects, filters, slots, widening, worklist, variables, actions, arrivals, raised, joined };
        this.attach(merged, Action::Merge);
        this
    }

    pub fn into_values(mut self) -> Values {
        let merged = self.replace_merged_copies();
        Values { variables: self.variables, slots: self.slots, widening: self.widening, merged }
    }

    pub fn add(&mut self, assignment: Assignment) {
        match assignment {
            Assignment::Assign { to, from, step } => self.attach(from, Action::Assign { to, step }),
            Assignment::Store { base, field, value } => self.attach(base, Action::StoreInto { field, value }),
            Assignment::Publish(_) => {}
        }
    }

    pub fn has_object(&self, var: Var) -> bool {
        !self.variables[var].value.is_empty()
    }

    /// The variable must still be empty.
    pub fn watch(&mut self, var: Var, signal: Signal) {
        self.attach(var, Action::Raise(signal));
    }

    pub fn grow(&mut self, var: Var, more: Set) {
        if more.is_empty() || more == self.variables[var].value {
            return;
        }
        self.widen_if_too_small_for(var, more);
        if self.widening.has(var) { self.grow_widened(var, more) } else { self.join(var, more) }
    }

    /// Passes on the news of one variable. Returns false if there is none.
    pub fn step(&mut self) -> bool {
        let Some(var) = self.worklist.pop() else { return false };
        self.join_arrivals(var);
        self.widen_if_too_small_for(var, self.variables[var].value);
        let variable = &mut self.variables[var];
        let (old, all, mut next) =
            (std::mem::replace(&mut variable.sent, variable.value), variable.value, variable.actions);
        if next.is_none() || old == all {
            return true;
        }
        let is_leap = self.widening.is_final(var) || self.sets().len(all) > LEAP * self.sets().len(old);
        let new = if is_leap { all } else { self.sets().difference(all, old) };
        // An action that is attached meanwhile goes to the front, and sees the whole value at once.
        while let Some(entry) = next.expand() {
            let action;
            (action, next) = self.actions[entry];
            match action {
                Action::Assign { to, step: Step::Copy }
                    if !is_leap && !self.widening.has(to) && self.variables[to].value == old =>
                {
                    self.variables[to].value = all;
                    self.worklist.push(to);
                }
                Action::Raise(_) if !old.is_empty() => {}
                _ => self.perform(action, new),
            }
        }
        true
    }

    pub fn sets(&mut self) -> &mut Sets {
        &mut self.outline.solution.sets
    }

    /// Frees the sets that neither the solver nor `others` hold.
    pub fn free_dead_sets(&mut self, others: impl Iterator<Item = Set>) {
        self.variables.keys().for_each(|var| self.join_arrivals(var));
        self.arrivals.clear();
        let own = self.variables.values().flat_map(|variable| [variable.value, variable.sent]);
        let all = own.chain(self.slots.sets()).chain(self.outline.sets()).chain(others);
        self.outline.solution.sets.retain(all);
    }

    fn fresh(&mut self) -> Var {
        self.variables.push(Variable::default())
    }

    fn join(&mut self, var: Var, more: Set) {
        let (variable, sets) = (&mut self.variables[var], &mut self.outline.solution.sets);
        if sets.len(variable.value) < COLLECTS_FROM {
            let value = sets.union(variable.value, more);
            if std::mem::replace(&mut variable.value, value) != value {
                if sets.len(more) > URGENT_FROM { self.worklist.push_first(var) } else { self.worklist.push(var) }
            }
        } else if more.as_single().is_none_or(|object| !sets.contains(variable.value, object)) {
            variable.arrivals = self.arrivals.push((more, variable.arrivals)).into();
            self.worklist.push_large(var);
        }
    }

    fn join_arrivals(&mut self, var: Var) {
        let variable = &mut self.variables[var];
        if variable.arrivals.is_some() {
            self.joined.clear();
            self.joined.push(variable.value);
            while let Some(entry) = variable.arrivals.expand() {
                self.joined.push(self.arrivals[entry].0);
                variable.arrivals = self.arrivals[entry].1;
            }
            variable.value = self.outline.solution.sets.union_all(&self.joined);
        }
    }

    fn attach(&mut self, var: Var, action: Action) {
        let variable = &mut self.variables[var];
        variable.actions = self.actions.push((action, variable.actions)).into();
        let sent = variable.sent;
        if !sent.is_empty() {
            self.perform(action, sent);
        }
    }

    fn perform(&mut self, action: Action, new: Set) {
        match action {
            Action::Assign { to, step: Step::Copy } => self.grow(to, new),
            Action::Assign { to, step: Step::Filter(bound) } => {
                let passed = self.filters.filter(self.outline, self.objects, new, bound);
                self.grow(to, passed);
            }
            Action::Assign { to, step: Step::IfOpen(objects) } => {
                if self.outline.solution.sets.contains(new, self.outline.unknown) {
                    self.grow(to, objects.0);
                }
            }
            Action::Assign { to, step: Step::Load(field) } => self.load(to, new, field),
            Action::StoreInto { field, value } => self.store(new, field, value),
            Action::Raise(signal) => self.raised.push(signal),
            Action::Merge => self.sets().to_vec(new).into_iter().for_each(|copy| self.share_slots(copy)),
        }
    }
}
