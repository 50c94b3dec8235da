//! The plain algorithm of Lundberg, Gutzmann and Löwe: it analyses the callee anew at every call, and repeats a loop
//! until nothing changes. It also repeats a call with several receivers, whose targets have no order. It knows neither recursion nor threads.
//!
//! It interprets the application only. What the JDK and the JVM hand to that, it takes from the solution under test.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ops::Range;

use pointsim_bytecode::{ClassId, FieldId, MethodId, Program};
use pointsim_interp::{Flow, Set, Site, Solution};
use pointsim_ssa::{Call, Dispatch, Graph, NodeId, NoteKind, Op};
use pointsim_testkit::{Fact, Facts};

#[derive(Clone, Copy, Debug)]
pub enum Rule {
    Insens,
    CallSite,
    Obj,
}

/// An index into [`Reference::objects`].
type Object = usize;
type Objects = BTreeSet<Object>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Context {
    Empty,
    Call(Site),
    Receiver(Object),
}

type Frame = (MethodId, Context);

/// Whatever holds objects.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Cell {
    Node(Frame, NodeId),
    Slot(Option<Object>, FieldId),
}

pub struct Reference<'a> {
    solution: &'a Solution,
    program: &'a Program,
    rule: Rule,
    /// The name and the class of each.
    objects: Vec<(String, ClassId)>,
    cells: HashMap<Cell, Objects>,
    /// Counts every growth of a cell.
    size: usize,
    facts: Facts,
}

impl<'a> Reference<'a> {
    /// Runs `main` once, or until nothing changes if the solution is flow-insensitive.
    pub fn facts(solution: &'a Solution, rule: Rule) -> Facts {
        let (objects, cells, facts) = Default::default();
        let mut this = Self { solution, program: solution.program(), rule, objects, cells, size: 0, facts };
        let (main, raised) = (solution.graphs.settings().entries.mains[0].method, solution.graphs.jvm().exceptions);
        let exceptions = this.import(solution.slots.iter().filter(|slot| slot.field == raised).map(|slot| slot.value));
        this.add(Cell::Slot(None, raised), exceptions);
        let arguments = [this.given(main, |graph| graph.parameters[0])];
        let repeats = solution.options.flow == Flow::Insensitive;
        this.repeat(repeats, |this| _ = this.analyse((main, Context::Empty), &arguments));
        this.facts
    }

    fn repeat(&mut self, until_stable: bool, action: impl Fn(&mut Self)) {
        loop {
            let size = self.size;
            action(self);
            if !until_stable || self.size == size {
                break;
            }
        }
    }

    /// Returns what the frame returns and what it throws.
    fn analyse(&mut self, frame: Frame, arguments: &[Objects]) -> [Objects; 2] {
        let (method, graph) = (frame.0, &**self.solution.graphs.get(frame.0));
        if self.program.is_jdk(self.program.method(method).class) {
            return [self.given(method, |graph| graph.result), self.given(method, |graph| graph.thrown)];
        }
        for (&parameter, argument) in graph.parameters.iter().zip(arguments) {
            self.add(Cell::Node(frame, parameter), argument.clone());
        }
        let mut next = 0;
        for range in &graph.loops {
            self.visit(frame, graph, next..range.start);
            self.repeat(true, |this| this.visit(frame, graph, range.clone()));
            next = range.end;
        }
        self.visit(frame, graph, next..graph.nodes.len());
        self.record(frame, graph);
        [graph.result, graph.thrown].map(|exit| self.get(Cell::Node(frame, exit)))
    }

    fn visit(&mut self, frame: Frame, graph: &Graph, nodes: Range<usize>) {
        for node in nodes.map(|index| NodeId::from_u32(index as u32)) {
            if self.is_open(frame, graph.nodes[node].gate.expand()) {
                let value = self.transfer(frame, graph, node);
                self.add(Cell::Node(frame, node), value);
            }
        }
    }

    fn transfer(&mut self, frame: Frame, graph: &Graph, node: NodeId) -> Objects {
        let inputs: Vec<_> = graph.inputs(node).iter().map(|&input| self.get(Cell::Node(frame, input))).collect();
        let (all, site) = (inputs.iter().flatten().copied(), Site { method: frame.0, bci: graph.nodes[node].bci });
        match graph.nodes[node].op {
            Op::Entry | Op::MemoryPhi | Op::Parameter(_) | Op::Null | Op::Assign(_) => {}
            Op::New(class) | Op::NewArray(class, _) => {
                let name = format!("{}/new {}", site.name(self.program), self.program.class_name(class));
                return Objects::from([self.object(name, class)]);
            }
            Op::Phi | Op::Thrown | Op::Return => return all.collect(),
            Op::Cast(class) | Op::Guard(class) | Op::Filter(class) => {
                return all.filter(|&object| self.is_a(object, class)).collect();
            }
            Op::Reject(class) => return all.filter(|&object| !self.is_a(object, class)).collect(),
            Op::Load(field) => return all.flat_map(|base| self.get(Cell::Slot(Some(base), field))).collect(),
            Op::LoadStatic(field) => return self.get(Cell::Slot(None, field)),
            Op::Store(field) => inputs[0].iter().for_each(|&base| self.store(Some(base), field, &inputs[1])),
            Op::StoreStatic(field) => self.store(None, field, &inputs[0]),
            Op::Call(call) => {
                let has_several_receivers = !matches!(call.dispatch, Dispatch::Static(_)) && inputs[0].len() > 1;
                self.repeat(has_several_receivers, |this| {
                    let results = this.call(frame, site, call, inputs.clone());
                    this.add(Cell::Node(frame, node), results);
                });
            }
            other => panic!("a generated program has no {other:?}"),
        }
        Objects::new()
    }

