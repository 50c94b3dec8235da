//! The set-based pre-analysis: each pattern applies where it holds, and no result changes.

use std::collections::{BTreeSet, HashMap};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};
use std::sync::Arc;

use pointsim_contexts::by_name;
use pointsim_interp::{Control, Flow, Frame, Options, Set, Solution, solve};
use pointsim_ssa::{CallSites, Graph, Graphs, Op, verify};
use pointsim_testkit::{Features, compile, fixture, for_all};

const PATTERNS: &str = "
class Main {
    static long coin; // A boolean would put each arm behind a test.
    static Object shared;
    Object f;
    Object m() { return f; }
    static Object s(Object o) { return o; }

    static Object load(Main p) { return coin > 0 ? p.f : p.f; }
    static Object staticLoad() { return coin > 0 ? shared : shared; }
    static Object arrayLoad(Object[] a) { return coin > 0 ? a[0] : a[1]; }
    static Object chain(Main p) { return coin > 0 ? ((Main) p.f).f : ((Main) p.f).f; }
    static void store(Main p, Object q, Object o) { p.f = coin > 0 ? q : o; p.f = q; }
    static void staticStore(Object q, Object o) { shared = coin > 0 ? q : o; shared = q; }
    static void arrayStore(Object[] a, Object q, Object o) { a[0] = coin > 0 ? q : o; a[1] = q; }
    static Object move(Object q, Object o) { Object p = coin > 0 ? q : o; return coin > 0 ? p : q; }
    static Object cycle(Object p, Object q) { while (coin > 0) { Object r = p; p = q; q = r; } return p; }
    static Object viaField(Object q) { Main p = new Main(); p.f = q; return coin > 0 ? p.f : q; }
    static Object viaStatic(Object q) { shared = q; return coin > 0 ? shared : q; }
    static Object viaArray(Object q) { Object[] a = {q}; return coin > 0 ? a[0] : q; }
    static Object call(Main p) { p.m(); return p.m(); }
    static Object staticCall(Object o) { s(o); return s(o); }
    static Object loadBehindTest(Main p, Object o) { s(p.f); return o != null ? p.f : null; }

    static Object viaEmptyBase(Main p, Object q) { p.f = q; return coin > 0 ? p.f : q; }
    static Object viaNarrowArray(Object q) { Object[] a = new Main[1]; a[0] = q; return coin > 0 ? a[0] : q; }
    static void storeBehindTest(Main p, Object q, Object o) { if (o != null) p.f = coin > 0 ? q : o; p.f = q; }
    static void callInHandler(Main p) { p.m(); try { p.m(); } catch (Error e) { shared = e; } }
    static void helper(Object[] a) { s(a.clone()); s(a.clone()); }

    public static void main(String[] args) {}
}";

/// The loads, the stores, the calls, and the edges into φ-nodes that merge something.
fn census(graph: &Graph) -> [usize; 4] {
    let count = |counts: fn(Op) -> bool| graph.nodes.values().filter(|node| counts(node.op)).count();
    let unions = graph.nodes.keys().filter(|&node| matches!(graph.nodes[node].op, Op::Phi | Op::Return));
    [
        count(|op| matches!(op, Op::Load(_) | Op::LoadStatic(_))),
        count(|op| matches!(op, Op::Store(_) | Op::StoreStatic(_))),
        count(|op| matches!(op, Op::Call(_))),
        unions.map(|node| graph.inputs(node).len()).filter(|&inputs| inputs > 1).sum(),
    ]
}

/// How much the reduction takes from the [`census`] of a method.
fn removed(graphs: &Graphs, name: &str, sites: CallSites) -> [usize; 4] {
    let method = graphs.program().methods_named(&format!("Main.{name}"))[0];
    let before = census(graphs.get(method));
    let after = graphs.reduced(method, sites).map_or(before, |reduction| census(&reduction.graph));
    [0, 1, 2, 3].map(|kind| before[kind] - after[kind])
}

