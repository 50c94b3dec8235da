//! One search for the paths on which both calls and fields are balanced (the paper's Algorithms 1 and 4).
//!
//! It runs in two directions. [`backward`] asks which objects a variable holds in a context. At a load it needs the
//! stores into the objects of the base, and [`forward`] finds these by following each object from its allocation.
//!
//! The paper carries the whole field stack along every path, and a linked list makes that endless. Here each
//! question is a *cell* that is asked once, and whoever needs its answer listens to it. So every search ends, and its
//! result is a least fixpoint: it depends neither on the order of the tasks nor on whether summaries are used.

mod agenda;
mod backward;
mod calls;
mod forward;
mod ordered;

use cranelift_entity::{PrimaryMap, entity_impl};
use pointsim_bytecode::FieldId;
use pointsim_interp::{ObjectId, Set};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::contexts::{Context, Contexts, Instance};
use crate::fields::{Fields, Read};
use crate::limits::{MOST_CELLS, SHORTEST_ROUND};
use crate::order::Order;
use crate::pag::{Global, Pag, Tables, Var};
use crate::summaries::Summaries;
use agenda::{Agenda, JobId};
use calls::Traveller;
use ordered::Doubt;

/// How a search treats local edges.
pub(crate) enum Method<'a> {
    Summarized(&'a mut Summaries),
    EdgeByEdge,
    /// Edge by edge, and a load of any but these fields matches the stores without a search for aliases.
    Refined(&'a FxHashSet<FieldId>),
}

/// What a search tells apart. Only searches that agree in it can share their facts.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Precision {
    pub follows_order: bool,
    /// If not, the `this` of a method that may have any caller holds its whole-program set.
    pub searches_receivers: bool,
    pub depth_limit: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct CellId(u32);
entity_impl!(CellId, "cell");

#[derive(Clone, Copy, PartialEq, Eq)]
struct DispatchId(u32);
entity_impl!(DispatchId, "dispatch");

/// What a cell asks about.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Subject {
    Path(Var, Fields, Context),
    Slot(Instance, FieldId),
}

#[derive(Clone, Copy)]
enum Listener {
    /// The caller of [`Search::ask`], with its number for the question.
    Asker(JobId, usize),
    Cell(CellId),
    /// A cell that loads from the instances.
    Load(CellId, Read),
    /// An instance that is stored in this field of the instances.
    Store(Instance, FieldId),
    /// A cell that gets an instance for each that the variable `this` of its allocation holds.
    Maker(CellId, Instance, Var),
    /// A load for which a doubtful store may have written the instances last.
    StoredLast(CellId),
    /// The same load, which gets the instances if the order is ignored.
    Loaded(CellId),
    /// A question that enters a method once there is a receiver.
    Dispatch(DispatchId),
}

struct Cell {
    subject: Subject,
    /// The only objects that its listeners care about.
    wanted: Set,
    job: JobId,
    /// How many of them it has yet to announce without a context. At 0 nothing more can be found.
    missing: usize,
    instances: SmallVec<[Instance; 2]>,
    /// How many of them the listeners have heard of.
    announced: usize,
    /// Each with the objects that it cares about.
    listeners: SmallVec<[(Listener, Set); 1]>,
}

/// A question that takes an edge once its job has found a receiver.
#[derive(Clone, Copy)]
struct Dispatch {
    job: JobId,
    cell: CellId,
    edge: Global,
    beyond: Context,
}

enum Task {
    Expand(CellId),
    Announce(CellId),
    Follow(Instance, Var, Context),
}

/// What has met at one field of one instance.
#[derive(Default)]
struct Meeting {
    /// The values of the stores into it, and the cells that ask for them.
    stores: SmallVec<[(Var, Context); 1]>,
    cells: SmallVec<[CellId; 1]>,
    /// The results of the loads from it, and the followed instances that it holds.
    loads: SmallVec<[(Var, Context); 1]>,
    contents: SmallVec<[Instance; 1]>,
}

