//! The interface between the solver and what computes with the meaning of objects: reflection.
//!
//! The solver sends a plug-in an [`Event`] for one cell, and the plug-in answers through that cell's [`Port`]. All that
//! it does there ends up in the result as ordinary edges, slots and gaps.

use pointsim_bytecode::{ClassId, FieldId, MethodId, Tier};
use pointsim_ssa::{Form, Gap, Graph, Holder, Hook, Lookup, NodeId};

use super::Interpreter;
use crate::memory::{Bundle, CellId, PoolKey};
use crate::values::{Test, Values};
use crate::{Members, Origin, Set, Site, Solution};

/// Something that only a plug-in can evaluate.
///
/// Each of the first five comes once its node is reached, and again whenever an input of the node has grown, or
/// something that the plug-in has read through the port. The answer is added to the value of the node. So a plug-in
/// need only deal with what is new, and nothing that it has answered can be taken back.
#[derive(Clone, Copy)]
pub(crate) enum Event {
    Hook(Hook),
    /// `[fields, bases]`.
    Load,
    /// `[fields, bases, value]`.
    Store,
    /// `[members, receivers, arguments]`. The solver passes the arguments and the results along the edges.
    Call,
    /// `[classes or members]`, whose classes are to be initialized.
    Initialize,
    /// Instances of unknown classes have come to a cast, each for the first time. The answer passes it in their place.
    Cast {
        unresolved: Set,
        class: ClassId,
    },
}

pub(crate) trait Plugin {
    fn handle(&mut self, port: &mut Port, event: Event) -> Set;

    /// Whether it wants [`Event::Cast`] also for the objects that a cast has only within a pool.
    fn narrows_at(&self, port: &mut Port) -> bool;

    /// The sets that it holds, which must not be freed.
    fn sets(&self) -> impl Iterator<Item = Set>;

    /// Frees its tables, and returns what adds the facts that only the whole result shows.
    fn finish(self) -> impl FnOnce(&mut Solution);
}

/// Where a cell lies.
#[derive(Clone, Copy)]
pub(crate) struct Place<'a> {
    pub node: (&'a Graph, NodeId),
    /// The node in whose name it acts: its own, or the call of the helper that it lies in.
    pub anchor: (&'a Graph, NodeId),
    /// The instruction of the anchor, and the tier of that code.
    pub site: Site,
    pub tier: Tier,
}

impl Place<'_> {
    pub fn is_jdk(self) -> bool {
        self.tier == Tier::Jdk
    }
}

/// An edge that a plug-in asks for. Its receivers name no pool.
#[derive(Clone, Copy)]
pub(crate) enum Link {
    Static(MethodId),
    /// To this very method.
    Exact(MethodId, Set),
    /// To what each receiver selects for the method.
    Virtual(MethodId, Set),
    /// To the initializers that the first use of a class runs.
    Initializers(ClassId),
    /// To the one relay that makes this call for all cells whose first input is this pool.
    Relay(Set),
    /// To the one relay for all cells that give this key. The object joins its first input.
    KeyedRelay(Members, Set),
}

/// A set that stands for many objects.
#[derive(Clone, Copy)]
pub(crate) enum Pool {
    Instances(ClassId),
    /// That of the variables which are declared as `Object`, after these have joined it.
    Objects(Set),
    /// The members that one kind of lookup has found, after these have joined them.
    Members(Lookup, Set),
}

/// The solver as one cell sees it.
pub(crate) struct Port<'s, 'a> {
    interpreter: &'s mut Interpreter<'a>,
    pub cell: CellId,
}

impl<'s, 'a> Port<'s, 'a> {
    pub(super) fn new(interpreter: &'s mut Interpreter<'a>, cell: CellId) -> Self {
        Self { interpreter, cell }
    }

