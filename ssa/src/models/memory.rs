//! Access to fields and elements that names no field: `Unsafe`, var handles and field updaters.
//!
//! An offset is a primitive, which the graphs do not follow. So an access through `Unsafe` may touch the elements of
//! its base, and each of its fields whose offset anybody has asked for.

use pointsim_bytecode::Access;
use pointsim_bytecode::descriptor::{Signature, Type};

use super::{Callee, Model, reflection};
use crate::emit::Emitter;
use crate::{Form, Hook, Lookup, MemberKind, NodeId, Op, Scope};

const UPDATER: &str = "java/util/concurrent/atomic/AtomicReferenceFieldUpdater$AtomicReferenceFieldUpdaterImpl";

pub(super) fn find(callee: &Callee) -> Option<Model> {
    Some(match (callee.class, callee.name) {
        ("jdk/internal/misc/Unsafe" | "sun/misc/Unsafe", _) => return find_unsafe(callee),
        ("java/util/concurrent/ConcurrentHashMap", "tabAt" | "casTabAt" | "setTabAt") => Model::code().expanded(),
        (UPDATER, "get" | "set" | "lazySet" | "getAndSet" | "compareAndSet" | "weakCompareAndSet") => {
            Model::code().expanded()
        }
        (class, "<init>") if is_primitive_updater(class) => Model::before(|e| {
            let fields = reflection::members(e, MemberKind::Field, Scope::Declared, &[e.parameter(1), e.parameter(2)]);
            e.store(e.parameter(0), e.jvm.field(e.program, "bound"), fields);
        }),
        (class, _) if is_primitive_updater(class) && callee.access.has(Access::PUBLIC) => Model::before(|e| {
            let fields = e.load(e.parameter(0), e.jvm.field(e.program, "bound"));
            touch(e, fields);
        }),
        _ => return None,
    })
}

fn is_primitive_updater(class: &str) -> bool {
    let name = class.strip_prefix("java/util/concurrent/atomic/Atomic").unwrap_or_default();
    name.starts_with("IntegerFieldUpdater$") || name.starts_with("LongFieldUpdater$")
}

/// An access to a primitive field. It moves no object, but it is an effect.
fn touch(e: &mut Emitter, fields: NodeId) {
    let name = e.program.text(e.program.method(e.method).name);
    e.push(Op::LoadNamed, &[fields, e.null]);
    if !name.starts_with("get") || name.starts_with("getAnd") {
        e.push(Op::StoreNamed, &[fields, e.null, e.null]);
    }
}

fn find_unsafe(callee: &Callee) -> Option<Model> {
    let moves_references = callee.name.contains("Reference") || callee.name.contains("Object");
    Some(match callee.name {
        _ if moves_references && callee.descriptor.starts_with("(Ljava/lang/Object;J") => Model::helper(access),
        _ if callee.class.starts_with("sun/") && callee.descriptor.starts_with("(Ljava/lang/Object;J") => {
            Model::before(|e| {
                let fields = e.recall("offsets");
                touch(e, fields);
            })
        }
        "objectFieldOffset" => Model::helper(|e| {
            let lookup = Lookup { kind: MemberKind::Field, scope: Scope::Declared, form: Form::Reflect };
            let fields = e.hook(Hook::Members(lookup), &e.parameters()[1..]);
            e.remember(offsets(e), fields);
        }),
        // The field itself serves as its base, so that an access knows which one is meant. The JVM returns the class.
        "staticFieldBase" => Model::helper(|e| {
            e.returns(e.parameter(1));
            e.returns_builtin("java/lang/Class");
        }),
        "allocateInstance" => Model::helper(|e| {
            reflection::initialize(e, e.parameter(1));
            let object = e.hook(Hook::Allocate, &[e.parameter(1)]);
            e.returns(object);
        }),
        "ensureClassInitialized" => Model::helper(|e| reflection::initialize(e, e.parameter(1))),
        "throwException" => Model::helper(|e| e.throw(e.parameter(1))),
        _ => return None,
    })
}

/// The JDK has an `Unsafe` of its own, and does not use the offsets that libraries take.
fn offsets(e: &Emitter) -> &'static str {
    if e.program.class_name(e.class).starts_with("jdk/") { "internalOffsets" } else { "offsets" }
}

fn access(e: &mut Emitter) {
    let base = e.parameter(1);
    let (offsets, statics) = (e.recall(offsets(e)), e.only(base, "java/lang/reflect/Field"));
    let fields = e.union(&[offsets, statics]);
    if e.program.signature(e.method).result.reference().is_some() {
        let value = load(e, fields, base, true);
        e.returns(value);
    }
    if e.parameters().len() > 2 {
        store(e, fields, base, true, e.last_parameter());
    }
}

/// Does what a call of an access mode of `VarHandle` does. `arguments` follow the handle.
pub(super) fn var_handle_access(
    e: &mut Emitter,
    mode: &str,
    call: &Signature,
    handle: NodeId,
    arguments: &[NodeId],
) -> NodeId {
    let is_reference = |parameter: Option<&Type>| parameter.is_some_and(|parameter| parameter.reference().is_some());
    let base = if is_reference(call.parameters.first()) { arguments[0] } else { e.null };
    let may_be_array = call.parameters.get(1).is_some_and(|index| index.reference().is_none());
    reflection::initialize(e, handle);
    let mut loaded = if call.result.reference().is_some() { load(e, handle, base, may_be_array) } else { e.null };
    // A call that does not have the handle's exact type boxes a primitive. The JDK makes none.
    if may_be_array && loaded != e.null && !e.is_jdk {
        let either = [loaded, reflection::boxes(e)];
        loaded = e.union(&either);
    }
    let only_reads = mode.starts_with("get") && !mode.starts_with("getAnd");
    match call.parameters.last().filter(|_| !only_reads).map(|value| value.wrapper()) {
        Some(None) => store(e, handle, base, may_be_array, arguments[arguments.len() - 1]),
        Some(Some(wrapper)) if !e.is_jdk => {
            let boxed = e.builtin(wrapper);
            store(e, handle, base, may_be_array, boxed);
        }
        _ => {}
    }
    loaded
}

fn load(e: &mut Emitter, fields: NodeId, base: NodeId, may_be_array: bool) -> NodeId {
    let named = e.push(Op::LoadNamed, &[fields, base]);
    let element = if may_be_array { e.elements(base) } else { named };
    e.union(&[named, element])
}

fn store(e: &mut Emitter, fields: NodeId, base: NodeId, may_be_array: bool, value: NodeId) {
    e.push(Op::StoreNamed, &[fields, base, value]);
    if may_be_array {
        e.store_elements(base, value);
    }
}
