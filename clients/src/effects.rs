//! Side effects: the fields that a call of a method may read and write, in the method or anywhere below it.
//!
//! Primitives have vanished from the graphs, so a method's own accesses come from its bytecode. Effects are summed
//! over the calls between frames, callees first, so a context keeps apart what its policy keeps apart. Class
//! initializers and started threads count towards the call that causes them.

use fixedbitset::FixedBitSet;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use pointsim_bytecode::classfile::{Constant, FieldAccess, Handle, HandleKind, Instruction, MemberRef};
use pointsim_bytecode::program::Source;
use pointsim_bytecode::{FieldId, MethodId, Program, Tier};
use pointsim_interp::{Frame, Members, Origin, Owner, Solution};
use pointsim_metrics::Application;
use pointsim_ssa::Op;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Unknowns, Unseen, reached_nodes};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Effect {
    /// It may run into a gap that may hide code, or call an object that comes out of one. Anything can happen there.
    Unknown,
    /// It may run native or modelled code, or code that the JDK finds by reflection. Its accesses to primitive fields
    /// and to the JDK's own objects are not seen.
    Native,
    Read(FieldId),
    Write(FieldId),
}

#[derive(Clone, Copy, Debug)]
pub struct MethodEffects {
    pub method: MethodId,
    /// What its own code does, as a position in [`Effects::sets`].
    pub own: usize,
    /// What it and all that it calls do, likewise.
    pub all: usize,
}

pub struct Effects {
    /// In the order of their names.
    pub methods: Vec<MethodEffects>,
    /// Every method that calls into a cycle has all of its effects, so equal sets are shared. The fields of each
    /// stand in the order of their names.
    pub sets: Vec<Vec<Effect>>,
}

impl Effects {
    /// The effects of the chosen methods on the chosen fields. The elements of all arrays are always among these.
    pub fn new(
        solution: &Solution,
        application: &Application,
        has_method: impl Fn(MethodId) -> bool,
        has_field: impl Fn(FieldId) -> bool,
    ) -> Self {
        let program = solution.program();
        let own = own_effects(solution, application, has_field);
        let mut universe: Vec<_> = own.iter().flatten().copied().collect::<FxHashSet<_>>().into_iter().collect();
        universe.sort_by_cached_key(|&effect| match effect {
            Effect::Unknown => (0, String::new()),
            Effect::Native => (1, String::new()),
            Effect::Read(field) => (2, program.field_name(field)),
            Effect::Write(field) => (3, program.field_name(field)),
        });
        let bits: FxHashMap<_, _> = universe.iter().copied().zip(0..).collect();
        let own: Vec<Vec<usize>> = own.iter().map(|list| list.iter().map(|effect| bits[effect]).collect()).collect();
        let (sums, positions) = sum_up(solution, &own, universe.len());

        let empty = FixedBitSet::with_capacity(universe.len());
        let mut merged: FxHashMap<MethodId, [FixedBitSet; 2]> = FxHashMap::default();
        for (index, frame) in solution.frames.values().enumerate() {
            if !frame.graph.traits.is_hidden && has_method(frame.method()) {
                let [direct, all] = merged.entry(frame.method()).or_insert_with(|| [empty.clone(), empty.clone()]);
                direct.extend(own[index].iter().copied());
                all.union_with(&sums.sets[positions[index]]);
            }
        }
        let mut merged: Vec<_> = merged.into_iter().collect();
        merged.sort_by_cached_key(|&(method, _)| program.method_name(method));
        let mut shared = SharedSets::default();
        let mut share =
            |(method, [own, all]): (_, [_; 2])| MethodEffects { method, own: shared.add(own), all: shared.add(all) };
        let methods = merged.into_iter().map(&mut share).collect();
        Self { methods, sets: shared.sets.iter().map(|set| set.ones().map(|bit| universe[bit]).collect()).collect() }
    }
}