    /// The objects and the sets of the run. Nothing that is done to them changes a cell or a slot.
    pub fn values(&mut self) -> &mut Values<'a> {
        &mut self.interpreter.values
    }

    #[inline]
    pub fn place(&self) -> Place<'a> {
        let (frames, cell) = (&self.interpreter.frames, self.cell);
        let (frame, owner) = (frames.of(cell), frames.owner(cell));
        let (node, anchor) = ((frame.graph, frame.node(cell)), (owner.graph, owner.node(frames.anchor(cell))));
        Place { node, anchor, site: frames.site(cell), tier: frames.tier(cell) }
    }

    /// The value of an input, which may name pools.
    pub fn input(&self, position: usize) -> Set {
        self.interpreter.frames.input(self.cell, position)
    }

    /// Whether each pool has every instance of its class, as under `cha` and `rta`.
    pub fn goes_by_type(&self) -> bool {
        self.interpreter.memory.pools.has_every_instance()
    }

    pub fn pool(&mut self, pool: Pool) -> Set {
        let Interpreter { memory, values, .. } = self.interpreter;
        match pool {
            Pool::Instances(class) => memory.pools.instances(values, class),
            Pool::Objects(objects) => memory.pools.widen(values, PoolKey::Declared(values.program.object()), objects),
            Pool::Members(lookup, members) => memory.pools.widen(values, PoolKey::of_members(lookup), members),
        }
    }

    /// Gives members to the pools of their kinds, and returns stand-ins of this form.
    pub fn gather(&mut self, members: Set, form: Form) -> Set {
        self.interpreter.memory.pools.gather(&mut self.interpreter.values, members, Some(form))
    }

    /// The objects of a set and of its pools that pass a test.
    pub fn spell_out(&mut self, set: Set, test: Test) -> Set {
        let Interpreter { memory, values, .. } = self.interpreter;
        memory.pools.spell_out(values, set, test, self.cell)
    }

    /// The `Class` objects for the objects of a set: see [`Values::classes_of`]. Those for a pool are a pool.
    pub fn classes_of(&mut self, set: Set, last_known: Tier) -> Set {
        let Interpreter { memory, values, .. } = self.interpreter;
        let listed = values.classes_of(set, last_known);
        values.sets.pools(set).into_iter().fold(listed, |all, pool| {
            let pooled = memory.pools.classes_of(values, pool, last_known);
            values.sets.union(all, pooled)
        })
    }

    /// An object that is named after the site.
    pub fn allocate(&mut self, class: ClassId, origin: fn(Site) -> Origin) -> Set {
        self.interpreter.allocate(self.cell, class, origin)
    }

    /// The merged object of a class, which is initialized on that account.
    pub fn make_up(&mut self, class: ClassId) -> Set {
        self.interpreter.memory.make_up(&mut self.interpreter.values, class, Origin::Merged)
    }

    /// An empty list of fields, which accesses may share.
    pub fn add_bundle(&mut self, is_shared: bool) -> Bundle {
        self.interpreter.memory.add_bundle(&self.interpreter.values, is_shared)
    }

    /// Notes that the users of a bundle touch a further field.
    pub fn add_to_bundle(&mut self, bundle: Bundle, field: FieldId) {
        self.interpreter.findings.accesses.add_field(bundle, field);
    }

    /// Notes that the cell touches the fields of a bundle. If it reads them, [`Self::reload`] yields their values.
    pub fn use_bundle(&mut self, bundle: Bundle, reads: bool) {
        if self.interpreter.findings.accesses.add_user(self.cell, bundle) && reads {
            self.interpreter.memory.read_bundle(self.cell, bundle);
        }
    }

    /// Lets the readers of a bundle read a field of further bases. A static field has none. Returns what the open ones
    /// yield.
    ///
    /// Where values go by type, the fields of the program hold nothing: the driver gives a load its value.
    pub fn load(&mut self, bundle: Bundle, bases: Option<Set>, field: FieldId) -> Set {
        let Interpreter { memory, values, .. } = self.interpreter;
        if memory.pools.has_every_instance() { Set::EMPTY } else { memory.extend_bundle(values, bundle, bases, field) }
    }

    /// What the fields that the cell has read have gained.
    pub fn reload(&mut self) -> Set {
        self.interpreter.memory.reload(&mut self.interpreter.values, self.cell)
    }

    /// Stores those of the objects that the field admits.
    pub fn store(&mut self, bases: Option<Set>, field: FieldId, value: Set) {
        let Interpreter { memory, values, findings, .. } = self.interpreter;
        match bases {
            _ if memory.pools.has_every_instance() => findings.accesses.written.push(field),
            Some(bases) => memory.store(values, bases, field, value),
            None => memory.store_static(values, field, value),
        }
    }

    /// Says which objects an unresolved one may be, so that the code that has made it runs their constructors.
    pub fn store_candidates(&mut self, unresolved: Set, candidates: Set) {
        let Interpreter { memory, values, .. } = self.interpreter;
        memory.store(values, unresolved, values.jvm.instances, candidates);
    }

    /// Lets a boolean or an `int` field have any number.
    pub fn open_field(&mut self, field: FieldId) {
        self.interpreter.open_number(Holder::Field(field));
    }

    /// Lets all of them but the constants have any number, since code may run that the analysis does not see.
    pub fn meet_unseen_code(&mut self) {
        self.interpreter.meet_unseen_code();
    }

    pub fn link(&mut self, link: Link) {
        let (interpreter, cell) = (&mut *self.interpreter, self.cell);
        match link {
            Link::Static(method) => interpreter.link_static(cell, method, false),
            Link::Exact(method, receivers) => interpreter.link(cell, method, receivers),
            Link::Virtual(method, receivers) => {
                let class = interpreter.values.program.method(method).class;
                let receivers = interpreter.closed_receivers(cell, receivers, class, method);
                interpreter.dispatch(cell, receivers, method);
            }
            Link::Initializers(class) => interpreter
                .graphs
                .initializers(class)
                .for_each(|(_, method)| interpreter.link_static(cell, method, true)),
            Link::Relay(pool) => interpreter.relay_widely(cell, pool),
            Link::KeyedRelay(key, object) => interpreter.relay_by_key(cell, key, object),
        }
    }

    /// Reports a gap at the site, and returns the object that comes out of it. In a closed world, what a recording
    /// would have shown is taken not to happen.
    pub fn report(&mut self, gap: Gap) -> Set {
        let is_tolerated = gap.is_tolerated(self.place().tier);
        if !is_tolerated {
            self.meet_unseen_code();
        }
        if self.interpreter.trace.is_some() {
            self.interpreter.trace_gap(self.cell, &gap.subject);
        }
        let Interpreter { graphs, frames, findings, values, .. } = self.interpreter;
        if !is_tolerated && gap.is_recordable() && graphs.settings().is_closed_world {
            return Set::EMPTY;
        }
        let relay = Some(frames.cells[self.cell].frame).filter(|&frame| frames[frame].is_relay());
        findings.add_gap(gap, frames.site(self.cell), relay);
        values.some(values.program.object(), if is_tolerated { Origin::Internal } else { Origin::Unknown })
    }
}