/// All that searches have found out. It holds for every later query, and DynSum keeps it for them.
pub(crate) struct Facts {
    precision: Precision,
    pub contexts: Contexts,
    /// The steps that it has taken.
    pub size: usize,
    agenda: Agenda<Task>,
    cells: PrimaryMap<CellId, Cell>,
    cell_ids: FxHashMap<Subject, SmallVec<[CellId; 4]>>,
    members: FxHashSet<(CellId, Instance)>,
    flows: FxHashMap<Instance, JobId>,
    followed: FxHashSet<(Instance, Var, Context)>,
    meetings: FxHashMap<(Instance, FieldId), Meeting>,
    stored: FxHashSet<(Instance, FieldId, Instance)>,
    doubts: FxHashMap<(CellId, ObjectId), Doubt>,
    /// The questions that wait for a receiver.
    dispatches: PrimaryMap<DispatchId, Dispatch>,
    /// For each shared context, those who leave it from a variable for each caller that it may yet get.
    waiting: FxHashMap<Context, SmallVec<[(Traveller, Var); 2]>>,
}

impl Facts {
    pub fn new(precision: Precision) -> Self {
        let (cells, cell_ids, members, flows, followed, meetings, stored, doubts, dispatches, waiting) =
            Default::default();
        let (contexts, agenda) = (Contexts::new(precision.depth_limit), Agenda::new());
        Self {
            precision,
            contexts,
            size: 0,
            agenda,
            cells,
            cell_ids,
            members,
            flows,
            followed,
            meetings,
            stored,
            doubts,
            dispatches,
            waiting,
        }
    }
}

pub(crate) struct Search<'a, 's> {
    pag: &'a Pag,
    tables: &'a mut Tables,
    method: Method<'a>,
    /// Without it, the order of stores is ignored.
    pub order: Option<&'a mut Order<'s>>,
    pub facts: &'a mut Facts,
    /// How often a question or an object has crossed an edge.
    pub steps: usize,
    /// The answers so far, each with the number of its question.
    pub found: Vec<(usize, Instance)>,
    /// The fields whose loads and stores have been matched without a search for aliases.
    pub matched: FxHashSet<FieldId>,
    job: JobId,
    /// The tasks so far.
    tasks: usize,
}