#[derive(Default)]
struct SharedSets {
    sets: Vec<FixedBitSet>,
    positions: FxHashMap<FixedBitSet, usize>,
}

impl SharedSets {
    fn add(&mut self, set: FixedBitSet) -> usize {
        *self.positions.entry(set).or_insert_with_key(|set| {
            self.sets.push(set.clone());
            self.sets.len() - 1
        })
    }
}

/// For each frame, the position of the union of `own` over all frames that it leads to.
fn sum_up(solution: &Solution, own: &[Vec<usize>], width: usize) -> (SharedSets, Vec<usize>) {
    let mut calls = DiGraph::<(), ()>::new();
    solution.frames.keys().for_each(|_| _ = calls.add_node(()));
    for (caller, frame) in &solution.frames {
        calls.extend_with_edges(frame.calls.iter().map(|edge| (caller.as_u32(), edge.callee.as_u32())));
    }
    let mut sums = SharedSets::default();
    let mut positions = vec![sums.add(FixedBitSet::with_capacity(width)); own.len()];
    // The components come callees first, and the frames of the current one still have the empty set.
    for cycle in kosaraju_scc(&calls) {
        let callees = cycle.iter().flat_map(|&frame| calls.neighbors(frame));
        let below: FxHashSet<_> = callees.map(|callee: NodeIndex| positions[callee.index()]).collect();
        let mut sum = FixedBitSet::with_capacity(width);
        sum.extend(cycle.iter().flat_map(|frame| own[frame.index()].iter().copied()));
        below.into_iter().for_each(|position| sum.union_with(&sums.sets[position]));
        let position = sums.add(sum);
        cycle.iter().for_each(|frame| positions[frame.index()] = position);
    }
    (sums, positions)
}

/// What each frame does itself.
fn own_effects(
    solution: &Solution,
    application: &Application,
    has_field: impl Fn(FieldId) -> bool,
) -> Vec<Vec<Effect>> {
    let program = solution.program();
    let is_real = |field| !matches!(program.class(program.field(field).class).source, Source::Synthetic);
    let is_wanted = |effect: &Effect| match *effect {
        Effect::Read(field) | Effect::Write(field) => {
            field == solution.graphs.jvm().elements || (has_field(field) && is_real(field))
        }
        Effect::Unknown | Effect::Native => true,
    };
    let (mut unknowns, mut by_method) = (Unknowns::new(solution), FxHashMap::default());
    let mut of_gaps = FxHashMap::<_, Vec<_>>::default();
    for (gap, method) in solution.gaps.iter().filter_map(|found| Some((&found.gap, found.site?.method))) {
        let tier = match program.class(program.method(method).class).tier {
            Some(tier) if !application.has_method(program, method) => tier,
            _ => Tier::Input,
        };
        of_gaps.entry(method).or_default().push(if gap.is_tolerated(tier) { Effect::Native } else { Effect::Unknown });
    }
    let of_frame = |frame: &Frame| {
        let scan = || in_code(solution, frame).into_iter().filter(is_wanted).collect::<FxHashSet<_>>();
        let mut effects = by_method.entry(frame.method()).or_insert_with(scan).clone();
        effects.extend(in_graph(solution, frame, &mut unknowns).into_iter().filter(is_wanted));
        effects.extend(of_gaps.get(&frame.method()).into_iter().flatten());
        effects.into_iter().collect()
    };
    solution.frames.values().map(of_frame).collect()
}

