//! Decides whether loading a class by an unknown name is a gap.
//!
//! In `(Plugin) Class.forName(name).newInstance()` it is none: any run that does not fail loads a subtype of `Plugin`,
//! and all of those are followed. That needs *every* class from that site to be made and cast. So each way on from the
//! site must lead to such a cast, through reflection, calls and returns, but through no field.

use pointsim_bytecode::Program;
use pointsim_bytecode::classfile::Instruction;
use pointsim_ssa::{Gap, Graph, NodeId, Op, Reach, jdk};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::limits::LONGEST_WAY;
use crate::values::Values;
use crate::{FoundGap, FrameId, Origin, Owner, Set, Site, Solution};

const SUBJECT: &str = "a class of an unknown name";

/// The sites that load a class by an unknown name.
#[derive(Default)]
pub(crate) struct Loads {
    sites: Vec<Site>,
    known: FxHashSet<Site>,
    /// Those of which a hint says all.
    settled: FxHashSet<Site>,
    /// The sites that have loaded the classes of some unresolved objects. Thousands of casts may get the same ones.
    groups: FxHashMap<Set, FxHashSet<Site>>,
    /// For each cast, the groups of which it follows all candidates.
    casts: FxHashMap<Site, Vec<Set>>,
}

impl Loads {
    pub fn add(&mut self, site: Site) {
        if self.known.insert(site) {
            self.sites.push(site);
        }
    }

    pub fn settle(&mut self, site: Site) {
        self.settled.insert(site);
    }

    /// The set must stay alive while the run lasts.
    pub fn add_cast(&mut self, values: &Values, unresolved: Set, cast: Site) {
        let load = |id| match values.object(id).origin {
            Origin::Unresolved { owner: Owner::LoadedAt(site), .. } => Some(site),
            _ => None,
        };
        self.groups.entry(unresolved).or_insert_with(|| values.sets.iter(unresolved).filter_map(load).collect());
        self.casts.entry(cast).or_default().push(unresolved);
    }

    pub fn gaps(self, solution: &Solution) -> Vec<FoundGap> {
        let mut search = Search { solution, callers: None, visited: FxHashSet::default() };
        let mut loads = FxHashMap::<_, Vec<_>>::default();
        let methods: FxHashSet<_> = self.groups.values().flatten().map(|site| site.method).collect();
        for (id, frame) in solution.frames.iter().filter(|(_, frame)| methods.contains(&frame.method)) {
            let calls = frame.calls.chunk_by(|one, other| one.node == other.node).map(|edges| edges[0].node);
            let yielding = calls.filter(|&node| !frame.value(node).is_empty());
            yielding.for_each(|node| loads.entry(frame.site(node)).or_default().push((id, node)));
        }
        let mut is_cast = |site: &Site| {
            search.visited.clear();
            let speaks_of_it =
                |cast| self.casts.get(&cast).into_iter().flatten().any(|it| self.groups[it].contains(site));
            loads.get(site).is_some_and(|loads| loads.iter().all(|&(id, node)| search.is_cast(&speaks_of_it, id, node)))
        };
        let open = self.sites.iter().filter(|site| !self.settled.contains(site) && !is_cast(site));
        open.map(|&site| FoundGap { gap: Gap::of_reflection(Reach::Nothing, SUBJECT), site: Some(site) }).collect()
    }
}

struct Search<'a> {
    solution: &'a Solution,
    callers: Option<FxHashMap<FrameId, Vec<(FrameId, NodeId)>>>,
    /// The nodes on the present way. One that comes again proves nothing.
    visited: FxHashSet<(FrameId, NodeId)>,
}

