//! Parts of the JDK that the analysis itself switches on, and the net under those that stay off.
//!
//! A *switch* is a field that holds an object once some code has turned it on. The methods of its part wait
//! behind a guard on that field.

use pointsim_bytecode::classfile::MemberRef;

use super::{Callee, Model, features, natives, reflection};
use crate::emit::Emitter;
use crate::jvm::JVM;
use crate::{CallKind, Dispatch, Graphs, Hook, MemberKind, NodeId, Scope};

const CHARSET_PROVIDERS: [&str; 2] = ["sun/nio/cs/StandardCharsets", "sun/nio/cs/ext/AbstractCharsetProvider"];
const SOURCE_STAGE: &str = "java/util/stream/AbstractPipeline.sourceStage";
const DOMAIN: &str = "java/security/ProtectionDomain";

const CHARSETS: &str = "switch;charsets";
const ENGINES: &str = "switch;engines";
const POLICY: &str = "switch;policy";
const PARALLEL: &str = "switch;parallel";

/// Puts the switch of its part in front of a method's model.
pub(super) fn apply(graphs: &Graphs, callee: &Callee, model: Model) -> Model {
    let is_of_streams = callee.class.starts_with("java/util/stream/");
    match callee.name {
        _ if graphs.settings().whole_jdk => model,
        "parallel" if is_of_streams => model.behind(turn_parallel),
        "evaluateParallel" | "evaluateToNode" | "opEvaluateParallel" | "opEvaluateParallelLazy" if is_of_streams => {
            model.behind(wait_for_parallel)
        }
        name if name.starts_with("flatten") && callee.class == "java/util/stream/Nodes" => model.behind(wait_for_tree),
        "lookup" if CHARSET_PROVIDERS.contains(&callee.class) => model.behind(charset_by_name).unordered(),
        "<init>" | "implies" if callee.class == DOMAIN => model.behind(|e| turn_on_for_program(e, POLICY)),
        "mergePermissions" if callee.class == DOMAIN => model.behind(|e| wait_for(e, POLICY)).unordered(),
        _ if !features::is_unused(graphs, callee.class, callee.name) => model,
        // Once the engines are on, the calls that came earlier must have run too.
        name if name.starts_with("engine") => model.behind(engine).unordered(),
        "loadPolicyProvider" => model.behind(|e| wait_for(e, POLICY)).unordered(),
        _ => Model::instead(expose_arguments),
    }
}

/// Turns on what a call shows the program to use. It comes before the call, which must find the switch on.
pub(crate) fn watch_call(e: &mut Emitter, callee: &MemberRef) {
    if !e.is_jdk && callee.class.starts_with("java/nio/charset/Charset") {
        turn_on(e, CHARSETS);
    }
}

/// Likewise for the switch of what the call has made.
pub(crate) fn watch_result(e: &mut Emitter, callee: &MemberRef, result: NodeId) {
    if callee.class == "java/util/stream/StreamSupport" && callee.descriptor.contains("Z)") {
        // A stream is parallel if its flag may be true. Where the JDK computes one, it is that of another stream.
        match e.last_argument {
            Some(0) => {}
            None if e.is_jdk => {
                let state = e.load_static(e.global(PARALLEL));
                e.store(result, e.jvm.field(e.program, "parallel"), state);
            }
            _ => mark_parallel(e, result),
        }
    }
}

pub(super) fn find(callee: &Callee) -> Option<Model> {
    ((callee.class, callee.name) == (JVM, "expose")).then(|| Model::instead(expose).hidden().unordered())
}

fn turn_parallel(e: &mut Emitter) {
    let source = e.get(e.parameter(0), SOURCE_STAGE);
    mark_parallel(e, source);
}

/// Each stream has a switch of its own, in its first stage. The static one says that some stream is parallel.
fn mark_parallel(e: &mut Emitter, source: NodeId) {
    turn_on(e, PARALLEL);
    e.store(source, e.jvm.field(e.program, "parallel"), e.literal);
}

