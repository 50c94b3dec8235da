//! Partial points-to analysis (the paper's Algorithm 3): where the local edges lead from one variable.
//!
//! No local edge depends on the context, so a summary serves every context and every later query. The paper keeps one
//! for each field stack on arrival. These say what is pushed and what can be matched, and so serve every stack too.
//!
//! Backward, `return this.elements[i]` has the summary `this` with the stack `.elements[]`. A stack ends at a φ-node,
//! which has a summary of its own: following it would never end in a loop such as `node = node.next`.

use std::collections::VecDeque;
use std::rc::Rc;

use pointsim_interp::{Set, Sets};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::fields::{Fields, Read};
use crate::limits::LONGEST_CHAIN;
use crate::pag::{Inflow, Outflow, Pag, Tables, Usage, Var};

#[derive(Default)]
pub(crate) struct Summaries {
    /// Also by whether the search follows the order of stores, which depends on the context.
    backward: FxHashMap<(Var, bool), Rc<[Inflow]>>,
    forward: FxHashMap<Var, Rc<[Outflow]>>,
}

impl Summaries {
    pub fn len(&self) -> usize {
        self.backward.len() + self.forward.len()
    }

    /// How many there are at all places where a search can come into a method's local edges: from a global edge, from
    /// an allocation, or from the heap. An analysis that computes them up front (StaSum) needs these.
    pub fn possible(pag: &Pag) -> usize {
        let count = |var: Var| {
            let is_loaded = pag.inflows.of(var).iter().any(|edge| edge.fields != Fields::NONE);
            let is_in_store = |edge: &Outflow| matches!(edge.usage, Usage::Stored { .. } | Usage::BaseOfStore { .. });
            let starts_backward = pag.forward.has(var) || pag.outflows.of(var).iter().any(is_in_store);
            let starts_forward = pag.backward.has(var) || pag.vars[var].is_allocation || is_loaded;
            usize::from(starts_backward && pag.inflows.has(var)) + usize::from(starts_forward && pag.outflows.has(var))
        };
        pag.vars.keys().map(count).sum()
    }

    /// Adds the edges that it takes to compute the summary, if it is new, to `steps`.
    pub fn backward(
        &mut self,
        pag: &Pag,
        tables: &mut Tables,
        key @ (start, is_ordered): (Var, bool),
        steps: &mut usize,
    ) -> Rc<[Inflow]> {
        self.backward.entry(key).or_insert_with(|| Walk { pag, tables, start, steps }.backward(is_ordered)).clone()
    }

    pub fn forward(&mut self, pag: &Pag, tables: &mut Tables, start: Var, steps: &mut usize) -> Rc<[Outflow]> {
        self.forward.entry(start).or_insert_with(|| Walk { pag, tables, start, steps }.forward()).clone()
    }
}

struct Walk<'a> {
    pag: &'a Pag,
    tables: &'a mut Tables,
    start: Var,
    steps: &'a mut usize,
}

impl Walk<'_> {
    fn backward(mut self, is_ordered: bool) -> Rc<[Inflow]> {
        let (pag, start) = (self.pag, self.start);
        let inflows = |var| if var != start && pag.needs_context(var, is_ordered) { &[] } else { pag.inflows.of(var) };
        let copies =
            |var| inflows(var).iter().filter(|edge| edge.fields == Fields::NONE).map(|edge| (edge.from, edge.filter));
        let mut summary = Vec::new();
        for (var, passing) in self.closure(copies) {
            if var != start {
                let arriving = if pag.needs_context(var, is_ordered) { passing } else { pag.vars[var].made };
                let filter = self.tables.sets.intersection(passing, arriving);
                summary.push(Inflow { from: var, fields: Fields::NONE, filter });
            }
            for &load in inflows(var).iter().filter(|edge| edge.fields != Fields::NONE) {
                let (from, fields) = self.chain(load, is_ordered);
                summary.push(Inflow { from, fields, filter: self.tables.sets.intersection(passing, load.filter) });
            }
        }
        summary.into_iter().filter(|edge| !edge.filter.is_empty()).collect()
    }

    /// Follows the base of a load for as long as its objects have only one way to come.
    fn chain(&mut self, load: Inflow, is_ordered: bool) -> (Var, Fields) {
        let (mut reads, mut edge) = (SmallVec::<[Read; 4]>::new(), load);
        for length in 1.. {
            *self.steps += 1;
            if let Some(outer) = reads.last_mut() {
                outer.holders = self.tables.sets.intersection(outer.holders, edge.filter);
            }
            reads.extend(self.tables.fields.pop(edge.fields).map(|(_, read)| read));
            let is_plain = !self.pag.needs_context(edge.from, is_ordered) && self.pag.vars[edge.from].made.is_empty();
            match *self.pag.inflows.of(edge.from) {
                [only] if is_plain && length < LONGEST_CHAIN => edge = only,
                _ => break,
            }
        }
        (edge.from, reads.iter().rev().fold(Fields::NONE, |fields, &read| self.tables.fields.push(fields, read)))
    }

    fn forward(mut self) -> Rc<[Outflow]> {
        let (pag, start) = (self.pag, self.start);
        let outflows = |var| if var != start && pag.forward.has(var) { &[] } else { pag.outflows.of(var) };
        let copy = |edge: &Outflow| if let Usage::Copied { to } = edge.usage { Some((to, edge.filter)) } else { None };
        let mut summary = Vec::new();
        for (var, passing) in self.closure(|var| outflows(var).iter().filter_map(copy)) {
            if var != start && pag.forward.has(var) {
                summary.push(Outflow { usage: Usage::Copied { to: var }, filter: passing });
            }
            for edge in outflows(var).iter().filter(|edge| copy(edge).is_none()) {
                *self.steps += 1;
                summary.push(Outflow { filter: self.tables.sets.intersection(passing, edge.filter), ..*edge });
            }
        }
        summary.into_iter().filter(|edge| !edge.filter.is_empty()).collect()
    }

    /// The variables that copies join to the start, each with the objects that pass the filters of some path.
    fn closure<I: Iterator<Item = (Var, Set)>>(&mut self, copies: impl Fn(Var) -> I) -> Vec<(Var, Set)> {
        let sets: &mut Sets = &mut self.tables.sets;
        let mut reached = vec![(self.start, self.pag.vars[self.start].whole)];
        let (mut positions, mut pending) = (FxHashMap::from_iter([(self.start, 0)]), VecDeque::from([0]));
        while let Some(position) = pending.pop_front() {
            let (var, passing) = reached[position];
            for (next, filter) in copies(var) {
                *self.steps += 1;
                let position = *positions.entry(next).or_insert_with(|| {
                    reached.push((next, Set::EMPTY));
                    reached.len() - 1
                });
                let (before, more) = (reached[position].1, sets.intersection(passing, filter));
                reached[position].1 = sets.union(before, more);
                pending.extend((reached[position].1 != before).then_some(position));
            }
        }
        reached
    }
}
