//! Collects edges, gives each its filter, and in the end lets null flow and indexes them from both ends.

use cranelift_entity::{EntityRef, EntitySet, PrimaryMap};
use pointsim_bytecode::FieldId;
use pointsim_interp::{FrameId, ObjectId, Set, Solution};
use rustc_hash::FxHashMap;

use super::table::Table;
use super::{Access, Crossing, Global, Heap, Inflow, Outflow, Pag, Side, Tables, Usage, Var, Variable};
use crate::fields::{FieldStacks, Fields, Read};

struct Assignment {
    from: Var,
    to: Var,
    /// `None` for a local one.
    crossing: Option<Crossing>,
    filter: Set,
    passes_null: bool,
}

pub(super) struct Draft {
    tables: Tables,
    heap: Heap,
    null: Set,
    vars: PrimaryMap<Var, Variable>,
    null_sources: Vec<Var>,
    assignments: Vec<Assignment>,
    inflows: Vec<(Var, Inflow)>,
    outflows: Vec<(Var, Outflow)>,
    accesses: FxHashMap<(Side, FieldId), Vec<Access>>,
    dispatches: FxHashMap<(Var, Var), (Var, Set)>,
    allocations: FxHashMap<ObjectId, Vec<Var>>,
}

impl Draft {
    pub fn new(solution: &Solution, vars: PrimaryMap<Var, Variable>) -> Self {
        let mut sets = solution.sets.clone();
        Self {
            heap: Heap::new(solution, &mut sets),
            tables: Tables { sets, fields: FieldStacks::new(), accesses: FxHashMap::default() },
            null: Set::single(ObjectId::new(solution.objects.len())),
            vars,
            null_sources: Vec::new(),
            assignments: Vec::new(),
            inflows: Vec::new(),
            outflows: Vec::new(),
            accesses: FxHashMap::default(),
            dispatches: FxHashMap::default(),
            allocations: FxHashMap::default(),
        }
    }

    pub fn allocate(&mut self, var: Var, is_made_here: impl Fn(ObjectId) -> bool) {
        let objects: Vec<_> = self.tables.sets.iter(self.vars[var].whole).filter(|&it| is_made_here(it)).collect();
        objects.iter().for_each(|&object| self.allocations.entry(object).or_default().push(var));
        let objects = self.tables.sets.collect(objects);
        self.make(var, objects);
        self.vars[var].is_allocation = true;
    }

    pub fn make_untracked(&mut self, var: Var) {
        let untracked = self.tables.sets.difference(self.vars[var].whole, self.heap.tracked);
        self.make(var, untracked);
    }

    pub fn make_null(&mut self, var: Var) {
        self.null_sources.push(var);
    }

    pub fn assign(&mut self, from: Var, to: Var, crossing: Option<Crossing>, passes_null: bool) {
        let filter = self.among(from, self.vars[to].whole);
        if passes_null || !filter.is_empty() {
            self.assignments.push(Assignment { from, to, crossing, filter, passes_null });
        }
    }

    /// A constant turns into the merged object of its class on the way, which therefore arises at `this`.
    pub fn pass_receivers(&mut self, from: Var, this: Var, crossing: Crossing, receivers: Set) {
        let (filter, merged) =
            (self.among(from, receivers), self.tables.sets.intersection(receivers, self.heap.owners));
        self.assignments.push(Assignment { from, to: this, crossing: Some(crossing), filter, passes_null: false });
        self.make(this, merged);
    }

    /// Makes the result of one target of a call depend on its receivers, unless a constant may be among them.
    pub fn dispatch(&mut self, site: Var, result: Var, receiver: Var, receivers: Set) {
        if !self.vars[result].whole.is_empty() && self.tables.sets.intersection(receivers, self.heap.owners).is_empty()
        {
            self.dispatches.insert((site, result), (receiver, receivers));
        }
    }

    /// A call on an open object returns anything.
    pub fn call_on_open(&mut self, receiver: Var, result: Var) {
        if !self.among(receiver, self.heap.open).is_empty() {
            self.load(receiver, None, result);
            self.make_null(result);
        }
    }

