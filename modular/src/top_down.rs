//! The top-down pass: one context-insensitive, inclusion-based solver for the assignments that clean-up has left.
//!
//! It runs on while the call graph grows. When a summary is replaced, its assignments are retired, and the facts that
//! they gave stay: a summary for a smaller call graph has only effects that the new one has too.

use std::collections::VecDeque;
use std::sync::atomic::Ordering;

use cranelift_entity::{PrimaryMap, entity_impl};
use pointsim_bytecode::FieldId;
use pointsim_interp::{Control, ObjectId, Set, Sets, Stopped};
use rustc_hash::FxHashMap;

use crate::assignment::{Assignment, Step, Var};
use crate::filters::{Filters, TableId};
use crate::objects::Objects;
use crate::outline::{Bound, Outline};

/// The sets may grow by this many bytes, beyond doubling, before the dead ones are freed.
const GARBAGE: usize = 64 << 20;

/// Assignments that are retired together.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Group(u32);
entity_impl!(Group, "group");

impl Group {
    pub const PERMANENT: Self = Self(0);
}

/// Tells a watcher which of its variables has got its first object.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Signal(u32);
entity_impl!(Signal, "signal");

/// What is done with the new objects of a variable.
#[derive(Clone, Copy)]
enum Action {
    Assign {
        to: Var,
        step: Step,
    },
    StoreInto {
        field: FieldId,
        value: Var,
    },
    /// Deals them out to consecutive variables.
    Dispatch {
        table: TableId,
        first: Var,
    },
    Raise(Signal),
}

#[derive(Default)]
struct Variable {
    value: Set,
    /// The part of the value that all actions have seen. The variable is queued exactly if there is more.
    sent: Set,
    actions: Vec<(Group, Action)>,
}

pub struct TopDown {
    pub outline: Outline,
    pub objects: Objects,
    pub sets: Sets,
    /// In the order of their making.
    pub slots: Vec<(Option<ObjectId>, FieldId, Var)>,
    slot_vars: FxHashMap<(Option<ObjectId>, FieldId), Var>,
    variables: PrimaryMap<Var, Variable>,
    is_live: PrimaryMap<Group, bool>,
    filters: Filters,
    /// The actions that the next run attaches.
    added: Vec<(Var, Group, Action)>,
    queue: VecDeque<Var>,
    raised: Vec<Signal>,
    live_bytes: usize,
}

impl TopDown {
    pub fn new(outline: Outline) -> Self {
        Self {
            outline,
            objects: Objects::default(),
            sets: Sets::default(),
            slots: Vec::new(),
            slot_vars: FxHashMap::default(),
            variables: PrimaryMap::new(),
            is_live: PrimaryMap::from(vec![true]),
            filters: Filters::default(),
            added: Vec::new(),
            queue: VecDeque::new(),
            raised: Vec::new(),
            live_bytes: 0,
        }
    }

    pub fn fresh(&mut self) -> Var {
        self.variables.push(Variable::default())
    }

    /// The first of `count` consecutive variables.
    pub fn fresh_run(&mut self, count: usize) -> Var {
        let first = self.variables.next_key();
        (0..count).for_each(|_| _ = self.fresh());
        first
    }

    pub fn value(&self, var: Var) -> Set {
        self.variables[var].value
    }

    pub fn group(&mut self) -> Group {
        self.is_live.push(true)
    }

    pub fn retire(&mut self, group: Group) {
        self.is_live[group] = false;
    }

    pub fn add(&mut self, group: Group, assignment: Assignment) {
        match assignment {
            Assignment::Assign { to, from, step } => self.added.push((from, group, Action::Assign { to, step })),
            Assignment::Store { base, field, value } => {
                self.added.push((base, group, Action::StoreInto { field, value }))
            }
            Assignment::Publish(_) => {}
        }
    }

    /// Filters `receivers` by each of the bounds, into consecutive variables. Returns the first.
    pub fn dispatch(&mut self, receivers: Var, bounds: Vec<Bound>) -> Var {
        let first = self.fresh_run(bounds.len());
        let table = self.filters.table(&self.outline, bounds);
        self.added.push((receivers, Group::PERMANENT, Action::Dispatch { table, first }));
        first
    }

    pub fn watch(&mut self, var: Var, signal: Signal) {
        let group = self.group();
        self.added.push((var, group, Action::Raise(signal)));
    }

    pub fn seed(&mut self, var: Var, object: ObjectId) {
        self.grow(var, Set::single(object));
    }

    /// Gives a variable the objects of a bound, none of them specialized.
    pub fn seed_all(&mut self, var: Var, bound: Bound) {
        let set = self.sets.collect(self.outline.allocations(bound).map(|allocation| self.objects.plain(allocation)));
        self.grow(var, set);
    }