impl Search<'_> {
    /// Whether each way on from a node takes its value to a cast that `casts` accepts.
    fn is_cast(&mut self, casts: &dyn Fn(Site) -> bool, id: FrameId, node: NodeId) -> bool {
        if self.visited.len() >= LONGEST_WAY || !self.visited.insert((id, node)) {
            return false;
        }
        let (program, frame) = (self.solution.program(), &self.solution.frames[id]);
        let is_cast = is_always_used(program, &frame.graph, node, |user, position| match frame.graph.nodes[user].op {
            Op::Cast(_) => casts(frame.site(user)),
            Op::Return => {
                let callers = self.callers(id);
                !callers.is_empty() && callers.into_iter().all(|(caller, call)| self.is_cast(casts, caller, call))
            }
            Op::Call(_) if is_step(program, &frame.graph, user, position) => self.is_cast(casts, id, user),
            Op::Call(call) if call.dispatch.declared().is_some() => {
                let callees = frame.calls_at(user).iter().map(|edge| edge.callee).collect::<Vec<_>>();
                let takes_it = |&callee: &FrameId| {
                    let graph = &self.solution.frames[callee].graph;
                    let parameter = graph.parameters.get(position).filter(|_| !graph.traits.is_model);
                    parameter.is_some_and(|&parameter| self.is_cast(casts, callee, parameter))
                };
                !callees.is_empty() && callees.iter().all(takes_it)
            }
            _ => false,
        });
        self.visited.remove(&(id, node));
        is_cast
    }

    /// A method of the JDK counts as having none.
    fn callers(&mut self, callee: FrameId) -> Vec<(FrameId, NodeId)> {
        let all = self.callers.get_or_insert_with(|| {
            let mut all = FxHashMap::<_, Vec<_>>::default();
            for (id, frame) in &self.solution.frames {
                let program = self.solution.program();
                let is_wanted =
                    |method| program.result_class(method).is_some() && !program.is_jdk(program.method(method).class);
                for edge in frame.calls.iter().filter(|edge| is_wanted(self.solution.frames[edge.callee].method)) {
                    all.entry(edge.callee).or_default().push((id, edge.node));
                }
            }
            all
        });
        all.get(&callee).cloned().unwrap_or_default()
    }
}

/// Whether a call takes the input at this position one step towards its cast.
fn is_step(program: &Program, graph: &Graph, call: NodeId, position: usize) -> bool {
    let Op::Call(call) = graph.nodes[call].op else { return false };
    call.dispatch.declared().is_some_and(|method| jdk::leads_to_instance(program, method, position))
}

/// Whether the method that has made an instance casts it or hands it on, on each of its ways.
pub(super) fn is_cast_or_passed_on(program: &Program, graph: &Graph, made: NodeId) -> bool {
    is_always_used(program, graph, made, |user, position| {
        matches!(graph.nodes[user].op, Op::Cast(_) | Op::Return) || is_step(program, graph, user, position)
    })
}

/// Whether each way through the code from a node comes to a user of its value that is accepted. `accept` also gets the
/// position of the input. A cast does not count if the method catches its failure by name.
fn is_always_used(
    program: &Program,
    graph: &Graph,
    node: NodeId,
    mut accept: impl FnMut(NodeId, usize) -> bool,
) -> bool {
    let file = program.class(program.method(graph.method).class).file().filter(|_| !graph.traits.is_model);
    let Some((file, code)) = file.zip(program.code(graph.method).ok().flatten()) else { return false };
    let Ok(instructions) = code.instructions() else { return false };
    let is_excused = |bci: u32| {
        let caught = code.handlers.iter().filter(|it| it.covers.contains(&bci)).filter_map(|it| it.class);
        caught.filter_map(|index| file.class_name(index).ok()).any(|name| jdk::is_cast_failure(&name))
    };
    let (mut ends, mut is_returned) = (FxHashSet::default(), false);
    let (mut values, mut seen) = (vec![node], FxHashSet::default());
    while let Some(value) = values.pop() {
        for &user in graph.users(value).iter().filter(|&&user| seen.insert(user)) {
            let (data, position) = (&graph.nodes[user], graph.inputs(user).iter().position(|&it| it == value));
            match (data.op, data.bci.map(u32::from)) {
                (Op::Phi, _) => values.push(user),
                (Op::Return, _) => is_returned = accept(user, 0),
                (_, Some(bci)) if !is_excused(bci) && position.is_some_and(|it| accept(user, it)) => {
                    _ = ends.insert(bci)
                }
                _ => {}
            }
        }
    }
    let position = |bci: u32| instructions.partition_point(|&(start, _)| start < bci);
    let own = graph.nodes[node].bci.map(|bci| position(bci.into()));
    let (mut waiting, mut passed) = (vec![own.map_or(0, |own| own + 1)], FxHashSet::default());
    let mut has_forked = false;
    while let Some(next) = waiting.pop() {
        has_forked |= !waiting.is_empty();
        match instructions.get(next).filter(|_| Some(next) != own) {
            Some((bci, _)) if ends.contains(bci) || !passed.insert(next) => {}
            // Only where no way has forked is it certain that this value is the one that is returned.
            Some((_, Instruction::Return(_))) if is_returned && !has_forked => {}
            None
            | Some((_, Instruction::Return(_) | Instruction::Throw | Instruction::Jsr(_) | Instruction::Ret(_))) => {
                return false;
            }
            Some((_, Instruction::Goto(target))) => waiting.push(position(*target)),
            Some((_, Instruction::Branch(_, target))) => waiting.extend([next + 1, position(*target)]),
            Some((_, Instruction::Switch(targets))) => waiting.extend(targets.iter().map(|&it| position(it))),
            Some(_) => waiting.push(next + 1),
        }
    }
    true
}
