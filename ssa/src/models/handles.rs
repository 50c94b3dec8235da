//! Method handles and var handles.
//!
//! A handle is a reflection object for its members. One that is made from others stands for all of them, and each
//! of them may get any argument of the call and any value that was bound to a handle.

use pointsim_bytecode::classfile::{Handle, HandleKind, Result};
use pointsim_bytecode::descriptor::Signature;
use pointsim_bytecode::{Access, MethodId};

use super::{Callee, Model, memory, reflection, switches};
use crate::emit::Emitter;
use crate::jvm::JVM;
use crate::{CallKind, Constant, Dispatch, Form, Hook, Lookup, MemberKind, NodeId, Op, Scope};

pub(super) const METHOD_HANDLE: &str = "java/lang/invoke/MethodHandle";
/// The class of the object that marks a handle as joined from several.
const JOINED: &str = "java/lang/invoke/BoundMethodHandle";
const VAR_HANDLE: &str = "java/lang/invoke/VarHandle";

pub(super) fn find(callee: &Callee) -> Option<Model> {
    let result = callee.descriptor.rsplit_once(")L").and_then(|(_, result)| result.strip_suffix(';'));
    let makes_handle = matches!(result, Some(METHOD_HANDLE | VAR_HANDLE));
    let is_public = callee.access.has(Access::PUBLIC);
    Some(match (callee.class, callee.name) {
        ("java/lang/invoke/MethodHandles$Lookup", _) if makes_handle && is_public => Model::helper(find_handle),
        (JVM, "chainHandles") => Model::helper(chain).hidden().unordered(),
        // Native code calls the handle at any time.
        ("jdk/internal/foreign/abi/AbstractLinker", "upcallStub") => Model::helper(|e| {
            let segment = e.placeholder(e.program.class_id("jdk/internal/foreign/NativeMemorySegmentImpl"));
            invoke(e, e.parameter(1), &[segment]);
            e.returns(segment);
        })
        .unordered(),
        ("jdk/internal/invoke/MhUtil", _) => Model::code().expanded(),
        ("java/lang/invoke/MethodHandles" | METHOD_HANDLE | VAR_HANDLE, _) if makes_handle && is_public => {
            Model::helper(combine)
        }
        (METHOD_HANDLE, "invokeWithArguments") if callee.descriptor.starts_with("([") => Model::helper(|e| {
            let arguments = e.elements(e.parameter(1));
            let result = invoke(e, e.parameter(0), &[arguments]);
            e.returns(result);
        }),
        (METHOD_HANDLE, "invokeWithArguments") => Model::code().expanded(),
        // `polymorphic_call` does their work at the call, where the arguments are known.
        (METHOD_HANDLE | VAR_HANDLE, _) if callee.access.has(Access::NATIVE) => Model::nothing(),
        _ => return None,
    })
}

fn handles(e: &mut Emitter, kind: MemberKind, form: Form, inputs: &[NodeId]) -> NodeId {
    let shared = e.constant(Constant::Builtin(e.program.class_id(METHOD_HANDLE)));
    if form == Form::MethodHandle {
        let method_type = method_type(e);
        e.set(shared, "java/lang/invoke/MethodHandle.type", method_type);
    }
    e.hook(Hook::Members(Lookup { kind, scope: Scope::Inherited, form }), inputs)
}

pub(super) fn method_type(e: &mut Emitter) -> NodeId {
    let class = e.builtin("java/lang/Class");
    let make =
        "java/lang/invoke/MethodType.methodType:(Ljava/lang/Class;Ljava/lang/Class;)Ljava/lang/invoke/MethodType;";
    e.run(make, &[class, class])
}

/// A handle in the constant pool.
pub(super) fn constant(e: &mut Emitter, handle: &Handle) -> NodeId {
    use HandleKind::{GetField, GetStatic, NewInvokeSpecial, PutField, PutStatic};
    let class = e.mention(&handle.member.class);
    let inputs = [e.constant(Constant::Mirror(class)), e.name(&handle.member.name)];
    match handle.kind {
        GetField | GetStatic | PutField | PutStatic => handles(e, MemberKind::Field, Form::MethodHandle, &inputs),
        NewInvokeSpecial => handles(e, MemberKind::Constructor, Form::MethodHandle, &inputs[..1]),
        HandleKind::InvokeSpecial => {
            let methods = handles(e, MemberKind::Method, Form::MethodHandle, &inputs);
            e.hook(Hook::Special, &[methods])
        }
        _ => handles(e, MemberKind::Method, Form::MethodHandle, &inputs),
    }
}

fn find_handle(e: &mut Emitter) {
    let name = e.program.text(e.program.method(e.method).name);
    let form = if name.ends_with("VarHandle") { Form::VarHandle } else { Form::MethodHandle };
    let kind = match name {
        _ if name.ends_with("etter") || form == Form::VarHandle => MemberKind::Field,
        _ if name.ends_with("Constructor") => MemberKind::Constructor,
        _ => MemberKind::Method,
    };
    let owner = if name == "bind" { e.hook(Hook::ClassOf, &[e.parameter(1)]) } else { e.parameter(1) };
    let is_named = kind != MemberKind::Constructor && !name.starts_with("unreflect");
    let found = handles(e, kind, form, &[owner, e.parameter(2)][..1 + usize::from(is_named)]);
    let found = if name.ends_with("Special") { e.hook(Hook::Special, &[found]) } else { found };
    if name == "bind" {
        bind(e, found, e.parameter(1));
    }
    e.returns(found);
    let absent = if kind == MemberKind::Field { "NoSuchFieldException" } else { "NoSuchMethodException" };
    e.raise(&[&format!("java/lang/{absent}"), "java/lang/IllegalAccessException"]);
}