    fn store(&mut self, holder: Option<Object>, field: FieldId, values: &Objects) {
        let element = holder.and_then(|holder| self.program.element(self.objects[holder].1));
        let admitted = values.iter().copied().filter(|&value| element.is_none_or(|class| self.is_a(value, class)));
        let admitted: Objects = admitted.collect();
        let name = if element.is_some() { Fact::ELEMENTS.to_owned() } else { self.program.field_name(field) };
        for &value in &admitted {
            let (holder, value) = (holder.map(|holder| self.name(holder)), self.name(value));
            self.facts.insert(Fact::Store { holder, field: name.clone(), value });
        }
        self.add(Cell::Slot(holder, field), admitted);
    }

    fn call(&mut self, caller: Frame, site: Site, call: Call, mut arguments: Vec<Objects>) -> Objects {
        let mut results = Objects::new();
        for (callee, receivers) in self.targets(site, call.dispatch, arguments.first()) {
            if !receivers.is_empty() {
                arguments[0] = receivers;
            }
            let [returned, thrown] = self.analyse(callee, &arguments);
            results.extend(returned);
            self.add(Cell::Node(caller, call.exceptions), thrown);
            let [caller, callee] = [caller, callee].map(|frame| self.program.method_name(frame.0));
            self.facts.extend(site.bci.filter(|_| call.kind.is_written()).map(|bci| Fact::Call {
                caller,
                bci,
                callee,
            }));
        }
        results
    }

    /// The frames that a call enters with the receivers of each, in the order of their oldest receivers.
    fn targets(&self, site: Site, dispatch: Dispatch, receivers: Option<&Objects>) -> Vec<(Frame, Objects)> {
        let context = |receiver: Option<Object>| match self.rule {
            Rule::Insens => Context::Empty,
            Rule::CallSite => Context::Call(site),
            Rule::Obj => receiver.map_or(Context::Empty, Context::Receiver),
        };
        let select = |receiver: Object| match dispatch {
            Dispatch::Virtual { named, .. } if !self.is_a(receiver, named) => None,
            Dispatch::Virtual { resolved, .. } => self.program.select(self.objects[receiver].1, resolved),
            _ => dispatch.declared(),
        };
        if let Dispatch::Static(method) = dispatch {
            return vec![((method, context(None)), Objects::new())];
        }
        let mut targets = BTreeMap::<Object, (Frame, Objects)>::new();
        for &receiver in receivers.into_iter().flatten() {
            let Some(frame) = select(receiver).map(|method| (method, context(Some(receiver)))) else { continue };
            let oldest = targets.iter().find(|(_, target)| target.0 == frame).map_or(receiver, |(&oldest, _)| oldest);
            targets.entry(oldest).or_insert((frame, Objects::new())).1.insert(receiver);
        }
        targets.into_values().collect()
    }

    fn record(&mut self, frame: Frame, graph: &Graph) {
        let method = self.program.method_name(frame.0);
        for note in &graph.notes {
            if let (NoteKind::Assigned(local), true) = (note.kind, self.is_open(frame, note.gate)) {
                for value in self.get(Cell::Node(frame, note.value)) {
                    let (method, value) = (method.clone(), self.name(value));
                    self.facts.insert(Fact::Variable { method, bci: note.bci, local, value });
                }
            }
        }
        self.facts.insert(Fact::Method(method));
    }

    /// What the solution under test has at a node of a method, in all contexts.
    fn given(&mut self, method: MethodId, node: fn(&Graph) -> NodeId) -> Objects {
        let frames = self.solution.frames.values().filter(|frame| frame.method() == method);
        self.import(frames.map(|frame| frame.value(node(&frame.graph))))
    }

    fn import(&mut self, sets: impl Iterator<Item = Set>) -> Objects {
        let solution = self.solution;
        let objects = sets.flat_map(|set| solution.sets.iter(set)).map(|object| solution.objects[object]);
        objects.map(|object| self.object(object.name(self.program), object.class)).collect()
    }

    fn object(&mut self, name: String, class: ClassId) -> Object {
        self.objects.iter().position(|known| known.0 == name).unwrap_or_else(|| {
            self.objects.push((name, class));
            self.objects.len() - 1
        })
    }

    fn name(&self, object: Object) -> String {
        self.objects[object].0.clone()
    }

    fn is_a(&self, object: Object, class: ClassId) -> bool {
        self.program.is_subtype(self.objects[object].1, class)
    }

    fn is_open(&self, frame: Frame, gate: Option<NodeId>) -> bool {
        gate.is_none_or(|guard| !self.get(Cell::Node(frame, guard)).is_empty())
    }

    fn get(&self, cell: Cell) -> Objects {
        self.cells.get(&cell).cloned().unwrap_or_default()
    }

    fn add(&mut self, cell: Cell, objects: Objects) {
        let held = self.cells.entry(cell).or_default();
        self.size += objects.into_iter().filter(|&object| held.insert(object)).count();
    }
}