impl<'a> Search<'a, '_> {
    pub fn new(pag: &'a Pag, tables: &'a mut Tables, method: Method<'a>, facts: &'a mut Facts) -> Self {
        let (job, found, matched) = (facts.agenda.new_job(), Vec::new(), FxHashSet::default());
        facts.agenda.start_round(job);
        Self { pag, tables, method, order: None, facts, steps: 0, found, matched, job, tasks: 0 }
    }

    /// Asks which of `wanted` a variable holds. The answers appear in [`Self::found`] under `number`.
    pub fn ask(&mut self, number: usize, var: Var, context: Context, wanted: Set) {
        let wanted = self.intersection(wanted, self.pag.vars[var].whole);
        self.listen(Subject::Path(var, Fields::NONE, context), wanted, Listener::Asker(self.job, number));
    }

    /// Does one task, and returns false if none was left.
    pub fn advance(&mut self) -> bool {
        // A new round drops the work for jobs that have finished early. Ever longer rounds keep the cost of that linear.
        self.tasks += 1;
        if self.tasks.is_power_of_two() && self.tasks >= SHORTEST_ROUND {
            self.facts.agenda.start_round(self.job);
        }
        match self.facts.agenda.next() {
            Some(Task::Expand(cell)) => self.expand(cell),
            Some(Task::Announce(cell)) => self.announce(cell),
            Some(Task::Follow(instance, var, context)) => self.follow(instance, var, context),
            None => return false,
        }
        true
    }

    /// Tells the listener, now and later, each instance of `wanted` that the subject holds.
    fn listen(&mut self, subject: Subject, wanted: Set, listener: Listener) {
        let job = self.job_of(listener);
        if wanted.is_empty() || self.facts.agenda.is_finished(job) {
            return;
        }
        self.steps += 1;
        let id = self.cell_for(subject, wanted);
        let Facts { cells, agenda, .. } = self.facts;
        let cell = &mut cells[id];
        agenda.need(job, cell.job);
        cell.listeners.extend((!agenda.is_finished(cell.job)).then_some((listener, wanted)));
        (0..cell.announced).for_each(|index| self.offer(id, (listener, wanted), self.facts.cells[id].instances[index]));
    }

    /// A cell that asks for at least `wanted`.
    fn cell_for(&mut self, subject: Subject, mut wanted: Set) -> CellId {
        let (Facts { cell_ids, cells, agenda, .. }, sets) = (&mut *self.facts, &mut self.tables.sets);
        let known = cell_ids.entry(subject).or_default();
        let is_full = known.len() >= MOST_CELLS;
        let serves = |&&id: &&CellId| {
            let cell = &cells[id];
            cell.wanted == wanted
                || (is_full || agenda.is_finished(cell.job)) && sets.difference(wanted, cell.wanted).is_empty()
        };
        if let Some(&id) = known.iter().find(serves) {
            return id;
        } else if is_full {
            wanted = match subject {
                Subject::Path(var, Fields::NONE, _) => sets.union(wanted, self.pag.vars[var].whole),
                Subject::Slot(holder, field) => self.pag.heap.slot(holder.object, field),
                Subject::Path(..) => known.iter().fold(wanted, |all, &id| sets.union(all, cells[id].wanted)),
            };
        }
        let (job, instances, listeners) = (agenda.new_job(), SmallVec::new(), SmallVec::new());
        agenda.add(job, Task::Expand(cells.next_key()));
        known.push(cells.next_key());
        cells.push(Cell { subject, wanted, job, missing: sets.len(wanted), instances, announced: 0, listeners })
    }

    fn offer(&mut self, cell: CellId, (listener, wanted): (Listener, Set), instance: Instance) {
        if wanted == self.facts.cells[cell].wanted || self.contains(wanted, instance) {
            self.tell(listener, instance);
        }
    }

    fn job_of(&mut self, listener: Listener) -> JobId {
        match listener {
            Listener::Asker(job, _) => job,
            Listener::Cell(cell) | Listener::Load(cell, _) | Listener::Maker(cell, ..) => self.facts.cells[cell].job,
            Listener::StoredLast(cell) | Listener::Loaded(cell) => self.facts.cells[cell].job,
            Listener::Store(instance, _) => self.flow_of(instance),
            Listener::Dispatch(id) => self.facts.dispatches[id].job,
        }
    }

    /// An instance without a context stands for all others of its object.
    fn add(&mut self, id: CellId, instance: Instance) {
        let Facts { members, cells, agenda, .. } = self.facts;
        let is_covered = !instance.is_any() && members.contains(&(id, Instance::any(instance.object)));
        if !is_covered && members.insert((id, instance)) {
            let cell = &mut cells[id];
            if cell.announced == cell.instances.len() {
                agenda.add(cell.job, Task::Announce(id));
            }
            cell.instances.push(instance);
        }
    }

    /// Announces one instance, so that no task takes long.
    fn announce(&mut self, id: CellId) {
        let Facts { cells, agenda, .. } = self.facts;
        let cell = &mut cells[id];
        let instance = cell.instances[cell.announced];
        cell.announced += 1;
        cell.missing -= usize::from(instance.is_any());
        if cell.missing == 0 {
            agenda.finish(cell.job);
        } else if cell.announced < cell.instances.len() {
            agenda.add(cell.job, Task::Announce(id));
        }
        (0..cell.listeners.len()).for_each(|index| self.offer(id, self.facts.cells[id].listeners[index], instance));
    }

    fn tell(&mut self, listener: Listener, instance: Instance) {
        self.steps += 1;
        match listener {
            Listener::Asker(job, number) => self.found.extend((job == self.job).then_some((number, instance))),
            Listener::Cell(cell) => self.add(cell, instance),
            Listener::Load(cell, read) => self.load_from(instance, read, cell),
            Listener::Maker(cell, part, this) => self.add_part(cell, part, this, instance),
            Listener::StoredLast(cell) => self.add_stored_last(cell, instance),
            Listener::Loaded(cell) => self.add_loaded(cell, instance),
            Listener::Store(value, field) => self.store_into(instance, field, value),
            Listener::Dispatch(id) => {
                let Dispatch { job, cell, edge, beyond } = self.facts.dispatches[id];
                if !self.facts.agenda.is_finished(job) {
                    self.facts.agenda.finish(job);
                    self.take(Traveller::Question(cell), &edge, beyond);
                }
            }
        }
    }

    /// Whether the loads and stores of a field are to be matched without a search for aliases. It notes if so.
    fn matches(&mut self, field: FieldId) -> bool {
        let matches = matches!(self.method, Method::Refined(refined) if !refined.contains(&field));
        self.matched.extend(matches.then_some(field));
        matches
    }

    fn intersection(&mut self, one: Set, other: Set) -> Set {
        self.tables.sets.intersection(one, other)
    }

    fn contains(&self, set: Set, instance: Instance) -> bool {
        self.tables.sets.contains(set, instance.object)
    }
}
