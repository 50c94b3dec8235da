//! The transfer function of each kind of node, and the join by which a cell takes its result.

use pointsim_bytecode::{ClassId, FieldId, Tier};
use pointsim_ssa::{Call, Constant, Dispatch, Hook, NodeId, Op};
use smallvec::SmallVec;

use super::frames::Frame;
use super::{Event, Interpreter, Plugin, Port};
use crate::memory::{Capacity, CellId, Follower, PoolKey};
use crate::values::{Test, Trait};
use crate::{ContextId, FrameId, Origin, Owner, Set, Site};

impl Interpreter<'_> {
    /// Makes the frame of the whole run.
    pub fn start(&mut self) -> FrameId {
        let method = self.frames.reach(self.graphs.jvm().root);
        let root = self.frames.in_context(method, ContextId::EMPTY);
        self.frames.retain(root);
        self.marks.add_new_frames(&mut self.frames, self.options.prune);
        root
    }

    #[inline]
    pub fn evaluate(&mut self, frame: FrameId, cell: CellId, plugin: &mut impl Plugin) {
        if let Some(op) = self.begin(frame, cell) {
            self.transfer(cell, op, plugin);
        }
    }

    /// Takes the mark off a cell. Returns what it does, unless its gate is closed.
    #[inline]
    pub fn begin(&mut self, frame: FrameId, cell: CellId) -> Option<Op> {
        self.marks.clear_stale(cell);
        let (graph, id) = (self.frames[frame].graph, self.frames[frame].node(cell));
        let node = &graph.nodes[id];
        if self.options.prune && node.gate.expand().is_some_and(|gate| self.frames.value(frame, gate).is_empty()) {
            return None;
        }
        let method = self.frames[frame].method;
        self.frames.evaluations[method] += 1;
        self.steps += 1;
        if self.trace.is_some() {
            self.trace_evaluation(cell, node.op);
        }
        Some(node.op)
    }

    #[inline]
    pub fn transfer(&mut self, cell: CellId, op: Op, plugin: &mut impl Plugin) {
        let frame = self.frames.cells[cell].frame;
        let (graph, id) = (self.frames[frame].graph, self.frames[frame].node(cell));
        let value = match op {
            Op::Entry | Op::Parameter(_) | Op::Null | Op::MemoryPhi => return,
            Op::NewArray(class, Some(0)) => self.allocate(cell, class, Origin::EmptyArray),
            Op::New(class) | Op::NewArray(class, _) => self.allocate(cell, class, Origin::Site),
            Op::Constant(constant) => self.constant(constant),
            Op::Gap(index) => Port::new(self, cell).report(graph.gaps[index as usize].clone()),
            Op::Phi | Op::Thrown | Op::Return => self.union(frame, graph.inputs(id)),
            Op::Guard(class) if graph.users(id).is_empty() => self.guard(cell, class),
            Op::Guard(class) | Op::Filter(class) | Op::Cast(class) => {
                let all = self.union(frame, graph.inputs(id));
                self.cast(cell, all, class, plugin)
            }
            Op::Reject(class) => self.values.split(self.frames.input(cell, 0), Test::Is(class)).1,
            Op::Load(field) => {
                let bases = self.take_news(cell, self.frames.input(cell, 0));
                let loaded = self.memory.load(&mut self.values, cell, bases, field);
                if field == self.values.jvm.elements { self.fitting(cell, loaded) } else { loaded }
            }
            Op::LoadStatic(field) if self.memory.is_up_to_date(cell) => {
                self.memory.load_static(&mut self.values, cell, field)
            }
            Op::LoadStatic(_) => self.memory.reload(&mut self.values, cell),
            Op::Store(field) => self.store(cell, field),
            Op::StoreStatic(field) => {
                self.memory.store_static(&mut self.values, field, self.frames.input(cell, 0));
                Set::EMPTY
            }
            Op::Call(call) => self.call(cell, call, plugin),
            Op::Test(test) => self.test(cell, &graph.numbers.tests[test as usize]),
            Op::Assign(flows) => return self.assign(graph, flows),
            Op::LoadNamed => plugin.handle(&mut Port::new(self, cell), Event::Load),
            Op::StoreNamed => plugin.handle(&mut Port::new(self, cell), Event::Store),
            Op::Hook(hook) => plugin.handle(&mut Port::new(self, cell), Event::Hook(hook)),
        };
        self.join(frame, id, value);
    }

    /// Marks the loads whose slots have grown.
    #[inline]
    pub fn mark_alerted(&mut self) {
        self.marks.mark(&mut self.frames, self.memory.take_alerted());
    }

    /// Lets the pools take in what has come to them, and marks the cells that this concerns.
    pub fn settle_pools(&mut self) {
        for (cell, more) in self.memory.settle(&mut self.values) {
            let frame = self.frames.cells[cell].frame;
            if self.join(frame, self.frames[frame].node(cell), more) {
                self.marks.announce(&mut self.frames, frame);
            }
        }
        self.mark_alerted();
    }

    /// Adds to the value of a node, and makes its users stale. Returns whether it has changed.
    #[inline]
    pub fn join(&mut self, frame: FrameId, node: NodeId, more: Set) -> bool {
        let old = self.frames.value(frame, node);
        old != more && !more.is_empty() && self.join_further(frame, node, old, more)
    }

    /// The same, whatever the limit of the node.
    #[inline]
    pub fn add_unbounded(&mut self, frame: FrameId, node: NodeId, more: Set) {
        let new = self.values.sets.union(self.frames.value(frame, node), more);
        self.replace(frame, node, new);
    }

    fn join_further(&mut self, frame: FrameId, node: NodeId, old: Set, mut more: Set) -> bool {
        let Some(limit) = self.widens_sets.then(|| self.limit(frame, node)).flatten() else {
            let new = self.values.sets.union(old, more);
            return self.replace(frame, node, new);
        };
        let cell = self.frames[frame].cell(node);
        let capacity @ Capacity { class, is_apart, .. } = self.capacity(cell, limit);
        let (pools, values) = (&mut self.memory.pools, &mut self.values);
        let new = pools.pass_on(values, old, more, class, is_apart).unwrap_or_else(|| {
            if values.sets.has_pool(more) {
                let listed = values.sets.without_pools(more);
                more = pools.with_parts(values, listed, more, class, Follower::Cell(cell));
            }
            pools.join(values, old, more, capacity)
        });
        new != old && self.replace(frame, node, new)
    }

    #[inline]
    pub fn capacity(&mut self, cell: CellId, limit: usize) -> Capacity {
        let class = self.frames.declared_class(cell);
        let is_apart = class == self.values.program.object() && self.frames.of(cell).keeps_pools_apart;
        Capacity { key: PoolKey::Declared(class), class, limit, is_apart }
    }

    /// The most allocation sites that a node may hold. Only the nodes where values come into a method or leave it have
    /// a limit. The others hold no more than their inputs, and so does a call with one target.
    #[inline]
    pub fn limit(&self, frame: FrameId, node: NodeId) -> Option<usize> {
        let limits = &self.options.limits;
        let Frame { bounded_as, context, .. } = self.frames[frame];
        let limit = bounded_as.map(|tier| self.memory.limit(tier, context));
        match self.frames[frame].graph.nodes[node].op {
            Op::Parameter(_) | Op::Load(_) | Op::Return => limit,
            Op::Thrown => limit.map(|limit| limit.min(limits.exceptions)),
            Op::Call(call) if !call.is_of_helper && matches!(call.dispatch, Dispatch::Virtual { .. }) => limit,
            Op::Hook(
                Hook::ClassOf | Hook::ArrayLike | Hook::ArrayApart | Hook::Hinted(_) | Hook::Outside | Hook::Below(_),
            ) => None,
            Op::Hook(Hook::OwnClasses { .. }) => None,
            Op::Hook(_) | Op::LoadNamed | Op::Call(Call { dispatch: Dispatch::Reflective, .. }) => {
                Some(limits.objects.jdk)
            }
            _ => None,
        }
    }

    /// Gives a node a value that covers its old one. Returns whether it differs.
    #[inline]
    pub fn replace(&mut self, id: FrameId, node: NodeId, new: Set) -> bool {
        let cell = self.frames[id].cell(node);
        let (old, frame) = (std::mem::replace(&mut self.frames.cells[cell].value, new), &self.frames[id]);
        if new != old {
            let sets = &self.values.sets;
            debug_assert!(
                sets.has_pool(new) || !sets.has_pool(old) && sets.len(new) > sets.len(old),
                "a value only grows"
            );
            let opened = if old.is_empty() { frame.graph.gated(node) } else { &[] };
            frame.graph.users(node).iter().chain(opened).for_each(|&user| self.marks.set_stale(frame.cell(user)));
            if let Some(exit) = frame.exits.iter().position(|&exit| exit == cell) {
                self.marks.note_results(&mut self.frames, id, exit);
            }
            if self.trace.is_some() {
                self.trace_growth(id, node, old, new);
            }
        }
        new != old
    }

    /// What `now` has that the last call of this for the same cell had not.
    #[inline]
    pub fn take_news(&mut self, cell: CellId, now: Set) -> Set {
        let before = std::mem::replace(&mut self.frames.cells[cell].seen, now);
        self.values.sets.difference(now, before)
    }

    /// An array of an unknown class may hold anything. A load drops what its own type rules out, as it does from a pool.
    fn fitting(&mut self, cell: CellId, loaded: Set) -> Set {
        let (class, listed) = (self.frames.declared_class(cell), self.values.sets.without_pools(loaded));
        let (fitting, pools) =
            (self.values.filter(listed, Test::MayBe(class)), self.values.sets.difference(loaded, listed));
        let fitting = self.values.narrow_open(fitting, class);
        self.values.sets.union(fitting, pools)
    }

    /// The union of the inputs of a cell.
    pub fn inputs(&mut self, cell: CellId) -> Set {
        let frame = self.frames.cells[cell].frame;
        self.union(frame, self.frames[frame].graph.inputs(self.frames[frame].node(cell)))
    }

    fn union(&mut self, frame: FrameId, inputs: &[NodeId]) -> Set {
        let values = inputs.iter().map(|&input| self.frames.value(frame, input));
        let values: SmallVec<[Set; 8]> = values.filter(|value| !value.is_empty()).collect();
        self.values.sets.union_all(&values)
    }

    /// A guard whose value nothing uses needs only to know whether an object passes.
    fn guard(&mut self, cell: CellId, class: ClassId) -> Set {
        let given = self.frames.input(cell, 0);
        match self.options.prune && !self.frames.cells[cell].value.is_empty() {
            true => Set::EMPTY,
            false if class == self.values.program.object() => given,
            false => {
                let fitting = self.memory.pools.spell_out(&mut self.values, given, Test::Fits(class), cell);
                let listed = self.values.filter(given, Test::MayBe(class));
                self.values.sets.union(fitting, listed)
            }
        }
    }

    /// A cast may tell what an object of an unknown class is.
    fn cast(&mut self, cell: CellId, given: Set, class: ClassId, plugin: &mut impl Plugin) -> Set {
        let mut passed = self.memory.pools.narrow(&mut self.values, given, class, Follower::Cell(cell));
        if class == self.values.jvm.string {
            passed = self.values.without_foreign_names(passed);
        }
        if class == self.values.program.object() {
            return passed;
        }
        let narrows_pools = self.values.sets.has_pool(given) && plugin.narrows_at(&mut Port::new(self, cell));
        let given = if narrows_pools { given } else { self.values.sets.without_pools(given) };
        let unresolved = self.memory.pools.spell_out(&mut self.values, given, Test::Has(Trait::Unresolved), cell);
        let others = self.values.sets.difference(passed, unresolved);
        let others = self.values.cast_open(others, class);
        if unresolved.is_empty() {
            return others;
        }
        let news = self.take_news(cell, unresolved);
        if news.is_empty() {
            return others;
        }
        let narrowed = plugin.handle(&mut Port::new(self, cell), Event::Cast { unresolved: news, class });
        self.values.sets.union(others, narrowed)
    }

    fn store(&mut self, cell: CellId, field: FieldId) -> Set {
        let (bases, value) = (self.frames.input(cell, 0), self.frames.input(cell, 1));
        if !value.is_empty() {
            let is_same = std::mem::replace(&mut self.frames.cells[cell].value, value) == value;
            let news = self.take_news(cell, bases);
            // A base that has been widened no longer lists its earlier objects, but its pool has them.
            self.memory.store(&mut self.values, if is_same { news } else { bases }, field, value);
        }
        Set::EMPTY
    }

    /// An object that is named after the site of `cell`.
    pub fn allocate(&mut self, cell: CellId, class: ClassId, origin: fn(Site) -> Origin) -> Set {
        let (object, owner) = self.selector.name(&self.frames, self.values.jvm, cell, class, origin);
        Set::single(self.values.objects.intern(self.values.program, object, owner))
    }

    fn constant(&mut self, constant: Constant) -> Set {
        let program = self.values.program;
        let is_made_unseen =
            |class| matches!(program.class(program.innermost(class)).tier, Some(Tier::Input | Tier::Library));
        if matches!(constant, Constant::Unknown(_))
            || matches!(constant, Constant::Placeholder(class) if is_made_unseen(class))
        {
            self.meet_unseen_code();
        }
        let (values, string) = (&mut self.values, self.graphs.jvm().string);
        match constant {
            Constant::Literal => values.single(string, Origin::Merged),
            Constant::Name(text) if self.options.limits.keeps_foreign_names => {
                values.single(string, Origin::Name(text))
            }
            Constant::Name(text) => values.name(self.graphs, text),
            Constant::Mirror(class) => values.mirror(Owner::Known(class)),
            Constant::Builtin(class) => values.single(class, Origin::Merged),
            Constant::Placeholder(class) => self.memory.placeholder(values, class),
            Constant::Unknown(class) => values.some(class, Origin::Unknown),
        }
    }
}
