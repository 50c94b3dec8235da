//! Collects edges, gives each its filter, and in the end lets null flow and indexes them from both ends.

use cranelift_entity::{EntitySet, PrimaryMap};
use pointsim_bytecode::FieldId;
use pointsim_interp::{FrameId, ObjectId, Set, Solution};
use rustc_hash::{FxHashMap, FxHashSet};

use super::cycles::Cycles;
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
    vars: PrimaryMap<Var, Variable>,
    null_sources: EntitySet<Var>,
    assignments: Vec<Assignment>,
    inflows: Vec<(Var, Inflow)>,
    outflows: Vec<(Var, Outflow)>,
    accesses: FxHashMap<(Side, FieldId), Vec<Access>>,
    dispatches: FxHashMap<(Var, Var), (Var, Set)>,
    allocations: FxHashMap<ObjectId, Vec<Var>>,
    /// The fields in which an open object is stored.
    given_open: FxHashSet<FieldId>,
    /// The loads whose results pass the check of a declared class.
    checked_loads: Vec<(FieldId, Var)>,
}

impl Draft {
    pub fn new(solution: &Solution, vars: PrimaryMap<Var, Variable>) -> Self {
        let mut sets = solution.sets.clone();
        Self {
            heap: Heap::new(solution, &mut sets),
            tables: Tables {
                sets,
                fields: FieldStacks::new(),
                accesses: FxHashMap::default(),
                holders: FxHashMap::default(),
                own_accesses: FxHashMap::default(),
            },
            vars,
            null_sources: EntitySet::new(),
            assignments: Vec::new(),
            inflows: Vec::new(),
            outflows: Vec::new(),
            accesses: FxHashMap::default(),
            dispatches: FxHashMap::default(),
            allocations: FxHashMap::default(),
            given_open: FxHashSet::default(),
            checked_loads: Vec::new(),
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
        self.null_sources.insert(var);
    }

    pub fn order_load(&mut self, var: Var) {
        self.vars[var].is_ordered_load = true;
    }

    pub fn assign(&mut self, from: Var, to: Var, crossing: Option<Crossing>, passes_null: bool) {
        let filter = self.among(from, self.vars[to].whole);
        let open = self.among(from, self.heap.open);
        if !self.tables.sets.difference(open, filter).is_empty() {
            self.make_unknown(to);
        }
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
        self.vars[this].is_receiver = true;
    }

    /// Makes the result of one target of a call depend on its receivers, unless a constant may be among them.
    pub fn dispatch(&mut self, site: Var, result: Var, receiver: Var, receivers: Set) {
        if !self.vars[result].whole.is_empty() && self.tables.sets.intersection(receivers, self.heap.owners).is_empty()
        {
            self.dispatches.insert((site, result), (receiver, receivers));
        }
    }

    /// A call on an open object returns any object, and null too if it may run unknown code.
    pub fn call_on_open(&mut self, receiver: Var, result: Var, has_known_target: bool) {
        if !self.among(receiver, self.heap.open).is_empty() {
            self.load(receiver, None, result);
            self.null_sources.extend((!has_known_target).then_some(result));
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
            self.list(Side::Loads, field, base, known, result);
        }
    }

    /// Notes a load that may yield an unknown object where another open one was stored.
    pub fn check_load(&mut self, field: FieldId, result: Var) {
        self.checked_loads.push((field, result));
    }

    pub fn store(&mut self, base: Var, field: FieldId, value: Var) {
        let (holders, stored) = (self.among(base, self.heap.holders(field)), self.vars[value].whole);
        if !holders.is_empty() && !stored.is_empty() {
            if !self.among(value, self.heap.open).is_empty() {
                self.given_open.insert(field);
            }
            self.outflows.push((value, Outflow { usage: Usage::Stored { field, base }, filter: stored }));
            self.list(Side::Stores, field, base, holders, value);
        }
    }

    fn list(&mut self, side: Side, field: FieldId, base: Var, holders: Set, value: Var) {
        let is_direct = self.vars[base].whole.as_single().is_some();
        let usage = match side {
            Side::Loads => Usage::BaseOfLoad { field, result: value, is_direct },
            Side::Stores => Usage::BaseOfStore { field, value, is_direct },
        };
        self.outflows.push((base, Outflow { usage, filter: holders }));
        self.accesses.entry((side, field)).or_default().push(Access { holders, value, is_direct });
    }

    pub fn finish(mut self, firsts: PrimaryMap<FrameId, Var>, cycles: Cycles) -> (Pag, Tables) {
        for (field, result) in std::mem::take(&mut self.checked_loads) {
            if self.given_open.contains(&field) {
                self.make_unknown(result);
            }
        }
        let nullable = self.spread_null();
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
        let Self { tables, heap, null_sources, vars, accesses, dispatches, allocations, .. } = self;
        let (inflows, outflows) = (Table::new(vars.len(), &self.inflows), Table::new(vars.len(), &self.outflows));
        let [backward, forward] =
            [backward, forward].map(|edges| Table::new(vars.len(), &edges).sorted_by_key(|edge| edge.crossing));
        (
            Pag {
                firsts,
                vars,
                inflows,
                outflows,
                backward,
                forward,
                accesses,
                dispatches,
                allocations,
                makers: FxHashMap::default(),
                heap,
                cycles,
                null_sources,
                nullable,
            },
            tables,
        )
    }

    /// The variables that null gets to.
    fn spread_null(&self) -> EntitySet<Var> {
        let passing = self.assignments.iter().filter(|edge| edge.passes_null).map(|edge| (edge.from, edge.to));
        let successors = Table::new(self.vars.len(), &passing.collect::<Vec<_>>());
        let (mut pending, mut reached) = (Vec::from_iter(self.null_sources.iter()), EntitySet::new());
        while let Some(var) = pending.pop() {
            if reached.insert(var) {
                pending.extend(successors.of(var));
            }
        }
        reached
    }

    fn make_unknown(&mut self, var: Var) {
        let unknown = self.among(var, self.heap.unknown);
        self.make(var, unknown);
    }

    fn make(&mut self, var: Var, objects: Set) {
        self.vars[var].made = self.tables.sets.union(self.vars[var].made, objects);
    }

    /// Those of `objects` that the variable may hold.
    fn among(&mut self, var: Var, objects: Set) -> Set {
        self.tables.sets.intersection(self.vars[var].whole, objects)
    }
}
