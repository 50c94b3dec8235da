//! The direction *points to*: from a variable against the edges, to the objects that it holds.

use pointsim_bytecode::FieldId;
use pointsim_interp::Set;

use super::{CellId, Listener, Method, Search, Subject, Traveller};
use crate::contexts::{Context, Instance};
use crate::fields::{Fields, Read};
use crate::pag::{Side, Var};

impl Search<'_, '_> {
    pub(super) fn expand(&mut self, cell: CellId) {
        match self.facts.cells[cell].subject {
            Subject::Path(var, fields, context) => match self.tables.fields.pop(fields) {
                None => self.expand_variable(cell, var, context),
                Some((earlier, read)) => self.expand_load(cell, Subject::Path(var, earlier, context), read),
            },
            Subject::Slot(holder, field) => self.expand_slot(cell, holder, field),
        }
    }

    fn expand_variable(&mut self, cell: CellId, var: Var, context: Context) {
        let pag = self.pag;
        if pag.vars[var].is_ordered_load && self.expand_in_order(cell, var, context) {
            return;
        }
        // All callers together pass nearly all of the whole-program set, and the search through them is the costliest.
        if pag.vars[var].is_receiver && context == Context::ANY && !self.facts.precision.searches_receivers {
            return self.add_all(cell, pag.vars[var].whole, Context::ANY);
        }
        self.add_made(cell, var, context);
        let summary = match &mut self.method {
            Method::Summarized(summaries) if pag.inflows.has(var) => {
                Some(summaries.backward(pag, self.tables, (var, self.order.is_some()), &mut self.steps))
            }
            _ => None,
        };
        for edge in summary.as_deref().unwrap_or(pag.inflows.of(var)) {
            self.include(cell, Subject::Path(edge.from, edge.fields, context), edge.filter);
        }
        self.cross(Traveller::Question(cell), var, context);
    }

    /// A plain object has no use for the context of its allocation, except to tell that it is new.
    fn add_made(&mut self, cell: CellId, var: Var, context: Context) {
        let variable = self.pag.vars[var];
        if variable.made.is_empty() {
            return;
        }
        let is_new = variable.is_allocation && self.facts.contexts.is_marked(context);
        let cloned =
            self.intersection(variable.made, if is_new { self.pag.heap.tracked } else { self.pag.heap.cloned });
        let plain = self.tables.sets.difference(variable.made, cloned);
        let cloned_and_wanted = self.intersection(cloned, self.facts.cells[cell].wanted);
        for object in self.tables.sets.to_vec(cloned_and_wanted) {
            let has_others = self.pag.allocations.get(&object).is_some_and(|all| all.len() > 1);
            let allocation = Some(var).filter(|_| has_others && variable.is_allocation).into();
            let instance = Instance { object, context, allocation };
            match self.pag.makers.get(&var).filter(|_| !self.facts.contexts.is_marked(context)) {
                Some(&this) => {
                    let subject = Subject::Path(this, Fields::NONE, context);
                    self.listen_to_base(subject, self.pag.vars[this].whole, Listener::Maker(cell, instance, this));
                }
                None => self.tell(Listener::Cell(cell), instance),
            }
        }
        self.add_all(cell, plain, if is_new { Context::MARKED } else { Context::ANY });
    }

    /// Names a part after the receiver that makes it, and not after the stack on which that happens.
    pub(super) fn add_part(&mut self, cell: CellId, part: Instance, this: Var, maker: Instance) {
        let mut context = Context::ANY;
        if self.contains(self.pag.heap.tracked, maker) && !self.facts.contexts.is_marked(maker.context) {
            context = self.facts.contexts.share(this, maker, false);
            self.track(maker, self.facts.cells[cell].job);
        }
        self.tell(Listener::Cell(cell), Instance { context, ..part });
    }

