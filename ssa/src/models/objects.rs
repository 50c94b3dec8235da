//! The helpers of `java.lang` and `java.util` through which all kinds of objects pass.
//!
//! A clone or a longer copy of an array is its original. That needs no copying of fields, and keeps the arrays of two
//! lists apart when they grow. The copy that a JDK object returns, as `toArray` does, is an array of its own, since it
//! goes to code that many collections share.

use super::{Callee, Model};
use crate::emit::Emitter;
use crate::jvm::JVM;
use crate::{Aspect, Call, Dispatch, Hook, NodeId, Op};

pub(super) fn find(callee: &Callee) -> Option<Model> {
    Some(match (callee.class, callee.name) {
        // A copy is the same abstract object as its original, and so has the same fields.
        ("java/lang/Object", "clone") => Model::helper(|e| {
            e.returns(e.parameter(0));
            e.raise(&["java/lang/CloneNotSupportedException"]);
        }),
        ("java/lang/String", "intern" | "toString") | ("java/lang/Class", "asSubclass") => Model::helper(identity),
        ("java/lang/Class", "cast") => Model::helper(|e| e.returns(e.parameter(1))),
        ("java/lang/Throwable", "fillInStackTrace") if callee.descriptor.starts_with("(I)") => Model::helper(|e| {
            e.set(e.parameter(0), "java/lang/Throwable.backtrace", e.literal);
            identity(e);
        }),
        ("java/util/Objects", name) if name.starts_with("requireNonNull") => Model::code().expanded(),
        (JVM, "format") => Model::helper(|e| {
            let parts = e.elements(e.parameter(0));
            e.run("java/lang/Object.toString:()Ljava/lang/String;", &[parts]);
            let own = e.only(parts, "java/util/Formattable");
            e.when(own, |e| {
                let formatter = e.construct("java/util/Formatter.<init>:()V", &[]);
                e.run("java/util/Formattable.formatTo:(Ljava/util/Formatter;III)V", &[own, formatter]);
            });
        })
        .hidden(),
        ("java/lang/System", "arraycopy") => Model::helper(|e| copy(e, e.parameter(0), e.parameter(1))),
        ("java/util/Arrays", "copyOf" | "copyOfRange") if callee.descriptor.starts_with("([Ljava/lang/Object;") => {
            Model::helper(copy_of)
        }
        ("java/security/AccessController", name) if name.starts_with("doPrivileged") => Model::helper(privileged),
        _ => return None,
    })
}

fn identity(e: &mut Emitter) {
    e.returns(e.parameter(0));
}

fn copy(e: &mut Emitter, from: NodeId, to: NodeId) {
    let elements = e.elements(from);
    e.store_elements(to, elements);
}

fn copy_of(e: &mut Emitter) {
    let array = match e.parameters()[..] {
        [original, class] => {
            let element = e.hook(Hook::Types(Aspect::Component), &[class]);
            let array = e.hook(Hook::NewArray, &[element]);
            copy(e, original, array);
            array
        }
        _ => e.hook(Hook::ArrayLike, &[e.parameter(0)]),
    };
    e.returns(array);
}

/// What a method returns in place of `value`, which the instruction before the return has made and nothing else uses.
///
/// A copy of an array counts as its original. But the copy that a collection hands out, as `toArray` does, goes to code
/// that many collections share. Whatever is stored in it there must not get into the collection.
pub(crate) fn handed_out(e: &mut Emitter, value: NodeId) -> NodeId {
    let (program, own) = (e.program, e.program.method(e.method));
    let Op::Call(Call { dispatch: Dispatch::Static(callee), .. }) = e.op(value) else { return value };
    let info = program.method(callee);
    let is_copy = program.class_name(info.class) == "java/util/Arrays"
        && matches!(program.text(info.name), "copyOf" | "copyOfRange")
        && program.signature(callee).references().eq(["[Ljava/lang/Object;"]);
    if !is_copy || own.is_static() || !program.is_jdk(own.class) {
        return value;
    }
    e.bci = e.bci_of(value);
    let array = e.hook(Hook::ArrayApart, &[value]);
    copy(e, value, array);
    array
}

fn privileged(e: &mut Emitter) {
    let action = e.program.signature(e.method).references().next().unwrap_or_default();
    let (result, thrown) = e.catching(|e| e.run(&format!("{action}.run:()Ljava/lang/Object;"), &[e.parameter(0)]));
    e.returns(result);
    e.throw(thrown);
    if action.ends_with("ExceptionAction") {
        let checked = e.only(thrown, "java/lang/Exception");
        let wrapper =
            e.construct("java/security/PrivilegedActionException.<init>:(Ljava/lang/Exception;)V", &[checked]);
        e.throw(wrapper);
    }
}
