//! Method handles and var handles.
//!
//! A handle is a reflection object for its members. [`super::adapters`] has those that are made from other handles.

use pointsim_bytecode::classfile::{Handle, HandleKind, Result};
use pointsim_bytecode::descriptor::Signature;
use pointsim_bytecode::{Access, MethodId};

use super::{Callee, Model, adapters, memory, reflection, unmodelled};
use crate::emit::Emitter;
use crate::{Aspect, CallKind, Constant, Dispatch, Form, Hook, Lookup, MemberKind, NodeId, Op, Reach, Scope};

pub(super) const METHOD_HANDLE: &str = "java/lang/invoke/MethodHandle";
pub(super) const VAR_HANDLE: &str = "java/lang/invoke/VarHandle";

pub(super) fn find(callee: &Callee) -> Option<Model> {
    Some(match (callee.class, callee.name) {
        ("java/lang/invoke/MethodHandles$Lookup", _) if makes_handle(callee) => Model::helper(find_handle),
        // Native code calls the handle at any time.
        ("jdk/internal/foreign/abi/AbstractLinker", "upcallStub") => Model::helper(|e| {
            let segment = e.placeholder(e.program.class_id("jdk/internal/foreign/NativeMemorySegmentImpl"));
            invoke(e, e.parameter(1), &[segment]);
            e.returns(segment);
        })
        .unordered(),
        ("jdk/internal/invoke/MhUtil", _) => Model::code().expanded(),
        (METHOD_HANDLE, "type") => Model::instead(|e| {
            let description = method_type(e);
            e.returns(description);
        }),
        (VAR_HANDLE, "coordinateTypes") => Model::instead(|e| {
            let class = e.builtin("java/lang/Class");
            let list = e.run("java/util/Collections.singletonList:(Ljava/lang/Object;)Ljava/util/List;", &[class]);
            e.returns(list);
        }),
        (METHOD_HANDLE, "invokeWithArguments") if callee.descriptor.starts_with("([") => Model::helper(|e| {
            let arguments = e.elements(e.parameter(1));
            let result = invoke(e, e.parameter(0), &[arguments]);
            e.returns(result);
        }),
        (METHOD_HANDLE, "invokeWithArguments") => Model::code().expanded(),
        // `polymorphic_call` does their work at the call. Only a handle for one of them passes it an array.
        (METHOD_HANDLE | VAR_HANDLE, _) if callee.access.has(Access::NATIVE) => Model::helper(|e| {
            e.when(e.parameter(1), |e| {
                let result = unmodelled::report(e, Reach::Methods);
                e.returns(result);
            });
        }),
        _ => return None,
    })
}

/// Whether a method is public, and returns a handle of either kind.
pub(super) fn makes_handle(callee: &Callee) -> bool {
    let result = callee.descriptor.rsplit_once(")L").and_then(|(_, result)| result.strip_suffix(';'));
    callee.access.has(Access::PUBLIC) && matches!(result, Some(METHOD_HANDLE | VAR_HANDLE))
}

fn handles(e: &mut Emitter, kind: MemberKind, form: Form, inputs: &[NodeId]) -> NodeId {
    let shared = e.constant(Constant::Builtin(e.program.class_id(METHOD_HANDLE)));
    if form == Form::MethodHandle {
        let method_type = method_type(e);
        e.set(shared, "java/lang/invoke/MethodHandle.type", method_type);
    }
    e.hook(Hook::Members(Lookup { kind, scope: Scope::Inherited, form }), inputs)
}

/// Method handles for the fields of var handles.
pub(super) fn of_fields(e: &mut Emitter, accessors: NodeId) -> NodeId {
    handles(e, MemberKind::Field, Form::MethodHandle, &[accessors])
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
        adapters::bind(e, found, e.parameter(1));
    }
    e.returns(found);
    let absent = if kind == MemberKind::Field { "NoSuchFieldException" } else { "NoSuchMethodException" };
    e.raise(&[&format!("java/lang/{absent}"), "java/lang/IllegalAccessException"]);
}

/// Calls method handles.
pub(super) fn invoke(e: &mut Emitter, handles: NodeId, arguments: &[NodeId]) -> NodeId {
    let bound = e.load(handles, e.jvm.field(e.program, "bound"));
    let given = e.union(&[arguments, &[bound]].concat());
    let results = [use_members(e, handles, given), adapters::adapt(e, handles, given)];
    e.union(&results)
}

/// Calls the methods and constructors that handles stand for, and accesses their fields. Each takes what fits it.
pub(super) fn use_members(e: &mut Emitter, handles: NodeId, values: NodeId) -> NodeId {
    let collected = e.hook(Hook::Types(Aspect::Collected), &[handles]);
    let (arrays, made) = (e.hook(Hook::NewArray, &[collected]), e.hook(Hook::Allocate, &[handles]));
    e.store_elements(arrays, values);
    let (receivers, arguments) = (e.union(&[values, made]), e.union(&[values, arrays]));
    let returned = reflection::invoke(e, handles, receivers, arguments);
    e.ask_jvm("constructLater", &[handles, made, arguments]);
    let loaded = e.push(Op::LoadNamed, &[handles, values]);
    e.push(Op::StoreNamed, &[handles, values, values]);
    e.union(&[made, returned, loaded])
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
    if !e.is_jdk {
        e.raise(&["java/lang/invoke/WrongMethodTypeException"]);
    }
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