/// The accesses of a method's instructions. Code that is not seen may read and write the arrays that it is given.
fn in_code(solution: &Solution, frame: &Frame) -> Vec<Effect> {
    let (program, method, elements) = (solution.program(), frame.method(), solution.graphs.jvm().elements);
    let mut effects = Vec::new();
    if frame.graph.traits.is_model && !frame.graph.traits.is_hidden {
        effects.push(Effect::Native);
        if program.signature(method).references().any(|class| class.starts_with('[')) {
            effects.extend([Effect::Read(elements), Effect::Write(elements)]);
        }
    }
    let Some(file) = program.class(program.method(method).class).file() else { return effects };
    let instructions = program.code(method).ok().flatten().and_then(|code| code.instructions().ok());
    for (_, instruction) in instructions.into_iter().flatten() {
        match instruction {
            Instruction::LoadElement(_) => effects.push(Effect::Read(elements)),
            Instruction::StoreElement(_) => effects.push(Effect::Write(elements)),
            Instruction::Field(access, index) => {
                effects.extend(file.field_ref(index).ok().and_then(|field| of_access(program, access, &field)));
            }
            // A bootstrap method uses the getters that it is given, as that of a record's `hashCode` does.
            Instruction::InvokeDynamic(index) => {
                let arguments = file.call_site(index).into_iter().flat_map(|site| site.arguments);
                effects.extend(arguments.filter_map(|index| match file.constant(index).ok()? {
                    Constant::Handle(Handle { kind: HandleKind::GetField, member }) => {
                        of_access(program, FieldAccess::Get, &member)
                    }
                    _ => None,
                }));
            }
            _ => {}
        }
    }
    effects
}

fn of_access(program: &Program, access: FieldAccess, field: &MemberRef) -> Option<Effect> {
    let field = program.resolve_field(field, matches!(access, FieldAccess::GetStatic | FieldAccess::PutStatic)).ok()?;
    Some(if matches!(access, FieldAccess::GetStatic | FieldAccess::Get) {
        Effect::Read(field)
    } else {
        Effect::Write(field)
    })
}

/// What models, dynamic call sites and reflection add to that.
fn in_graph(solution: &Solution, frame: &Frame, unknowns: &mut Unknowns) -> Vec<Effect> {
    let mut effects = Vec::new();
    for (node, op) in reached_nodes(solution, frame) {
        let named = || {
            let objects = solution.sets.iter(frame.value(frame.graph.inputs(node)[0]));
            objects.flat_map(|object| match &solution.objects[object].origin {
                Origin::Members(found @ Members { owner: Owner::Known(class), .. }) => {
                    found.fields(solution.program(), *class)
                }
                _ => Vec::new(),
            })
        };
        match op {
            Op::Load(field) | Op::LoadStatic(field) => effects.push(Effect::Read(field)),
            Op::Store(field) | Op::StoreStatic(field) => effects.push(Effect::Write(field)),
            Op::LoadNamed => effects.extend(named().chain(frame.fields_at(node)).map(Effect::Read)),
            Op::StoreNamed => effects.extend(named().chain(frame.fields_at(node)).map(Effect::Write)),
            Op::Call(call) => {
                let (reads, writes) =
                    call.dispatch.declared().map_or((false, false), |method| accessor(solution.program(), method));
                effects.extend(reads.then(named).into_iter().flatten().map(Effect::Read));
                effects.extend(writes.then(named).into_iter().flatten().map(Effect::Write));
            }
            _ => {}
        }
        match unknowns.target_of(frame, node).filter(|_| !matches!(op, Op::Store(_))) {
            Some(Unseen::Internal) => effects.push(Effect::Native),
            Some(Unseen::Anything) => effects.push(Effect::Unknown),
            None => {}
        }
    }
    effects
}

/// Whether a method reads, and whether it writes, the field that its receiver stands for. For a primitive field there
/// is no node to tell.
fn accessor(program: &Program, method: MethodId) -> (bool, bool) {
    let info = program.method(method);
    let is_accessor = match program.class_name(info.class) {
        "java/lang/reflect/Field" => program.text(info.descriptor).starts_with("(Ljava/lang/Object;"),
        "java/lang/invoke/VarHandle" => program.is_signature_polymorphic(method),
        _ => false,
    };
    match program.text(info.name) {
        name if !is_accessor || name == "equals" || info.is_static() => (false, false),
        name if name.starts_with("set") => (false, true),
        name => (true, !name.starts_with("get") || name.starts_with("getAnd")),
    }
}