    /// The variable of a slot; `None` if the outline shows that it stays empty.
    pub fn slot(&mut self, holder: Option<ObjectId>, field: FieldId) -> Option<Var> {
        if let Some(var) = self.slot_vars.get(&(holder, field)) {
            return Some(*var);
        }
        let allocation = holder.map(|holder| self.objects.allocations[holder]);
        let var = match allocation.and_then(|allocation| self.outline.stand_in(allocation)) {
            Some(stand_in) => {
                let holder = self.objects.plain(stand_in);
                self.slot(Some(holder), field)?
            }
            None => {
                let given = self.outline.initial_content(allocation, field)?;
                let var = self.fresh();
                self.seed_all(var, given);
                self.slots.push((holder, field, var));
                var
            }
        };
        self.slot_vars.insert((holder, field), var);
        Some(var)
    }

    pub fn slot_value(&self, holder: ObjectId, field: FieldId) -> Set {
        let var = self.slot_vars.get(&(Some(holder), field)).copied();
        var.map_or(Set::EMPTY, |var| self.value(var))
    }

    /// Runs until nothing changes, and returns the signals that were raised since the last time.
    pub fn solve(&mut self, control: &Control) -> Result<Vec<Signal>, Stopped> {
        for (var, group, action) in std::mem::take(&mut self.added) {
            if self.is_live[group] {
                self.attach(var, group, action);
            }
        }
        while let Some(var) = self.queue.pop_front() {
            if control.stop.load(Ordering::Relaxed) {
                return Err(Stopped);
            }
            self.send(var);
            if self.sets.bytes() > 2 * self.live_bytes + GARBAGE {
                self.sets.retain(self.variables.values().flat_map(|variable| [variable.value, variable.sent]));
                self.live_bytes = self.sets.bytes();
            }
        }
        Ok(std::mem::take(&mut self.raised))
    }

    fn send(&mut self, var: Var) {
        let variable = &mut self.variables[var];
        let (old, all) = (std::mem::replace(&mut variable.sent, variable.value), variable.value);
        variable.actions.retain(|&(group, _)| self.is_live[group]);
        if variable.actions.is_empty() {
            return;
        }
        let new = self.sets.difference(all, old);
        // An action that is attached meanwhile sees the whole value at once.
        for at in 0..variable.actions.len() {
            match self.variables[var].actions[at] {
                (_, Action::Assign { to, step: Step::Copy }) if self.value(to) == old => self.set(to, all),
                (group, action) => self.perform(group, action, new),
            }
        }
    }

    fn attach(&mut self, var: Var, group: Group, action: Action) {
        let variable = &mut self.variables[var];
        variable.actions.push((group, action));
        let sent = variable.sent;
        if !sent.is_empty() {
            self.perform(group, action, sent);
        }
    }

    fn perform(&mut self, group: Group, action: Action, new: Set) {
        match action {
            Action::Assign { to, step: Step::Copy } => self.grow(to, new),
            Action::Assign { to, step: Step::Filter(bound) } => {
                let passed = self.filters.filter(&self.outline, &mut self.objects, &mut self.sets, new, bound);
                self.grow(to, passed);
            }
            Action::Assign { to, step: Step::Load(field) } => self.load(group, to, new, field),
            Action::StoreInto { field, value } => self.store(group, new, field, value),
            Action::Dispatch { table, first } => self.deal(table, first, new),
            Action::Raise(signal) => {
                self.raised.push(signal);
                self.retire(group);
            }
        }
    }

    fn load(&mut self, group: Group, to: Var, bases: Set, field: FieldId) {
        let mut found = vec![self.value(to)];
        for base in self.sets.to_vec(bases) {
            if let Some(slot) = self.slot(Some(base), field) {
                self.variables[slot].actions.push((group, Action::Assign { to, step: Step::Copy }));
                found.push(self.variables[slot].sent);
            }
        }
        let all = self.sets.union_all(&found);
        self.set(to, all);
    }

    fn store(&mut self, group: Group, bases: Set, field: FieldId, value: Var) {
        for base in self.sets.to_vec(bases) {
            if let Some(to) = self.slot(Some(base), field) {
                let step = self.outline.step_into(self.objects.allocations[base], field);
                self.attach(value, group, Action::Assign { to, step });
            }
        }
    }

    fn deal(&mut self, table: TableId, first: Var, receivers: Set) {
        let routed = self.filters.route(&self.outline, &mut self.objects, table, self.sets.iter(receivers));
        for part in routed.chunk_by(|one, other| one.0 == other.0) {
            let set = self.sets.collect(part.iter().map(|&(_, object)| object));
            self.grow(Var::from_u32(first.as_u32() + part[0].0), set);
        }
    }

    fn grow(&mut self, var: Var, more: Set) {
        let value = self.sets.union(self.value(var), more);
        self.set(var, value);
    }

    fn set(&mut self, var: Var, value: Set) {
        let variable = &mut self.variables[var];
        if variable.value != value && variable.value == variable.sent {
            self.queue.push_back(var);
        }
        variable.value = value;
    }
}