    /// Without a field, `result` only gets the solver's guesses, if `base` is open.
    pub fn load(&mut self, base: Var, field: Option<FieldId>, result: Var) {
        let known = field.map_or(Set::EMPTY, |field| self.among(base, self.heap.holders(field)));
        let open = self.among(base, self.heap.open);
        let guess = if open.is_empty() { Set::EMPTY } else { self.among(result, self.heap.guesses) };
        let guess = self.tables.sets.difference(guess, self.vars[result].made);
        let holders = if guess.is_empty() { known } else { self.tables.sets.union(known, open) };
        let filter = if known.is_empty() { guess } else { self.vars[result].whole };
        if filter.is_empty() {
            return;
        }
        let fields = self.tables.fields.push(Fields::NONE, Read { field, holders, guess });
        self.inflows.push((result, Inflow { from: base, fields, filter }));
        if let Some(field) = field.filter(|_| !known.is_empty()) {
            self.outflows.push((base, Outflow { usage: Usage::BaseOfLoad { field, result }, filter: known }));
            self.accesses.entry((Side::Loads, field)).or_default().push(Access { holders: known, value: result });
        }
    }

    pub fn store(&mut self, base: Var, field: FieldId, value: Var) {
        let (holders, stored) = (self.among(base, self.heap.holders(field)), self.vars[value].whole);
        if !holders.is_empty() && !stored.is_empty() {
            self.outflows.push((base, Outflow { usage: Usage::BaseOfStore { field, value }, filter: holders }));
            self.outflows.push((value, Outflow { usage: Usage::Stored { field, base }, filter: stored }));
            self.accesses.entry((Side::Stores, field)).or_default().push(Access { holders, value });
        }
    }

    pub fn finish(mut self, firsts: PrimaryMap<FrameId, Var>) -> (Pag, Tables) {
        self.spread_null();
        let (mut backward, mut forward) = (Vec::new(), Vec::new());
        for &Assignment { from, to, crossing, filter, .. } in &self.assignments {
            match crossing {
                _ if filter.is_empty() => {}
                None => {
                    self.inflows.push((to, Inflow { from, fields: Fields::NONE, filter }));
                    self.outflows.push((from, Outflow { usage: Usage::Copied { to }, filter }));
                }
                Some(crossing) => {
                    backward.push((to, Global { crossing: crossing.reversed(), to: from, filter }));
                    forward.push((from, Global { crossing, to, filter }));
                }
            }
        }
        let Self { tables, heap, null, vars, accesses, dispatches, allocations, .. } = self;
        let (inflows, outflows) = (Table::new(vars.len(), &self.inflows), Table::new(vars.len(), &self.outflows));
        let [backward, forward] =
            [backward, forward].map(|edges| Table::new(vars.len(), &edges).sorted_by_key(|edge| edge.crossing));
        (
            Pag { firsts, vars, inflows, outflows, backward, forward, accesses, dispatches, allocations, heap, null },
            tables,
        )
    }

    /// Adds null to the whole-program sets and to the filters, as far as it gets when contexts are ignored.
    fn spread_null(&mut self) {
        let passing = self.assignments.iter().filter(|edge| edge.passes_null).map(|edge| (edge.from, edge.to));
        let successors = Table::new(self.vars.len(), &passing.collect::<Vec<_>>());
        let (mut pending, mut reached) = (std::mem::take(&mut self.null_sources), EntitySet::new());
        pending.iter().for_each(|&var| self.make(var, self.null));
        while let Some(var) = pending.pop() {
            if reached.insert(var) {
                self.vars[var].whole = self.tables.sets.union(self.vars[var].whole, self.null);
                pending.extend(successors.of(var));
            }
        }
        for edge in self.assignments.iter_mut().filter(|edge| edge.passes_null && reached.contains(edge.from)) {
            edge.filter = self.tables.sets.union(edge.filter, self.null);
        }
    }

    fn make(&mut self, var: Var, objects: Set) {
        self.vars[var].made = self.tables.sets.union(self.vars[var].made, objects);
    }

    /// Those of `objects` that the variable may hold.
    fn among(&mut self, var: Var, objects: Set) -> Set {
        self.tables.sets.intersection(self.vars[var].whole, objects)
    }
}