/// The stream is the first argument of all its parallel code.
fn wait_for_parallel(e: &mut Emitter) {
    let source = e.get(e.parameter(1), SOURCE_STAGE);
    let state = e.load(source, e.jvm.field(e.program, "parallel"));
    e.guard(state, e.program.object());
}

/// Only the result of a parallel stream is a tree, which further tasks copy into one array.
fn wait_for_tree(e: &mut Emitter) {
    if let Some(tree) = e.find_class("java/util/stream/Nodes$AbstractConcNode") {
        e.returns(e.parameter(0));
        e.guard(e.parameter(0), tree);
    }
}

/// The JDK has 170 charsets. Until the program calls one itself, UTF-8 stands for all of them.
fn charset_by_name(e: &mut Emitter) {
    if let Some(field) = e.find_field("sun/nio/cs/UTF_8.INSTANCE") {
        e.initialize(e.program.field(field).class);
        let charset = e.load_static(field);
        e.returns(charset);
        wait_for(e, CHARSETS);
    }
}

/// The cryptographic engines run as soon as a key or a specification of the program gets into one.
fn engine(e: &mut Emitter) {
    turn_on_for_program(e, ENGINES);
    // What an engine computes flows on into the code that asked for it.
    natives::unknown_outcome(e);
    wait_for(e, ENGINES);
}

/// What stands for a method of a part that stays off. Of an `Object`, it is taken to know no more than that.
fn expose_arguments(e: &mut Emitter) {
    let receiver = (!e.program.method(e.method).is_static()).then_some("");
    for (class, given) in receiver.into_iter().chain(e.program.signature(e.method).references()).zip(e.parameters()) {
        let declared = e.program.class_id(if class.is_empty() { e.program.class_name(e.class) } else { class });
        let given = if class.starts_with('[') { e.elements(given) } else { given };
        let given = e.filter(given, e.program.element(declared).unwrap_or(declared));
        if class.ends_with("java/lang/Object") || class.ends_with("java/lang/Object;") {
            let own = e.hook(Hook::Outside, &[given]);
            e.run("java/lang/Object.toString:()Ljava/lang/String;", &[own]);
            e.run("java/lang/Object.hashCode:()I", &[own]);
        } else if !class.contains("java/lang/String") {
            hand_over(e, given);
        }
    }
    natives::unknown_outcome(e);
}

/// Gives objects to code that the analysis leaves out.
pub(super) fn hand_over(e: &mut Emitter, objects: NodeId) {
    let own = e.hook(Hook::Outside, &[objects]);
    e.when(own, |e| {
        e.remember("exposed", own);
        e.ask_jvm("expose", &[]);
    });
}

/// Calls each method by which an exposed object implements a type of the JDK. The results are exposed in turn.
fn expose(e: &mut Emitter) {
    let exposed = e.recall("exposed");
    let (classes, anything) = (e.hook(Hook::ClassOf, &[exposed]), e.placeholder(e.program.object()));
    let methods = reflection::members(e, MemberKind::Method, Scope::Overriding, &[classes]);
    let arguments = e.union(&[anything, e.literal]);
    let (results, _) = e.catching(|e| e.call(CallKind::Jvm, Dispatch::Reflective, &[methods, exposed, arguments]));
    let own = e.hook(Hook::Outside, &[results]);
    e.remember("exposed", own);
}

/// Turns a switch on if an argument is an object of the program, other than its class loader.
fn turn_on_for_program(e: &mut Emitter, switch: &str) {
    let (mut given, loader) = (e.parameters(), e.parameter_of("java/lang/ClassLoader"));
    given.retain(|&mut parameter| parameter != loader);
    let given = e.union(&given);
    let all = [given, e.elements(given)];
    let all = e.union(&all);
    let own = e.hook(Hook::Outside, &[all]);
    e.when(own, |e| turn_on(e, switch));
}

fn turn_on(e: &mut Emitter, switch: &str) {
    e.store_static(e.global(switch), e.literal);
}

fn wait_for(e: &mut Emitter, switch: &str) {
    let state = e.load_static(e.global(switch));
    e.guard(state, e.program.object());
}
