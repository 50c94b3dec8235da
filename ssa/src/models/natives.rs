//! Methods whose code the analysis cannot see: native, missing or damaged ones.

use pointsim_bytecode::{Access, ClassId};

use super::{Callee, Model};
use crate::emit::Emitter;
use crate::{GapKind, NodeId};

/// What native code throws where it declares only `IOException`, by the package of that code.
const NETWORK_FAILURES: [&str; 9] = [
    "java/net/SocketException",
    "java/net/BindException",
    "java/net/ConnectException",
    "java/net/NoRouteToHostException",
    "java/net/PortUnreachableException",
    "java/net/ProtocolException",
    "java/net/SocketTimeoutException",
    "java/net/UnknownHostException",
    "java/io/InterruptedIOException",
];

const FRAME_TEXTS: [&str; 6] =
    ["declaringClass", "methodName", "fileName", "moduleName", "moduleVersion", "classLoaderName"];

/// The natives that write to their arguments, call back, or are known to return less than a placeholder.
pub(super) fn find(callee: &Callee) -> Option<Model> {
    if !callee.access.has(Access::NATIVE) {
        return None;
    }
    Some(match (callee.class, callee.name) {
        ("java/lang/StackTraceElement", "initStackTraceElements" | "initStackTraceElement") => {
            Model::instead(fill_stack_trace)
        }
        ("java/lang/StackStreamFactory$AbstractStackWalker", "callStackWalk") => Model::instead(walk_stack),
        ("java/security/AccessController", "getStackAccessControlContext" | "getInheritedAccessControlContext") => {
            Model::instead(|e| e.returns_builtin("java/security/AccessControlContext"))
        }
        ("java/lang/ProcessHandleImpl$Info", "info0") => Model::before(|e| fill(e, e.parameter(0), e.class)),
        (_, "getmntent0" | "getextmntent" | "fsstatEntry") => Model::before(|e| {
            e.find_class("sun/nio/fs/UnixMountEntry").into_iter().for_each(|class| fill(e, e.parameter(0), class));
        }),
        ("sun/nio/fs/UnixNativeDispatcher", _) => Model::before(|e| {
            let failure = e.construct("sun/nio/fs/UnixException.<init>:(I)V", &[]);
            e.throw(failure);
        }),
        (class, _) if class.starts_with("java/net/") || class.starts_with("sun/nio/ch/") => {
            Model::before(|e| e.raise(&NETWORK_FAILURES))
        }
        _ => return None,
    })
}

/// The model of a method that has no code.
pub(super) fn opaque(e: &mut Emitter) {
    e.traits.is_model = true;
    e.returns_any_number();
    if !e.is_jdk && e.program.method(e.method).access.has(Access::NATIVE) {
        e.gap(GapKind::Native, e.program.method_name(e.method));
    }
    unknown_outcome(e);
}

/// Returns a placeholder, and throws what the method declares.
pub(super) fn unknown_outcome(e: &mut Emitter) {
    let (program, info) = (e.program, e.program.method(e.method));
    if let Some(result) = program.signature(e.method).result.reference() {
        let class = program.class_id(result);
        let result = if is_behind_gap(e) { e.unknown(class) } else { e.placeholder(class) };
        e.returns(result);
    }
    let Some((file, entry)) = program.class(info.class).file().zip(info.entry) else { return };
    let Some(mut declared) = file.attribute(entry.attributes, "Exceptions") else { return };
    for _ in 0..declared.u16().unwrap_or(0) {
        if let Ok(class) = declared.u16().and_then(|index| file.class_name(index))
            && !class.contains('.')
        {
            e.raise(&[&class]);
        }
    }
}

/// Whether the method lies behind a gap that may hide code. The inputs inherit a missing method without naming it.
fn is_behind_gap(e: &Emitter) -> bool {
    let program = e.program;
    if program.method(e.method).is_missing {
        return program.subtypes_on_class_path(e.class).iter().any(|&below| program.vendor(below).is_input);
    }
    e.has_gap()
}

pub(crate) fn damaged(e: &mut Emitter, cause: &str) {
    let location = e.program.class_path().location(e.program.class_name(e.class));
    e.gap(GapKind::Damaged, format!("{location}: in {}, {cause}", e.program.java_method_name(e.method)));
    opaque(e);
    e.leave(None);
}

/// Stores a placeholder in each field that `class` declares, as native code does that fills in a record.
fn fill(e: &mut Emitter, record: NodeId, class: ClassId) {
    let program = e.program;
    for &field in program.class(class).fields.iter().filter(|&&field| !program.field(field).is_static()) {
        if let Some(held) = program.field_class(field) {
            let value = e.placeholder(held);
            e.store(record, field, value);
        }
    }
}

fn fill_stack_trace(e: &mut Emitter) {
    let inside = e.elements(e.parameter(0));
    let frames = e.union(&[e.parameter(0), inside]);
    for field in FRAME_TEXTS {
        e.set(frames, &format!("java/lang/StackTraceElement.{field}"), e.literal);
    }
    let class = e.builtin("java/lang/Class");
    e.set(frames, "java/lang/StackTraceElement.declaringClassObject", class);
}

fn walk_stack(e: &mut Emitter) {
    let (class, buffer) = (e.builtin("java/lang/Class"), e.last_parameter());
    e.store_elements(buffer, class);
    let frames = e.elements(buffer);
    e.set(frames, "java/lang/ClassFrameInfo.classOrMemberName", class);
    e.set(frames, "java/lang/StackFrameInfo.name", e.literal);
    let member = e.get(frames, "java/lang/StackFrameInfo.memberName");
    e.set(member, "java/lang/invoke/MemberName.clazz", class);
    e.set(member, "java/lang/invoke/MemberName.name", e.literal);
    let walk = "java/lang/StackStreamFactory$AbstractStackWalker.doStackWalk:(JIIII)Ljava/lang/Object;";
    let result = e.run(walk, &[e.parameter(0)]);
    e.returns(result);
}
