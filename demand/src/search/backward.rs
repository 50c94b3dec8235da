//! The direction *points to*: from a variable against the edges, to the objects that it holds.

use pointsim_bytecode::FieldId;
use pointsim_interp::Set;

use super::{CellId, Listener, Method, Search, Subject, Traveller};
use crate::contexts::{Context, Instance};
use crate::fields::{Fields, Read};
use crate::pag::{Side, Var};

impl Search<'_> {
    pub(super) fn expand(&mut self, cell: CellId) {
        match self.cells[cell].subject {
            Subject::Path(var, fields, context) => match self.tables.fields.pop(fields) {
                None => self.expand_variable(cell, var, context),
                Some((earlier, read)) => self.expand_load(cell, Subject::Path(var, earlier, context), read),
            },
            Subject::Slot(holder, field) => self.expand_slot(cell, holder, field),
        }
    }

    fn expand_variable(&mut self, cell: CellId, var: Var, context: Context) {
        let pag = self.pag;
        self.add_made(cell, var, context);
        let summary = match &mut self.method {
            Method::Summarized(summaries) if pag.inflows.has(var) => {
                Some(summaries.backward(pag, self.tables, var, &mut self.steps))
            }
            _ => None,
        };
        for edge in summary.as_deref().unwrap_or(pag.inflows.of(var)) {
            self.include(cell, Subject::Path(edge.from, edge.fields, context), edge.filter);
        }
        self.cross(Traveller::Question(cell), var, context);
    }

    /// An untracked object has no use for the context of its allocation, except to tell that it is new.
    fn add_made(&mut self, cell: CellId, var: Var, context: Context) {
        let variable = self.pag.vars[var];
        let tracked = self.intersection(variable.made, self.pag.heap.tracked);
        let untracked = self.tables.sets.difference(variable.made, tracked);
        let is_new = variable.is_allocation && self.contexts.is_marked(context);
        self.add_all(cell, tracked, context);
        self.add_all(cell, untracked, if is_new { Context::MARKED } else { Context::ANY });
    }

    fn expand_load(&mut self, cell: CellId, base: Subject, read: Read) {
        match read.field {
            Some(field) if self.matches(field) => self.match_stores(cell, field, read),
            _ => self.listen(base, read.holders, Listener::Load(cell, read)),
        }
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
            return self.add_all(cell, self.cells[cell].wanted, Context::ANY);
        }
        self.track(holder);
        let meeting = self.meetings.entry((holder, field)).or_default();
        meeting.cells.push(cell);
        meeting.stores.clone().into_iter().for_each(|(value, context)| self.include_variable(cell, value, context));
    }

    /// The match edges of RefinePts: any store of the field whose base shares an object with that of the load.
    fn match_stores(&mut self, cell: CellId, field: FieldId, read: Read) {
        let pag = self.pag;
        let untracked = self.tables.sets.difference(read.holders, pag.heap.tracked);
        for object in self.tables.sets.to_vec(untracked) {
            self.load_from(Instance { object, context: Context::ANY }, read, cell);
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
        let wanted = self.intersection(self.cells[cell].wanted, filter);
        self.listen(subject, wanted, Listener::Cell(cell));
    }

    fn add_all(&mut self, cell: CellId, objects: Set, context: Context) {
        let objects = self.intersection(objects, self.cells[cell].wanted);
        for object in self.tables.sets.to_vec(objects) {
            self.tell(Listener::Cell(cell), Instance { object, context });
        }
    }
}
