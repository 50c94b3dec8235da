//! Saturation, which lets a coarse run end: all large sets become one.
//!
//! A set that outgrows a limit gives its objects to the *pool*, and from then on holds only a *stand-in* for that. So
//! a new object stops at the first such set, and sends no wave through the variables behind it. The stand-in passes
//! every test. A node that needs the objects themselves takes those that concern it, and waits for more of them.
//!
//! The pool grows only when all else has come to rest, which is why a coarse run gives up execution order.

use pointsim_bytecode::ClassId;
use pointsim_ssa::{Graph, NodeId, Op};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Solver;
use super::frames::CellId;
use crate::filters::Test;
use crate::{FrameId, ObjectId, Origin, Set};

pub(super) struct Pool {
    stand_in: ObjectId,
    /// Always has the unknown object, which also stands for `unresolved` wherever no cast can narrow those.
    objects: Set,
    unresolved: Set,
    /// What the pool gains next.
    arrivals: Vec<Set>,
    parts: Vec<Part>,
    positions: FxHashMap<Test, usize>,
    followers: FxHashSet<CellId>,
}

/// The pooled objects that pass a test, and the cells that wait for more.
struct Part {
    test: Test,
    objects: Set,
    readers: Vec<CellId>,
    /// The cells that hold all of these objects.
    followers: Vec<CellId>,
}

impl Pool {
    pub fn sets(&self) -> impl Iterator<Item = Set> {
        let parts = self.parts.iter().map(|part| part.objects);
        parts.chain(self.arrivals.iter().copied()).chain([self.objects, self.unresolved])
    }
}

