//! Checks the invariants of a graph on which the solvers rely.

use std::ops::RangeInclusive;

use cranelift_entity::EntityRef;
use pointsim_bytecode::{MethodId, Program};

use crate::{Dispatch, Graph, Hook, NodeId, Op};

type Verdict = Result<(), String>;

macro_rules! require {
    ($condition:expr, $($message:tt)+) => {
        if !$condition {
            return Err(format!($($message)+));
        }
    };
}

/// Returns the first fault of the graph, with the names of its method and of the node.
pub fn verify(program: &Program, graph: &Graph) -> Result<(), String> {
    Verifier { program, graph }.all().map_err(|fault| format!("{}: {fault}", program.method_name(graph.method)))
}

struct Verifier<'a> {
    program: &'a Program,
    graph: &'a Graph,
}

impl Verifier<'_> {
    fn all(&self) -> Verdict {
        self.loops()?;
        self.ends()?;
        for node in self.graph.nodes.keys() {
            self.node(node).map_err(|fault| format!("{node} {fault}"))?;
        }
        self.reverse_edges()?;
        self.notes()
    }

    fn loops(&self) -> Verdict {
        let mut free = 0;
        for range in &self.graph.loops {
            require!(free <= range.start && range.start < range.end, "the loop {range:?} is empty or out of order");
            free = range.end;
        }
        require!(free <= self.graph.nodes.len(), "a loop ends behind the last node");
        Ok(())
    }

    /// The nodes through which a frame is entered and left.
    fn ends(&self) -> Verdict {
        let graph = self.graph;
        let count = |op| graph.nodes.values().filter(|node| node.op == op).count();
        require!(count(Op::Entry) == 1, "there are {} entry nodes", count(Op::Entry));
        require!(count(Op::Null) <= 1, "there are {} null nodes", count(Op::Null));
        require!(count(Op::Return) == 1, "there are {} return nodes", count(Op::Return));
        require!(self.op(graph.result)? == Op::Return, "the result {} is no return node", graph.result);
        require!(self.op(graph.thrown)? == Op::Thrown, "the exit {} is no thrown node", graph.thrown);
        let (found, declared) = (graph.parameters.len(), self.references_taken(graph.method));
        require!(found == declared, "there are {found} parameters for {declared} references");
        for (position, &node) in graph.parameters.iter().enumerate() {
            require!(self.op(node)? == Op::Parameter(position as u8), "{node} is not parameter {position}");
            require!(node == Graph::parameter(position), "{node} is not in the place of parameter {position}");
        }
        Ok(())
    }

    fn node(&self, node: NodeId) -> Verdict {
        self.inputs(node)?;
        self.memory(node)?;
        if let Some(gate) = self.graph.nodes[node].gate.expand() {
            require!(gate != node, "is its own gate");
            self.guard(gate)?;
            self.in_order(gate, node)?;
        }
        self.attributes(node)
    }

    fn inputs(&self, node: NodeId) -> Verdict {
        let (op, inputs) = (self.graph.nodes[node].op, self.graph.inputs(node));
        let arity = self.arity(op);
        require!(arity.contains(&inputs.len()), "has {} inputs, and takes {arity:?}", inputs.len());
        for &input in inputs {
            match op {
                Op::MemoryPhi => self.memory_size(input)?,
                _ => self.value(input)?,
            }
            self.in_order(input, node)?;
        }
        Ok(())
    }

    fn memory(&self, node: NodeId) -> Verdict {
        let data = &self.graph.nodes[node];
        let Some(memory) = data.memory.expand() else {
            require!(!data.op.uses_memory(), "lacks a memory size");
            return Ok(());
        };
        require!(data.op.uses_memory(), "has a memory size, and uses none");
        self.memory_size(memory)?;
        self.in_order(memory, node)
    }

    fn attributes(&self, node: NodeId) -> Verdict {
        let program = self.program;
        match self.graph.nodes[node].op {
            Op::Parameter(position) => {
                let listed = self.graph.parameters.get(usize::from(position));
                require!(listed == Some(&node), "is not listed as parameter {position}");
            }
            Op::Gap(gap) => require!((gap as usize) < self.graph.gaps.len(), "names the absent gap {gap}"),
            Op::Test(test) => {
                require!((test as usize) < self.graph.numbers.tests.len(), "names the absent test {test}")
            }
            Op::Assign(flows) => {
                require!((flows as usize) < self.graph.numbers.assignments.len(), "names the absent flows {flows}")
            }
            Op::NewArray(class, _) => require!(program.is_array(class), "makes an array of a class that is none"),
            Op::Load(field) | Op::Store(field) => require!(!program.field(field).is_static(), "names a static field"),
            Op::LoadStatic(field) | Op::StoreStatic(field) => {
                require!(program.field(field).is_static(), "names an instance field");
            }
            Op::Call(call) => {
                require!(self.op(call.exceptions)? == Op::Thrown, "throws to {}, no thrown node", call.exceptions);
                self.in_order(node, call.exceptions)?;
                let is_static = matches!(call.dispatch, Dispatch::Static(_));
                let agrees = |callee| program.method(callee).is_static() == is_static;
                require!(call.dispatch.declared().is_none_or(agrees), "and its callee disagree about a receiver");
            }
            _ => {}
        }
        Ok(())
    }

    fn arity(&self, op: Op) -> RangeInclusive<usize> {
        let exactly = match op {
            Op::Phi | Op::MemoryPhi => return 1..=usize::MAX,
            Op::Filter(_) | Op::Thrown | Op::Return => return 0..=usize::MAX,
            Op::Hook(Hook::Members(_) | Hook::ProxyClass) => return 1..=2,
            Op::Entry | Op::Parameter(_) | Op::Null | Op::Constant(_) | Op::Gap(_) => 0,
            Op::New(_) | Op::NewArray(..) | Op::LoadStatic(_) | Op::Test(_) | Op::Assign(_) => 0,
            Op::Cast(_) | Op::Guard(_) | Op::Reject(_) | Op::Load(_) | Op::StoreStatic(_) | Op::Hook(_) => 1,
            Op::Store(_) | Op::LoadNamed => 2,
            Op::StoreNamed => 3,
            Op::Call(call) => match call.dispatch.declared() {
                Some(callee) => self.references_taken(callee),
                None if call.dispatch == Dispatch::Reflective => 3,
                None => 1,
            },
        };
        exactly..=exactly
    }

    /// The number of references that a method takes, its receiver included.
    fn references_taken(&self, method: MethodId) -> usize {
        let parameters = self.program.signature(method).parameters;
        parameters.iter().filter_map(|each| each.reference()).count()
            + usize::from(!self.program.method(method).is_static())
    }

    /// The lists of users and of gated nodes are the inputs and the gates, turned around.
    fn reverse_edges(&self) -> Verdict {
        let graph = self.graph;
        let takers = graph.nodes.keys().filter(|&node| graph.nodes[node].op != Op::MemoryPhi);
        let uses = takers.flat_map(|user| graph.inputs(user).iter().map(move |&input| (input, user)));
        self.same_edges("user", uses.collect(), Graph::users)?;
        let gates = graph.nodes.iter().filter_map(|(node, data)| Some((data.gate.expand()?, node)));
        self.same_edges("gated node", gates.collect(), Graph::gated)
    }

    fn same_edges(&self, role: &str, mut due: Vec<(NodeId, NodeId)>, list: fn(&Graph, NodeId) -> &[NodeId]) -> Verdict {
        let edges_from = |from| list(self.graph, from).iter().map(move |&to| (from, to));
        let mut listed: Vec<_> = self.graph.nodes.keys().flat_map(edges_from).collect();
        due.sort_unstable();
        listed.sort_unstable();
        for (from, to) in due.iter().copied() {
            require!(listed.binary_search(&(from, to)).is_ok(), "{from} does not list its {role} {to}");
        }
        for (from, to) in listed {
            require!(due.binary_search(&(from, to)).is_ok(), "{from} lists {to}, which is not its {role}");
        }
        Ok(())
    }

    fn notes(&self) -> Verdict {
        self.graph.notes.iter().try_for_each(|note| {
            let verdict = self.value(note.value).and(note.gate.map_or(Ok(()), |gate| self.guard(gate)));
            verdict.map_err(|fault| format!("the note at {} {fault}", note.bci))
        })
    }

    /// Execution order: a solver goes back from `second` to `first` only inside a loop.
    fn in_order(&self, first: NodeId, second: NodeId) -> Verdict {
        let share_a_loop = || self.graph.loop_around(first).is_some_and(|range| range.contains(&second.index()));
        require!(first < second || share_a_loop(), "breaks the order: {second} needs {first}, and no loop holds both");
        Ok(())
    }

    fn value(&self, node: NodeId) -> Verdict {
        let is_value = match self.op(node)? {
            Op::Entry | Op::MemoryPhi | Op::Store(_) | Op::StoreStatic(_) | Op::StoreNamed | Op::Return => false,
            Op::Test(_) | Op::Assign(_) => false,
            Op::Call(call) => call
                .dispatch
                .declared()
                .is_none_or(|callee| self.program.signature(callee).result.reference().is_some()),
            _ => true,
        };
        require!(is_value, "takes {node} for a reference");
        Ok(())
    }

    fn memory_size(&self, node: NodeId) -> Verdict {
        require!(self.op(node)?.defines_memory(), "takes {node} for a memory size");
        Ok(())
    }

    fn guard(&self, node: NodeId) -> Verdict {
        require!(matches!(self.op(node)?, Op::Guard(_) | Op::Test(_)), "takes {node} for a guard");
        Ok(())
    }

    fn op(&self, node: NodeId) -> Result<Op, String> {
        self.graph.nodes.get(node).map(|data| data.op).ok_or_else(|| format!("names the absent node {node}"))
    }
}
