//! Holds the flow-insensitive solver to Doop's rules, written in Datalog.
//!
//! The two share the graphs and the class hierarchy, and nothing else: not even the policies. They must agree on every
//! variable, field and call edge in every context.

mod domain;
mod input;
mod rules;

use std::collections::HashSet;
use std::fmt::Debug;
use std::hash::Hash;
use std::sync::Arc;

use pointsim_bytecode::FieldId;
use pointsim_interp::{
    Allowance, ByTier, ContextId, Control, Flow, FrameId, Limits, Naming, ObjectId, Options, Part, Solution, solve,
};
use pointsim_ssa::Graphs;
use pointsim_testkit::{Features, Java, Sources, for_all};

use domain::{Context, Domain, Element, Flavour, Frame, FrameKey, Kind, Object, ObjectKey, Variable};
use input::Input;

const POLICIES: [(&str, Flavour); 11] = [
    ("insens", Flavour(Kind::Call, 0, 0)),
    ("1call", Flavour(Kind::Call, 1, 0)),
    ("1call+H", Flavour(Kind::Call, 1, 1)),
    ("2call+2H", Flavour(Kind::Call, 2, 2)),
    ("1obj", Flavour(Kind::Object, 1, 0)),
    ("1obj+H", Flavour(Kind::Object, 1, 1)),
    ("2obj+H", Flavour(Kind::Object, 2, 1)),
    ("3obj+2H", Flavour(Kind::Object, 3, 2)),
    ("1type", Flavour(Kind::Type, 1, 0)),
    ("2type+H", Flavour(Kind::Type, 2, 1)),
    ("S-2obj+H", Flavour(Kind::Hybrid, 2, 1)),
];

/// The others reach reflection in the JDK, for which Doop's rules have no counterpart.
const FIXTURES: [&str; 15] = [
    "Dispatch",
    "HandlerSeesStore",
    "InitializerRunsLate",
    "LoadBeforeStore",
    "LoopCarriesStore",
    "LoopExit",
    "NestedSetter",
    "OrderInInitializers",
    "OrderInRecursion",
    "PaperExampleOne",
    "RecursionCarriesStore",
    "SharedCallee",
    "StaticIdentity",
    "deep/DeepWrappers",
    "deep/HeapContext",
];

#[test]
fn generated_programs_agree() {
    for_all(0..25, Features::SEQUENTIAL, |program| agree_under_all(&program.graphs(), Naming::Merged));
    for_all(25..30, Features::SEQUENTIAL, |program| agree_under_all(&program.graphs(), Naming::Site));
}

#[test]
fn fixtures_agree() {
    let classes = Java::default_jdk().compile_all(&FIXTURES.map(Sources::fixture));
    for (name, classes) in FIXTURES.iter().zip(classes) {
        assert_eq!(agree_under_all(&classes.bare_graphs(), Naming::Merged), Ok(()), "{name}");
    }
}

#[test]
fn the_rules_of_one_policy_do_not_pass_for_another() {
    let graphs = pointsim_testkit::fixture("deep/HeapContext").bare_graphs();
    for (position, (name, _)) in POLICIES.into_iter().enumerate() {
        let (other, flavour) = POLICIES[(position + 3) % POLICIES.len()];
        assert!(agree(&graphs, Naming::Merged, name, flavour).is_err(), "{name} passes for {other}");
    }
}

struct Relations {
    variables: HashSet<(Variable, ObjectKey)>,
    fields: HashSet<(Option<ObjectKey>, FieldId, ObjectKey)>,
    calls: HashSet<(Variable, FrameKey)>,
}

fn agree_under_all(graphs: &Arc<Graphs>, naming: Naming) -> Result<(), String> {
    let check = |(name, flavour)| agree(graphs, naming, name, flavour).map_err(|fault| format!("{name}: {fault}"));
    POLICIES.into_iter().try_for_each(check)
}

fn agree(graphs: &Arc<Graphs>, naming: Naming, policy: &str, flavour: Flavour) -> Result<(), String> {
    let input = Input { graphs, naming, flavour, domain: Domain::default() };
    let (due, policy) = (rules::evaluate(&input)?, pointsim_contexts::by_name(policy).unwrap());
    let method = |frame| graphs.program().method_name(input.graph(frame).method);
    let object = |key| format!("{:?}", input.domain.objects.get(key));
    for reduce in [false, true] {
        let options = Options {
            flow: Flow::Insensitive,
            prune: false,
            naming,
            reduce,
            limits: Limits { collections: ByTier::all(Allowance::NOTHING), ..Limits::exact() },
        };
        let found = relations(&solve(graphs, &*policy, &options, &Control::default()).unwrap(), &input.domain);
        same(&due.calls, &found.calls, |((frame, node), callee)| (method(frame), node, method(callee)))?;
        same(&due.variables, &found.variables, |((frame, node), value)| (method(frame), node, object(value)))?;
        same(&due.fields, &found.fields, |(_, field, value)| (graphs.program().field_name(field), object(value)))?;
    }
    Ok(())
}

fn same<T: Copy + Eq + Hash, D: Debug>(
    due: &HashSet<T>,
    found: &HashSet<T>,
    show: impl Fn(T) -> D,
) -> Result<(), String> {
    let Some(&tuple) = due.symmetric_difference(found).next() else { return Ok(()) };
    Err(format!("the solver {} {:?}", if due.contains(&tuple) { "misses" } else { "invents" }, show(tuple)))
}

/// A solution in the terms of the rules.
fn relations(solution: &Solution, domain: &Domain) -> Relations {
    let object = |id: ObjectId| {
        let pointsim_interp::Object { class, origin, heap_context } = solution.objects[id];
        domain.objects.key(Object { class, origin, heap_context: context(solution, heap_context) })
    };
    let objects: Vec<_> = solution.objects.keys().map(object).collect();
    let object = |id: ObjectId| objects[id.as_u32() as usize];
    let (mut variables, mut fields, mut calls) = (HashSet::new(), HashSet::new(), HashSet::new());
    for (id, frame) in solution.frames.iter().filter(|(_, frame)| !frame.graph.traits.is_relay) {
        let key = frame_key(solution, domain, id);
        for node in frame.graph.nodes.keys() {
            variables.extend(solution.sets.iter(frame.value(node)).map(|value| ((key, node), object(value))));
        }
        for edge in &frame.calls {
            let callees = solution.past_relay(edge).iter().map(|past| frame_key(solution, domain, past.callee));
            calls.extend(callees.map(|callee| ((key, edge.node), callee)));
        }
    }
    for slot in &solution.slots {
        fields.extend(solution.sets.iter(slot.value).map(|value| (slot.holder.map(object), slot.field, object(value))));
    }
    Relations { variables, fields, calls }
}

fn frame_key(solution: &Solution, domain: &Domain, id: FrameId) -> FrameKey {
    let frame = &solution.frames[id];
    let anchor = frame.anchor.map(|(owner, node)| (frame_key(solution, domain, owner), node));
    domain.frames.key(Frame { method: frame.method(), context: context(solution, frame.context), anchor })
}

fn context(solution: &Solution, context: ContextId) -> Context {
    let element = |part| match part {
        Part::Anything => Element::Star,
        Part::Call(site) => Element::Call(site),
        Part::Object(id) => Element::Allocation(solution.objects[id].class, solution.objects[id].origin),
        Part::Class(class) => Element::Class(class),
        Part::Objects(_) | Part::Owner(_) => panic!("no policy of Doop has sets or owners in its contexts"),
    };
    assert!(solution.contexts.elements(context).len() <= 3);
    domain::context(solution.contexts.parts(context).map(element), 3)
}