    fn expand_load(&mut self, cell: CellId, base: Subject, mut read: Read) {
        let (pag, wanted) = (self.pag, self.facts.cells[cell].wanted);
        let known = read.field.map_or(Set::EMPTY, |field| self.tables.holders(pag, field, wanted));
        let open = if self.intersection(read.guess, wanted).is_empty() { Set::EMPTY } else { pag.heap.open };
        let yielding = self.tables.sets.union(known, open);
        read.holders = self.intersection(read.holders, yielding);
        match read.field {
            Some(field) if self.matches(field) => self.match_stores(cell, field, read),
            _ => self.listen_to_base(base, read.holders, Listener::Load(cell, read)),
        }
    }

    /// A base that can be only one plain object needs no search: an access throws unless it is that.
    pub(super) fn listen_to_base(&mut self, base: Subject, holders: Set, listener: Listener) {
        if let Subject::Path(var, Fields::NONE, context) = base
            && let Some(object) = self.pag.vars[var].whole.as_single().filter(|_| !holders.is_empty())
            && !self.tables.sets.contains(self.pag.heap.cloned, object)
            && !self.facts.contexts.is_marked(context)
        {
            return self.tell(listener, Instance::any(object));
        }
        self.listen(base, holders, listener);
    }

    pub(super) fn load_from(&mut self, holder: Instance, read: Read, cell: CellId) {
        if self.contains(self.pag.heap.open, holder) {
            self.add_all(cell, read.guess, Context::ANY);
        }
        if let Some(field) = read.field {
            self.include(cell, Subject::Slot(holder, field), self.pag.heap.slot(holder.object, field));
        }
    }

    fn expand_slot(&mut self, cell: CellId, holder: Instance, field: FieldId) {
        if !self.contains(self.pag.heap.tracked, holder) {
            return self.add_all(cell, self.facts.cells[cell].wanted, Context::ANY);
        }
        if holder.is_any() {
            let stores = self.tables.accesses_of(self.pag, Side::Stores, field, holder.object);
            stores.direct.iter().for_each(|&value| self.include_variable(cell, value, Context::ANY));
            if self.intersection(stores.of_others, self.facts.cells[cell].wanted).is_empty() {
                return;
            }
        }
        self.track(holder, self.facts.cells[cell].job);
        let meeting = self.facts.meetings.entry((holder, field)).or_default();
        meeting.cells.push(cell);
        meeting.stores.clone().into_iter().for_each(|(value, context)| self.include_variable(cell, value, context));
    }

    /// The match edges of RefinePts: any store of the field whose base shares an object with that of the load.
    fn match_stores(&mut self, cell: CellId, field: FieldId, read: Read) {
        let pag = self.pag;
        let untracked = self.tables.sets.difference(read.holders, pag.heap.tracked);
        for object in self.tables.sets.to_vec(untracked) {
            self.load_from(Instance::any(object), read, cell);
        }
        let tracked = self.tables.sets.difference(read.holders, untracked);
        for &value in self.tables.accesses(pag, Side::Stores, field, tracked).iter() {
            self.include_variable(cell, value, Context::ANY);
        }
    }

    pub(super) fn include_variable(&mut self, cell: CellId, var: Var, context: Context) {
        self.include(cell, Subject::Path(var, Fields::NONE, context), self.pag.vars[var].whole);
    }

    /// Lets the cell have those objects of the subject that pass the filter.
    pub(super) fn include(&mut self, cell: CellId, subject: Subject, filter: Set) {
        let wanted = self.intersection(self.facts.cells[cell].wanted, filter);
        self.listen(subject, wanted, Listener::Cell(cell));
    }

    fn add_all(&mut self, cell: CellId, objects: Set, context: Context) {
        let objects = self.intersection(objects, self.facts.cells[cell].wanted);
        for object in self.tables.sets.to_vec(objects) {
            self.tell(Listener::Cell(cell), Instance { context, ..Instance::any(object) });
        }
    }
}