impl Solver<'_> {
    pub(super) fn open_pool(&mut self) {
        let stand_in = self.objects.single(self.jvm.class, Origin::Unknown).as_single().expect("it is one object");
        let (objects, (unresolved, arrivals, parts, positions, followers)) = (self.objects.unknown, Default::default());
        self.pool = Some(Pool { stand_in, objects, unresolved, arrivals, parts, positions, followers });
    }

    /// The set of the stand-in, if `set` has it.
    #[inline]
    pub(super) fn stand_in(&self, set: Set) -> Option<Set> {
        self.pool.as_ref().map(|pool| pool.stand_in).filter(|&it| self.sets.contains(set, it)).map(Set::single)
    }

    /// A number that grows with a set, also when it saturates.
    #[inline]
    pub(super) fn size(&self, set: Set) -> usize {
        self.sets.len(set) + self.stand_in(set).map_or(0, |_| 1 << 20)
    }

    /// The union, saturated if it is too large.
    #[inline]
    pub(super) fn widen(&mut self, old: Set, more: Set) -> Set {
        let Some(pool) = &mut self.pool else { return self.sets.union(old, more) };
        let stand_in = Set::single(pool.stand_in);
        let all = if old == stand_in { more } else { self.sets.union(old, more) };
        if old != stand_in && self.sets.len(all) <= self.options.pool_from && !self.sets.contains(all, pool.stand_in) {
            return all;
        }
        if all != stand_in && pool.arrivals.last() != Some(&all) {
            pool.arrivals.push(all);
        }
        stand_in
    }

    /// The value of a node in a run with a pool, once it has gained `more`.
    pub(super) fn pooled_value(&mut self, frame: FrameId, node: NodeId, mut more: Set) -> Set {
        let (graph, cell) = (self.frames[frame].graph, self.frames[frame].cell(node));
        let old = self.cells[cell].value;
        if let Some(stand_in) = self.stand_in(more).filter(|&stand_in| stand_in != old)
            && let Some(instances) = self.follow(cell, graph, node)
        {
            let own = self.sets.difference(more, stand_in);
            more = self.sets.union(own, instances);
        }
        // The JVM's own work needs to know exactly what it has made. A parameter without a use, as that of
        // `Object.<init>`, would only fill the pool.
        let is_exact = !graph.traits.is_relay && (graph.traits.is_expanded || graph.traits.is_hidden)
            || graph.users(node).is_empty() && matches!(graph.nodes[node].op, Op::Parameter(_));
        if is_exact { self.sets.union(old, more) } else { self.widen(old, more) }
    }

    /// If the pool has few instances of a node's declared class, the node holds those in place of the stand-in.
    ///
    /// A guard keeps the stand-in, so that the cast behind it can narrow what is unresolved.
    fn follow(&mut self, cell: CellId, graph: &Graph, node: NodeId) -> Option<Set> {
        let is_fit = !graph.traits.is_relay && !matches!(graph.nodes[node].op, Op::Guard(_));
        let test = Test::MayBe(is_fit.then(|| self.declared_class(graph, node))??);
        let instances = self.part(test).objects;
        let is_few = self.sets.len(instances) <= self.options.pool_from;
        if is_few && self.pool().followers.insert(cell) {
            self.part(test).followers.push(cell);
        }
        is_few.then_some(instances)
    }

    /// Puts the pooled objects that pass a test in place of the stand-in. `cell` runs again when there are more.
    #[inline]
    pub(super) fn spell_out(&mut self, cell: CellId, set: Set, test: Test) -> Set {
        let Some(stand_in) = self.stand_in(set) else { return set };
        let part = self.part(test);
        part.readers.extend((part.readers.last() != Some(&cell)).then_some(cell));
        let (pooled, own) = (part.objects, self.sets.difference(set, stand_in));
        self.sets.union(own, pooled)
    }

    /// Spells out the instances of a class, unless they are so many that they would saturate.
    #[inline]
    pub(super) fn spell_out_few(&mut self, cell: CellId, set: Set, class: ClassId) -> Set {
        if self.stand_in(set).is_none() {
            return set;
        }
        let pooled = self.part(Test::MayBe(class)).objects;
        if self.sets.len(pooled) > self.options.pool_from { set } else { self.spell_out(cell, set, Test::MayBe(class)) }
    }

    fn part(&mut self, test: Test) -> &mut Part {
        let pool = self.pool();
        let position = *pool.positions.entry(test).or_insert(pool.parts.len());
        if position == pool.parts.len() {
            let objects = self.pooled(test);
            self.pool().parts.push(Part { test, objects, readers: Vec::new(), followers: Vec::new() });
        }
        &mut self.pool().parts[position]
    }

    fn pooled(&mut self, test: Test) -> Set {
        let objects = if test == Test::Open { self.pool().unresolved } else { self.pool().objects };
        let passed = self.filter(objects, test);
        self.sets.union(passed, self.objects.unknown)
    }

    fn pool(&mut self) -> &mut Pool {
        self.pool.as_mut().expect("only a run with a pool has a stand-in")
    }

    /// Adds the arrivals to the pool, and marks the cells that they concern. Returns whether there were new ones.
    pub(super) fn fill_pool(&mut self) -> bool {
        let Some(pool) = &mut self.pool else { return false };
        let (arrived, stand_in) = (self.sets.union_all(&std::mem::take(&mut pool.arrivals)), pool.stand_in);
        let arrived = self.sets.difference(arrived, Set::single(stand_in));
        let open = self.filter(arrived, Test::Open);
        let before = [self.pool().objects, self.pool().unresolved];
        let closed = self.sets.difference(arrived, open);
        let after = [self.sets.union(before[0], closed), self.sets.union(before[1], open)];
        (self.pool().objects, self.pool().unresolved) = (after[0], after[1]);
        let news = [0, 1].map(|kind| self.sets.difference(after[kind], before[kind]));
        for position in 0..self.pool().parts.len() {
            let Part { test, objects, .. } = self.pool().parts[position];
            let more = self.filter(news[usize::from(test == Test::Open)], test);
            if !more.is_empty() {
                self.pool().parts[position].objects = self.sets.union(objects, more);
                let readers = std::mem::take(&mut self.pool().parts[position].readers);
                self.marks.fresh.extend(readers);
                for cell in self.pool().parts[position].followers.clone() {
                    let frame = self.cells[cell].frame;
                    if self.grow(frame, self.frames[frame].node(cell), more) {
                        self.enqueue(frame);
                    }
                }
            }
        }
        self.spread();
        after != before
    }

    /// A set as the result has it: with the pooled instances of its declared class in place of the stand-in.
    pub(super) fn settled(&mut self, set: Set, declared: impl FnOnce(&Self) -> Option<ClassId>) -> Set {
        let Some(stand_in) = self.stand_in(set) else { return set };
        let pooled = self.part(Test::MayBe(declared(self).unwrap_or(self.program.object()))).objects;
        let own = self.sets.difference(set, stand_in);
        self.sets.union(own, pooled)
    }

    /// The class of all that a node can yield, where the node tells it.
    pub(super) fn declared_class(&self, graph: &Graph, node: NodeId) -> Option<ClassId> {
        let program = self.program;
        let result = |method| program.signature(method).result.reference().map(|class| program.class_id(class));
        match graph.nodes[node].op {
            Op::Cast(class) | Op::Guard(class) | Op::Filter(class) => Some(class),
            Op::Load(field) | Op::LoadStatic(field) => program.field_class(field),
            Op::Call(call) => result(call.dispatch.declared()?),
            Op::Return => result(graph.method),
            Op::Thrown => Some(self.jvm.throwable),
            Op::Parameter(position) => {
                let (info, signature) = (program.method(graph.method), program.signature(graph.method));
                let others = signature.references().map(|class| program.class_id(class));
                (!info.is_static()).then_some(info.class).into_iter().chain(others).nth(position.into())
            }
            _ => None,
        }
    }
}
