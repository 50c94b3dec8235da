//! The interface between the solver and what computes with the meaning of objects: reflection.
//!
//! All that a plug-in does through its [`Port`] ends up in the result as ordinary edges, slots and gaps.

use pointsim_bytecode::{ClassId, FieldId, MethodId, Tier};
use pointsim_ssa::{Gap, Graph, MemberKind, NodeId, Op};

use super::Interpreter;
use crate::memory::{CellId, PoolKey};
use crate::values::{Test, Trait, Values};
use crate::{FoundGap, Origin, Set, Site, Solution};

pub(crate) trait Plugin {
    /// The transfer function of a hook, or of a load, store or call by reflection. It runs whenever an input of the
    /// node has grown, or something that it has read through the port. Returns what to add to the value of the node.
    fn evaluate(&mut self, port: &mut Port, op: Op) -> Set;

    /// Whether a cast may make more than an unknown object of the unresolved ones.
    fn is_telling(&self, port: &mut Port) -> bool;

    /// What a cast to `class` makes of unresolved objects.
    fn cast(&mut self, port: &mut Port, open: Set, class: ClassId) -> Set;

    /// What a pool of all objects has in place of these.
    fn condense(&mut self, port: &mut Port, objects: Set) -> Set;

    /// The sets that it holds, which must not be freed.
    fn sets(&self) -> impl Iterator<Item = Set>;

    /// What finds the gaps that only the whole result shows.
    fn into_gaps(self) -> impl FnOnce(&Solution) -> Vec<FoundGap>;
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

