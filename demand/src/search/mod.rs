//! One search for the paths on which both calls and fields are balanced (the paper's Algorithms 1 and 4).
//!
//! It runs in two directions. [`backward`] asks which objects a variable holds in a context. At a load it needs the
//! stores into the objects of the base, and [`forward`] finds these by following each object from its allocation.
//!
//! The paper carries the whole field stack along every path, and a linked list makes that endless. Here each
//! question is a *cell* that is asked once, and whoever needs its answer listens to it. So every search ends, and its
//! result is a least fixpoint: it depends neither on the order of the tasks nor on whether summaries are used.

mod backward;
mod calls;
mod forward;

use std::collections::VecDeque;

use cranelift_entity::{PrimaryMap, entity_impl};
use pointsim_bytecode::FieldId;
use pointsim_interp::Set;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::contexts::{Context, Contexts, Instance};
use crate::fields::{Fields, Read};
use crate::pag::{Global, Pag, Tables, Var};
use crate::summaries::Summaries;
use calls::Traveller;

/// How a search treats local edges.
pub(crate) enum Method<'a> {
    Summarized(&'a mut Summaries),
    EdgeByEdge,
    /// Edge by edge, and a load of any but these fields matches the stores without a search for aliases.
    Refined(&'a FxHashSet<FieldId>),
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
    Asker(usize),
    Cell(CellId),
    /// A cell that loads from the instances.
    Load(CellId, Read),
    /// An instance that is stored in this field of the instances.
    Store(Instance, FieldId),
    /// A question that enters a method once there is a receiver.
    Dispatch(DispatchId),
}

struct Cell {
    subject: Subject,
    /// The only objects that its listeners care about.
    wanted: Set,
    instances: SmallVec<[Instance; 2]>,
    /// How many of them the listeners have heard of.
    announced: usize,
    listeners: SmallVec<[Listener; 1]>,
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

pub(crate) struct Search<'a> {
    pag: &'a Pag,
    tables: &'a mut Tables,
    method: Method<'a>,
    pub contexts: Contexts,
    /// How often a question or an object has crossed an edge.
    pub steps: usize,
    /// The answers so far, each with the number of its question.
    pub found: Vec<(usize, Instance)>,
    /// The fields whose loads and stores have been matched without a search for aliases.
    pub matched: FxHashSet<FieldId>,

    tasks: VecDeque<Task>,
    cells: PrimaryMap<CellId, Cell>,
    cell_ids: FxHashMap<(Subject, Set), CellId>,
    members: FxHashSet<(CellId, Instance)>,
    followed: FxHashSet<(Instance, Var, Context)>,
    meetings: FxHashMap<(Instance, FieldId), Meeting>,
    stored: FxHashSet<(Instance, FieldId, Instance)>,
    /// The questions that wait for a receiver, each with its edge and the context beyond that.
    dispatches: PrimaryMap<DispatchId, Option<(CellId, Global, Context)>>,
    /// For each shared context, those who leave it from a variable for each caller that it may yet get.
    waiting: FxHashMap<Context, SmallVec<[(Traveller, Var); 2]>>,
}

impl<'a> Search<'a> {
    pub fn new(pag: &'a Pag, tables: &'a mut Tables, method: Method<'a>, depth_limit: usize) -> Self {
        Self {
            pag,
            tables,
            method,
            contexts: Contexts::new(depth_limit),
            steps: 0,
            found: Vec::new(),
            matched: FxHashSet::default(),
            tasks: VecDeque::new(),
            cells: PrimaryMap::new(),
            cell_ids: FxHashMap::default(),
            members: FxHashSet::default(),
            followed: FxHashSet::default(),
            meetings: FxHashMap::default(),
            stored: FxHashSet::default(),
            dispatches: PrimaryMap::new(),
            waiting: FxHashMap::default(),
        }
    }

    /// Asks which of `wanted` a variable holds. The answers appear in [`Self::found`] under `number`.
    pub fn ask(&mut self, number: usize, var: Var, context: Context, wanted: Set) {
        let wanted = self.intersection(wanted, self.pag.vars[var].whole);
        self.listen(Subject::Path(var, Fields::NONE, context), wanted, Listener::Asker(number));
    }

    /// Does one task, and returns false if none was left.
    pub fn advance(&mut self) -> bool {
        match self.tasks.pop_front() {
            Some(Task::Expand(cell)) => self.expand(cell),
            Some(Task::Announce(cell)) => self.announce(cell),
            Some(Task::Follow(instance, var, context)) => self.follow(instance, var, context),
            None => return false,
        }
        true
    }

    /// Tells the listener, now and later, each instance of `wanted` that the subject holds.
    fn listen(&mut self, subject: Subject, wanted: Set, listener: Listener) {
        if wanted.is_empty() {
            return;
        }
        self.steps += 1;
        let cell = *self.cell_ids.entry((subject, wanted)).or_insert_with(|| {
            self.tasks.push_back(Task::Expand(self.cells.next_key()));
            self.cells.push(Cell {
                subject,
                wanted,
                instances: SmallVec::new(),
                announced: 0,
                listeners: SmallVec::new(),
            })
        });
        self.cells[cell].listeners.push(listener);
        (0..self.cells[cell].announced).for_each(|index| self.tell(listener, self.cells[cell].instances[index]));
    }

    fn add(&mut self, id: CellId, instance: Instance) {
        if self.members.insert((id, instance)) {
            let cell = &mut self.cells[id];
            if cell.announced == cell.instances.len() {
                self.tasks.push_back(Task::Announce(id));
            }
            cell.instances.push(instance);
        }
    }

    /// Announces one instance, so that no task takes long.
    fn announce(&mut self, id: CellId) {
        let cell = &mut self.cells[id];
        let instance = cell.instances[cell.announced];
        cell.announced += 1;
        if cell.announced < cell.instances.len() {
            self.tasks.push_back(Task::Announce(id));
        }
        (0..cell.listeners.len()).for_each(|index| self.tell(self.cells[id].listeners[index], instance));
    }

    fn tell(&mut self, listener: Listener, instance: Instance) {
        self.steps += 1;
        match listener {
            Listener::Asker(number) => self.found.push((number, instance)),
            Listener::Cell(cell) => self.add(cell, instance),
            Listener::Load(cell, read) => self.load_from(instance, read, cell),
            Listener::Store(value, field) => self.store_into(instance, field, value),
            Listener::Dispatch(id) => {
                if let Some((cell, edge, beyond)) = self.dispatches[id].take() {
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
