//! The metrics against counts made on paper, and against graphs whose edges are listed one by one.

use std::collections::HashSet;
use std::sync::Arc;

use pointsim_bytecode::{ClassId, FieldId, MethodId};
use pointsim_contexts::{Call, CallSite, Context, Element, Insens, Method, Obj, Policy, Receiver, This};
use pointsim_interp::{Control, Frame, Hierarchy, ObjectId, Options, Set, Solution, solve, solve_by_type};
use pointsim_ssa::{Graphs, Op};
use pointsim_testkit::{Features, compile, fixture, for_all};

use crate::heap::is_program_field;
use crate::{Application, CallGraph, Metrics, VisibleCalls};

fn analyse(graphs: &Arc<Graphs>, policy: &dyn Policy) -> Solution {
    solve(graphs, policy, &Options::default(), &Control::default()).unwrap()
}

/// Under `insens`, `callsite`, `this` and `obj`.
fn metrics(graphs: &Arc<Graphs>) -> [Metrics; 4] {
    let policies: [&dyn Policy; 4] = [&Insens::default(), &CallSite::default(), &This::default(), &Obj::default()];
    policies.map(|policy| Metrics::new(&analyse(graphs, policy), &Application::default()))
}

/// The paper's Example 2, with a static field and two casts.
const EXAMPLE_TWO: &str = "
    class Main {
        interface V { void n(); }
        static class V1 implements V { public void n() {} }
        static class V2 implements V { public void n() {} }
        static class A { V f; void m() { V v = this.f; v.n(); } }
        static Object last;
        static boolean coin;

        public static void main(String[] args) {
            A a1 = new A(), a2 = new A();
            a1.f = new V1();
            a2.f = new V2();
            Object either = coin ? a1 : a2;
            A a = (A) either;
            a.m();
            last = (V1) a.f;
        }
    }";

#[test]
fn every_metric_is_what_one_counts_on_paper() {
    let graphs = compile(EXAMPLE_TWO).bare_graphs();
    // Every run has one object of each exception class that the JVM may throw.
    let solution = analyse(&graphs, &Insens::default());
    let exceptions = solution.slots.iter().find(|slot| slot.field == graphs.jvm().exceptions).unwrap();
    let exceptions = solution.sets.len(exceptions.value) as u64;
    let insens = Metrics {
        // Main, A, V1, V2, Object, and String for the arguments.
        class: 6 + exceptions,
        // main, m, two n, and four constructors.
        method: 8,
        // a1, a2, v1, v2, the array of arguments and its string.
        object: 6 + exceptions,
        context: 8,
        node: 8,
        // From main 4, from the three constructors 3, from m 2.
        edge: 9,
        pcall: 1,
        cast: 1,
        // main and last; each of the four objects with two constructors; a1 and a2 with m and f; v1 and v2 with n.
        onode: 16,
        // main: 4 constructors, 2 + 1 stores, 2 calls, 2 loads. Constructors: 2 × 2 + 1 + 1. m: 2 × 2 loads, 2 × 2 calls.
        oedge: 25,
        heap: 3,
        // main: args, v1, v2. Constructors: 2 + 1 + 1. m: all four objects. n: 1 + 1.
        enter: 13,
        // main has 5 calls, and m one with two targets. Three constructors call that of Object.
        call_edges: 10,
        poly_calls: 1,
        fail_casts: 1,
        // main: args, four objects, either, a, a.f and its cast. Constructors: 4. m: this and v. n: 1 + 1.
        variables: 17,
        // main: 1 + 4 + 2 + 2 + 2 + 1. Constructors: 2 + 1 + 1 + 4. m: 2 + 2. n: 1 + 1.
        points_to: 26,
    };
    // Contexts keep the two constructions of A apart. Only `obj` halves the loads and the calls of m too.
    let callsite = Metrics { context: 11, oedge: 23, ..insens };
    let this = Metrics { context: 12, oedge: 23, ..insens };
    let obj = Metrics { context: 13, oedge: 19, ..insens };
    assert_eq!(metrics(&graphs), [insens, callsite, this, obj]);
}

/// A real class library has relays, lambdas and helpers, whose edges are counted without being listed.
#[test]
fn the_calls_of_the_whole_program_are_those_of_its_call_graph() {
    let graphs = fixture("LibraryFlows").graphs();
    let by_type = solve_by_type(&graphs, Hierarchy::Rta, &Options::default(), &Control::default()).unwrap();
    for solution in [analyse(&graphs, &Obj::default()), by_type] {
        let (calls, metrics) = (CallGraph::new(&solution), Metrics::new(&solution, &Application::default()));
        let edges: HashSet<_> = calls.edges().filter_map(|edge| Some((edge.caller?, edge.bci, edge.callee))).collect();
        assert_eq!(metrics.call_edges, edges.len() as u64);
        assert!(metrics.poly_calls > metrics.pcall && metrics.fail_casts > metrics.cast, "{metrics:?}");
    }
}

#[test]
fn in_example_two_m_calls_n_along_four_edges_under_this_and_two_under_obj() {
    let graphs = compile(EXAMPLE_TWO).bare_graphs();
    let m = graphs.program().methods_named("Main$A.m")[0];
    let calls_of_m = |policy: &dyn Policy| {
        let edges = listed(&analyse(&graphs, policy), &Application::default()).1;
        edges
            .iter()
            .filter(|edge| matches!(edge, [(_, Member::Method(from)), (_, Member::Method(_))] if *from == m))
            .count()
    };
    assert_eq!((calls_of_m(&This::default()), calls_of_m(&Obj::default())), (4, 2));
}

