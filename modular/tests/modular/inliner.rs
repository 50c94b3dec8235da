//! Exhaustive inlining: each call path has its own copy of a method, of its variables and of its objects.
//!
//! The calls and the open gates are those of the solution under test, and so is what the JDK hands to the
//! application. Type tests and dispatch are worked out here. A class initializer has one copy.

use std::collections::{BTreeSet, HashMap};

use pointsim_bytecode::{ClassId, FieldId, Program};
use pointsim_interp::{Edge, FrameId, ObjectId, Set, Solution};
use pointsim_ssa::{Call, CallKind, Dispatch, NodeId, Op};

/// An allocation site, with the copy of the method that has allocated it.
type Object = (ObjectId, Option<usize>);
type Objects = BTreeSet<Object>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Cell {
    Node(usize, NodeId),
    Slot(Option<Object>, FieldId),
}

pub struct Inliner<'a> {
    solution: &'a Solution,
    program: &'a Program,
    copies: Vec<FrameId>,
    /// By the calling copy and its node, unless the callee is an initializer.
    callees: HashMap<(Option<(usize, NodeId)>, FrameId), usize>,
    cells: HashMap<Cell, Objects>,
    has_changed: bool,
}

impl<'a> Inliner<'a> {
    pub fn run(solution: &'a Solution) -> Self {
        let (copies, callees, cells) = Default::default();
        let mut this = Self { solution, program: solution.program(), copies, callees, cells, has_changed: true };
        let raised = solution.graphs.jvm().exceptions;
        for slot in solution.slots.iter().filter(|slot| slot.field == raised) {
            this.add(Cell::Slot(None, raised), this.import(slot.value));
        }
        for edge in solution.frames[FrameId::ROOT].calls.iter().filter(|edge| is_inlined(solution, edge.callee)) {
            let (copy, frame) = (this.copy(None, edge.callee), &solution.frames[edge.callee]);
            for &parameter in &frame.graph.parameters {
                this.add(Cell::Node(copy, parameter), this.import(frame.value(parameter)));
            }
        }
        while std::mem::take(&mut this.has_changed) {
            (0..this.copies.len()).for_each(|copy| this.visit(copy));
        }
        this
    }

    /// The allocation sites at a node, over all copies.
    pub fn sites_at(&self, frame: FrameId, node: NodeId) -> BTreeSet<ObjectId> {
        self.copies_of(frame).flat_map(|copy| self.get(Cell::Node(copy, node))).map(|(site, _)| site).collect()
    }

    /// Each holder and field with each value, by their allocation sites.
    pub fn stores(&self) -> BTreeSet<(Option<ObjectId>, FieldId, ObjectId)> {
        let mut stores = BTreeSet::new();
        for (&cell, values) in &self.cells {
            if let Cell::Slot(holder, field) = cell {
                stores.extend(values.iter().map(|value| (holder.map(|holder| holder.0), field, value.0)));
            }
        }
        stores
    }

    pub fn alias_in_one_copy(&self, frame: FrameId, one: NodeId, other: NodeId) -> bool {
        let alias = |copy| !self.get(Cell::Node(copy, one)).is_disjoint(&self.get(Cell::Node(copy, other)));
        self.copies_of(frame).any(alias)
    }

    fn copies_of(&self, frame: FrameId) -> impl Iterator<Item = usize> {
        (0..self.copies.len()).filter(move |&copy| self.copies[copy] == frame)
    }

    fn copy(&mut self, call: Option<(usize, NodeId)>, callee: FrameId) -> usize {
        *self.callees.entry((call, callee)).or_insert_with(|| {
            self.has_changed = true;
            self.copies.push(callee);
            self.copies.len() - 1
        })
    }

    fn visit(&mut self, copy: usize) {
        let frame = &self.solution.frames[self.copies[copy]];
        for node in frame.graph.nodes.keys().filter(|&node| self.solution.is_reached(frame, node)) {
            let value = self.transfer(copy, node);
            self.add(Cell::Node(copy, node), value);
        }
    }