#[test]
fn each_pattern_applies() {
    let graphs = compile(PATTERNS).bare_graphs();
    for (names, expected) in [
        ("load staticLoad arrayLoad", [1, 0, 0, 2]),
        ("chain", [2, 0, 0, 2]),
        ("store staticStore arrayStore", [0, 1, 0, 0]),
        ("move cycle viaField viaStatic viaArray", [0, 0, 0, 2]),
        ("call staticCall", [0, 0, 1, 0]),
        ("loadBehindTest", [1, 0, 0, 0]),
    ] {
        for name in names.split(' ') {
            assert_eq!(removed(&graphs, name, CallSites::DoNotMatter), expected, "{name}");
        }
    }
}

#[test]
fn no_pattern_applies_where_it_would_change_the_result() {
    let graphs = compile(PATTERNS).bare_graphs();
    for name in ["viaEmptyBase", "viaNarrowArray", "storeBehindTest", "callInHandler", "helper"] {
        assert_eq!(removed(&graphs, name, CallSites::DoNotMatter), [0; 4], "{name}");
    }
    for name in ["call", "staticCall"] {
        assert_eq!(removed(&graphs, name, CallSites::Matter), [0; 4], "{name}");
    }
}

#[test]
fn generated_programs_keep_their_results() {
    let policies = ["insens", "callsite", "obj", "2call+H", "2obj+H", "2type+H", "S-2obj+H"];
    for_all(0..60, Features::SEQUENTIAL, |program| {
        let graphs = program.graphs();
        policies.into_iter().try_for_each(|policy| keeps_result(&graphs, policy))
    });
}

#[test]
fn a_program_with_the_jdk_keeps_its_result() {
    keeps_result(&fixture("Reflection").graphs(), "insens").unwrap();
}

fn keeps_result(graphs: &Arc<Graphs>, policy: &str) -> Result<(), String> {
    let [plain, reduced] = [false, true].map(|reduce| {
        let options = Options { flow: Flow::Insensitive, reduce, ..Options::default() };
        solve(graphs, &*by_name(policy).unwrap(), &options, &Control::default()).unwrap()
    });
    for frame in frames(&plain) {
        let reductions = [CallSites::Matter, CallSites::DoNotMatter].map(|sites| graphs.reduced(frame.method(), sites));
        reductions.into_iter().flatten().try_for_each(|reduction| verify(graphs.program(), &reduction.graph))?;
    }
    match summary(&plain).symmetric_difference(&summary(&reduced)).next() {
        Some(line) => Err(format!("{policy} differs in {line:?}")),
        None if frames(&plain).count() != frames(&reduced).count() => Err(format!("{policy} differs in its frames")),
        None => Ok(()),
    }
}

/// Which calls go through a relay depends on the order of visits.
fn frames(solution: &Solution) -> impl Iterator<Item = &Frame> {
    solution.frames.values().filter(|frame| !frame.graph.traits.is_relay)
}

/// Each frame and each slot, with digests in place of the ids that differ between two runs.
fn summary(solution: &Solution) -> BTreeSet<(String, u64)> {
    let program = solution.program();
    let names: Vec<_> = solution.objects.values().map(|object| digest(object.name(program))).collect();
    let name = |object: pointsim_interp::ObjectId| names[object.as_u32() as usize];
    let mut known = HashMap::new();
    let mut set =
        |set: Set| *known.entry(set).or_insert_with(|| solution.sets.iter(set).map(name).fold(0, u64::wrapping_add));
    let mut lines = BTreeSet::new();
    for frame in frames(solution) {
        // A guard that only gates may stop at its first objects.
        let values = frame.graph.nodes.iter().map(|(id, node)| match node.op {
            Op::Guard(_) => u64::from(frame.value(id).is_empty()),
            _ => set(frame.value(id)),
        });
        let values: Vec<_> = values.collect();
        let edges = frame.calls.iter().flat_map(|edge| solution.past_relay(edge).iter().map(|past| (edge.node, past)));
        let edges = edges.map(|(node, edge)| (node, solution.frames[edge.callee].method()));
        let anchor = frame.anchor.map(|(owner, node)| (solution.frames[owner].method(), node));
        lines.insert((program.method_name(frame.method()), digest((values, edges.collect::<BTreeSet<_>>(), anchor))));
    }
    for slot in &solution.slots {
        lines.insert((program.field_name(slot.field), digest((slot.holder.map(name), set(slot.value)))));
    }
    lines
}

fn digest(value: impl Hash) -> u64 {
    BuildHasherDefault::<DefaultHasher>::default().hash_one(value)
}