#[test]
fn in_example_one_the_second_call_is_polymorphic_under_obj_and_not_under_this() {
    assert_eq!(metrics(&fixture("PaperExampleOne").bare_graphs()).map(|metrics| metrics.pcall), [1, 0, 0, 1]);
}

const LAMBDAS: &str = "
    class Main {
        static class Late { static Object state = new Object(); static void touch() {} }
        static void body() { Late.touch(); }

        public static void main(String[] args) {
            Runnable inner = Main::body;
            Runnable outer = inner::run;
            outer.run();
        }
    }";

#[test]
fn calls_lead_through_hidden_frames_and_an_initializer_makes_no_call_polymorphic() {
    let solution = analyse(&compile(LAMBDAS).bare_graphs(), &Insens::default());
    let graph = CallGraph::new(&solution);
    let name = |rank| graph.methods[rank].name.split(':').next().unwrap();
    let own = graph.edges().filter(|edge| name(edge.callee).starts_with("Main"));
    let rows: Vec<_> =
        own.map(|edge| (edge.caller.map(name), edge.line, edge.kind.name(), name(edge.callee))).collect();
    let expected = [
        (None, None, "entry", "Main.main"),
        (Some("Main.body"), Some(4), "static", "Main$Late.touch"),
        (Some("Main.body"), Some(4), "clinit", "Main$Late.<clinit>"),
        (Some("Main.main"), Some(9), "lambda", "Main.body"),
    ];
    assert_eq!(rows, expected);
    assert_eq!(Metrics::new(&solution, &Application::default()).pcall, 0);
}

/// Gives objects heap contexts, which the metrics must project away.
struct WithHeapContexts;

impl Policy for WithHeapContexts {
    fn name(&self) -> String {
        "callsite+H".into()
    }

    fn instance_call(&self, call: &Call, _: &Receiver) -> Context {
        Context::from_iter([call.site])
    }

    fn static_call(&self, call: &Call) -> Context {
        Context::from_iter([call.site])
    }

    fn heap_context(&self, _: &Method, context: &[Element]) -> Context {
        context.iter().copied().collect()
    }
}

#[test]
fn set_operations_count_the_member_graph_that_listing_gives() {
    for_all(0..40, Features { recursion: true, ..Features::PLAIN }, |program| {
        let graphs = program.graphs();
        // Every other class, so that edges cross the border of the application in both directions.
        let classes = graphs.program().class_path().classes(pointsim_bytecode::Tier::Input);
        let application = Application::new(&classes.iter().step_by(2).cloned().collect::<Vec<_>>());
        for policy in [&Insens::default() as &dyn Policy, &This::default(), &Obj::default(), &WithHeapContexts] {
            let solution = analyse(&graphs, policy);
            let (Metrics { onode, oedge, .. }, (nodes, edges)) =
                (Metrics::new(&solution, &application), listed(&solution, &application));
            if (onode, oedge) != (nodes.len() as u64, edges.len() as u64) {
                return Err(format!("{}: {onode} and {oedge}, not {} and {}", policy.name(), nodes.len(), edges.len()));
            }
        }
        Ok(())
    });
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Member {
    Method(MethodId),
    Field(FieldId),
}

/// An allocation site with its class, or a class alone.
type Holder = (Option<ObjectId>, ClassId);
type Node = (Holder, Member);

/// The nodes and the edges of the application object member graph.
fn listed(solution: &Solution, application: &Application) -> (HashSet<Node>, HashSet<[Node; 2]>) {
    let (program, calls) = (solution.program(), VisibleCalls::new(solution));
    let members = |member, objects: Set| -> Vec<Node> {
        let info = match member {
            Member::Method(method) => program.method(method),
            Member::Field(field) => program.field(field),
        };
        if info.is_static() {
            return vec![((None, info.class), member)];
        }
        let closed = solution.sets.iter(objects).filter(|&object| !solution.objects[object].is_open());
        closed.map(|object| ((Some(solution.allocations[object]), solution.objects[object].class), member)).collect()
    };
    let first = |frame: &Frame, nodes: &[_]| nodes.first().map_or(Set::EMPTY, |&node| frame.value(node));
    let (mut nodes, mut edges) = (HashSet::new(), HashSet::new());
    let mut link =
        |from: &[Node], to: &[Node]| edges.extend(from.iter().flat_map(|&from| to.iter().map(move |&to| [from, to])));
    for frame in calls.frames_by_method().concat() {
        let own = members(Member::Method(frame.method()), first(frame, &frame.graph.parameters));
        for (_, call) in calls.of(frame) {
            link(&own, &members(Member::Method(solution.frames[call.callee].method()), call.receivers));
        }
        for (id, node) in frame.graph.nodes.iter().filter(|&(id, _)| solution.is_reached(frame, id)) {
            let fields = |field| members(Member::Field(field), first(frame, frame.graph.inputs(id)));
            match node.op {
                Op::Load(field) | Op::LoadStatic(field) if is_program_field(solution, field) => {
                    link(&fields(field), &own)
                }
                Op::Store(field) | Op::StoreStatic(field) if is_program_field(solution, field) => {
                    link(&own, &fields(field))
                }
                _ => {}
            }
        }
        nodes.extend(own);
    }
    let is_in_application = |&((_, class), _): &Node| application.has_class(program, class);
    edges.retain(|ends| ends.iter().any(is_in_application));
    nodes.retain(is_in_application);
    nodes.extend(edges.iter().flatten());
    (nodes, edges)
}