    fn transfer(&mut self, copy: usize, node: NodeId) -> Objects {
        let frame = &self.solution.frames[self.copies[copy]];
        let inputs: Vec<_> = frame.graph.inputs(node).iter().map(|&input| self.get(Cell::Node(copy, input))).collect();
        let all = inputs.iter().flatten().copied();
        match frame.graph.nodes[node].op {
            Op::Entry | Op::MemoryPhi | Op::Parameter(_) | Op::Null | Op::Assign(_) => {}
            Op::New(_) | Op::NewArray(..) => {
                let of_copy = |(site, _): Object| (site, self.solution.objects[site].site().map(|_| copy));
                return self.import(frame.value(node)).into_iter().map(of_copy).collect();
            }
            Op::Phi | Op::Thrown | Op::Return => return all.collect(),
            Op::Cast(class) | Op::Guard(class) | Op::Filter(class) => {
                return all.filter(|&object| self.is_a(object, class)).collect();
            }
            Op::Reject(class) => return all.filter(|&object| !self.is_a(object, class)).collect(),
            Op::Load(field) => return all.flat_map(|base| self.get(Cell::Slot(Some(base), field))).collect(),
            Op::LoadStatic(field) => return self.get(Cell::Slot(None, field)),
            Op::Store(field) => inputs[0].iter().for_each(|&base| self.store(base, field, &inputs[1])),
            Op::StoreStatic(field) => self.add(Cell::Slot(None, field), all.collect()),
            Op::Call(call) => frame.calls_at(node).iter().for_each(|edge| self.call(copy, call, edge, inputs.clone())),
            other => panic!("a generated program has no {other:?}"),
        }
        Objects::new()
    }

    fn store(&mut self, base: Object, field: FieldId, values: &Objects) {
        let element = self.program.element(self.class(base));
        let admitted = values.iter().copied().filter(|&value| element.is_none_or(|class| self.is_a(value, class)));
        self.add(Cell::Slot(Some(base), field), admitted.collect());
    }

    fn call(&mut self, caller: usize, call: Call, edge: &Edge, mut arguments: Vec<Objects>) {
        let callee = &self.solution.frames[edge.callee];
        if let Dispatch::Virtual { named, resolved } = call.dispatch {
            let selects = |object| self.program.select(self.class(object), resolved) == Some(callee.method());
            arguments[0].retain(|&object| self.is_a(object, named) && selects(object));
        }
        let exits = [callee.graph.result, callee.graph.thrown];
        let [returned, thrown] = if is_inlined(self.solution, edge.callee) {
            let copy = self.copy((call.kind != CallKind::Clinit).then_some((caller, edge.node)), edge.callee);
            for (&parameter, argument) in callee.graph.parameters.iter().zip(arguments) {
                self.add(Cell::Node(copy, parameter), argument);
            }
            exits.map(|exit| self.get(Cell::Node(copy, exit)))
        } else {
            exits.map(|exit| self.import(callee.value(exit)))
        };
        self.add(Cell::Node(caller, edge.node), returned);
        self.add(Cell::Node(caller, call.exceptions), thrown);
    }

    fn import(&self, set: Set) -> Objects {
        self.solution.sets.iter(set).map(|object| (self.solution.allocations[object], None)).collect()
    }

    fn class(&self, (site, _): Object) -> ClassId {
        self.solution.objects[site].class
    }

    fn is_a(&self, object: Object, class: ClassId) -> bool {
        self.program.is_subtype(self.class(object), class)
    }

    fn get(&self, cell: Cell) -> Objects {
        self.cells.get(&cell).cloned().unwrap_or_default()
    }

    fn add(&mut self, cell: Cell, objects: Objects) {
        let held = self.cells.entry(cell).or_default();
        objects.into_iter().for_each(|object| self.has_changed |= held.insert(object));
    }
}

pub fn is_inlined(solution: &Solution, frame: FrameId) -> bool {
    let program = solution.program();
    !program.is_jdk(program.method(solution.frames[frame].method()).class)
}
