//! The few containers of the JDK whose code mixes values that a run keeps apart, or costs more than it tells.
//! `Settings::whole_jdk` follows their code all the same.

use pointsim_bytecode::FieldId;

use super::{Callee, Model};
use crate::emit::Emitter;
use crate::jvm::JVM;
use crate::{NodeId, Op};

const HASH_MAP: &str = "java/util/HashMap";
const CONCURRENT_MAP: &str = "java/util/concurrent/ConcurrentHashMap";
/// Their methods that look for a key in a bin.
const SEARCHES: [&str; 9] = [
    "getNode",
    "get",
    "putVal",
    "removeNode",
    "replaceNode",
    "compute",
    "computeIfAbsent",
    "computeIfPresent",
    "merge",
];

pub(super) fn find(callee: &Callee) -> Option<Model> {
    Some(match (callee.class, callee.name) {
        // A crowded bin becomes a tree. That holds the same keys and values, and only adds calls of `compareTo`.
        (HASH_MAP | CONCURRENT_MAP, "treeifyBin") => Model::nothing(),
        (HASH_MAP, "get") => return None,
        (HASH_MAP | CONCURRENT_MAP, name) if SEARCHES.contains(&name) => Model::before(compare_keys),
        // A larger table has the nodes of the old one, or copies of them.
        (HASH_MAP, "resize") => Model::instead(resize),
        (CONCURRENT_MAP, "transfer") => Model::nothing(),
        ("java/util/stream/AbstractPipeline", "wrapSink") => Model::instead(wrap_sink),
        ("java/lang/ThreadLocal", "get") if callee.descriptor.starts_with("()") => Model::before(get_local),
        ("java/lang/ThreadLocal", "set") => Model::before(|e| set_local(e, e.last_parameter())),
        (JVM, "inherit") => Model::helper(inherit).hidden().unordered(),
        _ => return None,
    })
}

/// Whether a static field holds the object that marks an unused element. It is only ever compared, and reads as null.
pub(crate) fn is_filler(e: &Emitter, field: FieldId) -> bool {
    let info = e.program.field(field);
    e.program.text(info.name) == "EMPTY" && e.program.class_name(info.class) == "java/util/ImmutableCollections"
}

/// The comparison of strings leads nowhere.
fn compare_keys(e: &mut Emitter) {
    let (map, key) = (e.program.class_name(e.class), e.only(e.parameter(1), "java/lang/Comparable"));
    let key = e.push(Op::Reject(e.jvm.string), &[key]);
    e.when(key, |e| {
        let table = e.get(e.parameter(0), &format!("{map}.table"));
        let nodes = e.elements(table);
        let others = e.get(nodes, &format!("{map}$Node.key"));
        let compare = format!("{map}.compareComparables:(Ljava/lang/Class;Ljava/lang/Object;Ljava/lang/Object;)I");
        e.run(&compare, &[e.null, key, others]);
    });
}

fn resize(e: &mut Emitter) {
    let (map, new) = (e.parameter(0), e.array("[Ljava/util/HashMap$Node;", e.null));
    e.set(map, "java/util/HashMap.table", new);
    let table = e.get(map, "java/util/HashMap.table");
    e.returns(table);
}

/// The code goes through the stages of a stream in a loop, in whose one variable all their sinks meet. Here each stage
/// hands its own sink to the stage before it. The chain may end at any stage that is not stateless.
fn wrap_sink(e: &mut Emitter) {
    let (stage, sink) = (e.parameter(0), e.parameter(1));
    let wrap = "java/util/stream/AbstractPipeline.opWrapSink:(ILjava/util/stream/Sink;)Ljava/util/stream/Sink;";
    let previous = e.get(stage, "java/util/stream/AbstractPipeline.previousStage");
    e.when(previous, |e| {
        let own = e.run(wrap, &[stage, sink]);
        let go_on = "java/util/stream/AbstractPipeline.wrapSink:(Ljava/util/stream/Sink;)Ljava/util/stream/Sink;";
        let first = e.run(go_on, &[previous, own]);
        e.returns(first);
    });
    let last = ["Reference", "Int", "Long", "Double"].into_iter().fold(stage, |stages, kind| {
        let stateless = e.find_class(&format!("java/util/stream/{kind}Pipeline$StatelessOp"));
        stateless.map_or(stages, |class| e.push(Op::Reject(class), &[stages]))
    });
    e.when(last, |e| {
        let same = e.only(sink, "java/util/stream/Sink");
        e.returns(same);
    });
}

/// The values of all thread locals meet in the map of each thread. The result is read from a field of this one instead.
fn get_local(e: &mut Emitter) {
    let initial = e.run("java/lang/ThreadLocal.initialValue:()Ljava/lang/Object;", &[e.parameter(0)]);
    set_local(e, initial);
    let value = e.load(e.parameter(0), e.jvm.field(e.program, "local"));
    e.returns_only(value);
}

fn set_local(e: &mut Emitter, value: NodeId) {
    let (this, field) = (e.parameter(0), e.jvm.field(e.program, "local"));
    e.store(this, field, value);
    let inheritable = e.only(this, "java/lang/InheritableThreadLocal");
    e.when(inheritable, |e| e.ask_jvm("inherit", &[inheritable]));
}

/// A new thread may make its value from that of its parent at any moment.
fn inherit(e: &mut Emitter) {
    let (local, field) = (e.parameter(0), e.jvm.field(e.program, "local"));
    let parents = e.load(local, field);
    let child = "java/lang/InheritableThreadLocal.childValue:(Ljava/lang/Object;)Ljava/lang/Object;";
    let own = e.run(child, &[local, parents]);
    e.store(local, field, own);
}