    pub fn values(&mut self) -> &mut Values<'a> {
        &mut self.interpreter.values
    }

    /// The graph and the node of the cell.
    pub fn node(&self) -> (&'a Graph, NodeId) {
        let frame = self.interpreter.frames.of(self.cell);
        (frame.graph, frame.node(self.cell))
    }

    /// The node in whose name the cell acts: its own, or the call of the helper that it lies in.
    pub fn anchor(&self) -> (&'a Graph, NodeId) {
        let frames = &self.interpreter.frames;
        (frames.owner(self.cell).graph, frames.owner(self.cell).node(frames.anchor(self.cell)))
    }

    /// The instruction of [`Self::anchor`].
    pub fn site(&self) -> Site {
        self.interpreter.frames.site(self.cell)
    }

    /// The tier of the code at [`Self::site`].
    pub fn tier(&self) -> Tier {
        self.interpreter.frames.tier(self.cell)
    }

    /// Where values go by type, a set has an open object of nearly every class. One of `Object` then stands for them.
    pub fn with_few_open(&mut self, set: Set) -> Set {
        let Interpreter { values, memory, .. } = self.interpreter;
        if !memory.pools.has_every_instance() {
            return set;
        }
        let (open, closed) = values.split(set, Test::Has(Trait::Open));
        let fitting = values.filter(open, Test::Fits(values.program.object()));
        let any = values.bounded(fitting, values.program.object());
        values.sets.union(closed, any)
    }

    pub fn acts_for_jdk(&self) -> bool {
        self.tier() == Tier::Jdk
    }

    /// Whether a method is expanded at each call, and so acts in the name of that call.
    pub fn is_helper(&self, method: MethodId) -> bool {
        self.interpreter.graphs.is_expanded(method)
    }

    /// The value of an input, which may name pools.
    pub fn input(&self, position: usize) -> Set {
        self.interpreter.frames.input(self.cell, position)
    }

    /// Whether each pool has every instance of its class, as under `cha` and `rta`.
    pub fn goes_by_type(&self) -> bool {
        self.interpreter.memory.pools.has_every_instance()
    }

    /// The set that names the pool of a class.
    pub fn instances(&mut self, class: ClassId) -> Set {
        self.interpreter.memory.pools.instances(&self.interpreter.values, class)
    }

    pub fn has_pool(&self, position: usize) -> bool {
        self.interpreter.values.sets.has_pool(self.input(position))
    }

    /// Adds to the pool for members of this kind, and returns the set that names it.
    pub fn pool_members(&mut self, kind: MemberKind, members: Set) -> Set {
        let Interpreter { memory, values, .. } = self.interpreter;
        memory.pools.widen(values, PoolKey::Members(kind), members)
    }

    /// Lets one relay make this call for all cells that ask for it with the same pool or the same one object.
    pub fn relay(&mut self, first_input: Set) {
        self.interpreter.relay_widely(self.cell, first_input);
    }

    /// The objects of a set and of its pools that pass a test.
    pub fn spell_out(&mut self, set: Set, test: Test) -> Set {
        let Interpreter { memory, values, .. } = self.interpreter;
        memory.pools.spell_out(values, set, test, self.cell)
    }

    /// The `Class` objects for the objects of a set. Those for a pool are a pool.
    pub fn classes_of(&mut self, set: Set, sight: Tier) -> Set {
        let Interpreter { memory, values, .. } = self.interpreter;
        let listed = values.classes_of(set, sight);
        values.sets.pools(set).into_iter().fold(listed, |all, pool| {
            let pooled = memory.pools.classes_of(values, pool, sight);
            values.sets.union(all, pooled)
        })
    }

    /// An object that is named after [`Self::site`].
    pub fn allocate(&mut self, class: ClassId, origin: fn(Site) -> Origin) -> Set {
        self.interpreter.allocate(self.cell, class, origin)
    }

    /// The merged object of a class, which is initialized on that account.
    pub fn make_up(&mut self, class: ClassId) -> Set {
        self.interpreter.memory.make_up(&mut self.interpreter.values, class, Origin::Merged)
    }

    /// Reads a field that the cell has not read of these bases. A static field has none.
    ///
    /// Where values go by type, the fields of the program hold nothing: the driver gives a load its value.
    pub fn load(&mut self, bases: Option<Set>, field: FieldId) -> Set {
        let Interpreter { memory, values, findings, .. } = self.interpreter;
        findings.add_access(self.cell, field);
        match bases {
            _ if memory.pools.has_every_instance() => Set::EMPTY,
            Some(bases) => memory.load(values, self.cell, bases, field),
            None => memory.load_static(values, self.cell, field),
        }
    }

    /// What the fields that the cell has read have gained.
    pub fn reload(&mut self) -> Set {
        self.interpreter.memory.reload(&mut self.interpreter.values, self.cell)
    }

    /// Stores those of the objects that the field admits.
    pub fn store(&mut self, bases: Option<Set>, field: FieldId, value: Set) {
        let Interpreter { memory, values, findings, .. } = self.interpreter;
        if field != values.jvm.instances {
            findings.add_access(self.cell, field);
        }
        match bases {
            _ if memory.pools.has_every_instance() && field != values.jvm.instances => {}
            Some(bases) => memory.store(values, bases, field, value),
            None => memory.store_static(values, field, value),
        }
    }

    pub fn call_static(&mut self, method: MethodId) {
        self.interpreter.link_static(self.cell, method, false);
    }

    /// Runs the initializers that the first use of a class runs.
    pub fn initialize(&mut self, class: ClassId) {
        for (_, initializer) in self.interpreter.graphs.initializers(class) {
            self.interpreter.link_static(self.cell, initializer, true);
        }
    }

    /// Calls this very method. The receivers name no pool.
    pub fn call_exact(&mut self, method: MethodId, receivers: Set) {
        self.interpreter.link(self.cell, method, receivers);
    }

    /// Calls what each receiver selects for the method. They name no pool.
    pub fn call_virtual(&mut self, method: MethodId, receivers: Set) {
        let class = self.interpreter.values.program.method(method).class;
        let receivers = self.interpreter.closed_receivers(self.cell, receivers, class, method);
        self.interpreter.dispatch(self.cell, receivers, method);
    }

    /// Reports a gap at [`Self::site`], and returns the object that comes out of it.
    pub fn report(&mut self, gap: Gap) -> Set {
        let origin = if gap.is_tolerated(self.tier()) { Origin::Internal } else { Origin::Unknown };
        let Interpreter { frames, findings, values, .. } = self.interpreter;
        let relay = Some(frames.cells[self.cell].frame).filter(|&frame| frames[frame].is_relay());
        findings.add_gap(gap, frames.site(self.cell), relay);
        values.some(values.program.object(), origin)
    }
}