fn bind(e: &mut Emitter, handle: NodeId, value: NodeId) {
    e.store(handle, e.jvm.field(e.program, "bound"), value);
}

/// Any method that adapts or joins handles, or makes one for no member.
fn combine(e: &mut Emitter) {
    let signature = e.program.signature(e.method);
    let class = e.program.class_id(signature.result.reference().unwrap_or(METHOD_HANDLE));
    let plain = e.constant(Constant::Builtin(class));
    e.returns(plain);
    let parts = e.program.text(e.program.method(e.method).descriptor).matches(METHOD_HANDLE).count();
    if parts > 2 {
        let joined = e.constant(Constant::Builtin(e.program.class_id(JOINED)));
        e.returns(joined);
    }
    let receiver = (!e.program.method(e.method).is_static()).then(|| e.program.class_name(e.class));
    for (declared, value) in receiver.into_iter().chain(signature.references()).zip(e.parameters()) {
        let value = if declared.starts_with("[L") { e.elements(value) } else { value };
        match declared.trim_start_matches("[L").trim_end_matches(';') {
            METHOD_HANDLE | VAR_HANDLE => e.returns(value),
            "java/lang/Object" => bind(e, plain, value),
            "java/lang/Class" | "java/lang/String" | "java/lang/invoke/MethodType" => {}
            _ => switches::hand_over(e, value),
        }
    }
}

/// A handle that may call `handle` with the arguments of any of its calls, and that holds `bound`.
pub(super) fn joined(e: &mut Emitter, handle: NodeId, bound: NodeId) -> NodeId {
    let [plain, mark] = [METHOD_HANDLE, JOINED].map(|class| e.constant(Constant::Builtin(e.program.class_id(class))));
    bind(e, plain, bound);
    e.union(&[handle, plain, mark])
}

/// Lets results become arguments, if one of the handles has been joined from several.
fn chain(e: &mut Emitter) {
    let (handles, bound) = (e.parameter(0), e.jvm.field(e.program, "bound"));
    let joined = e.push(Op::Filter(e.program.class_id(JOINED)), &[handles]);
    e.guard(joined, e.program.object());
    let shared = e.constant(Constant::Builtin(e.program.class_id(METHOD_HANDLE)));
    e.store(shared, bound, e.parameter(1));
    let (held, given) = (e.load(shared, bound), e.parameter(2));
    let all = e.union(&[held, given]);
    let (results, _) = e.catching(|e| reflection::invoke(e, handles, all, all));
    e.store(shared, bound, results);
}

/// Calls method handles.
pub(super) fn invoke(e: &mut Emitter, handles: NodeId, arguments: &[NodeId]) -> NodeId {
    let field = e.jvm.field(e.program, "bound");
    let bound = e.load(handles, field);
    let given = e.union(&[arguments, &[bound]].concat());
    let made = e.hook(Hook::Allocate, &[handles]);
    let receivers = e.union(&[given, made]);
    let returned = reflection::invoke(e, handles, receivers, given);
    e.ask_jvm("constructLater", &[handles, made, given]);
    let loaded = e.push(Op::LoadNamed, &[handles, given]);
    e.push(Op::StoreNamed, &[handles, given, given]);
    let results = e.union(&[made, returned, loaded]);
    // A handle that joins others may pass the result of one to the next, in any order.
    e.ask_jvm("chainHandles", &[handles, results, given]);
    let chained = e.load(handles, field);
    e.union(&[results, chained])
}

/// A call of a signature-polymorphic method. `arguments` are the references, the handle first.
pub(crate) fn polymorphic_call(
    e: &mut Emitter,
    kind: CallKind,
    method: MethodId,
    descriptor: &str,
    arguments: &[NodeId],
) -> Result<NodeId> {
    let (signature, info) = (Signature::parse(descriptor)?, e.program.method(method));
    let Some((&handle, rest)) = arguments.split_first().filter(|_| !info.is_static()) else { return Ok(e.null) };
    e.call(kind, Dispatch::Exact(method), &[handle, e.null]);
    let result = match e.program.class_name(info.class) {
        VAR_HANDLE => memory::var_handle_access(e, e.program.text(info.name), &signature, handle, rest),
        _ => {
            let wrappers = signature.parameters.iter().filter_map(|parameter| parameter.wrapper());
            let boxed: Vec<_> = wrappers.map(|wrapper| e.builtin(wrapper)).collect();
            invoke(e, handle, &[rest, &boxed].concat())
        }
    };
    Ok(signature.result.reference().map_or(e.null, |class| e.filter(result, e.program.class_id(class))))
}
