//! The default for the public methods of a *modelled class*, whose instances the models make without a constructor.
//!
//! The code of such a method finds most fields of its receiver empty, and would seem to return null. So it also returns
//! a placeholder. One that takes or makes a handle may call what it is given, and one that returns an `Object` or
//! something with annotations may hand out objects of the program. Each of those is a gap.

use pointsim_bytecode::Access;
use pointsim_bytecode::descriptor::Signature;

use super::{Callee, Model};
use crate::emit::Emitter;
use crate::{Gap, NodeId, Reach};

const CLASSES: [&str; 13] = [
    "java/lang/Class",
    "java/lang/Module",
    "java/lang/reflect/AccessibleObject",
    "java/lang/reflect/Executable",
    "java/lang/reflect/Method",
    "java/lang/reflect/Constructor",
    "java/lang/reflect/Field",
    "java/lang/reflect/Parameter",
    "java/lang/reflect/RecordComponent",
    "java/lang/invoke/MethodHandle",
    "java/lang/invoke/VarHandle",
    "java/io/ObjectStreamClass",
    "sun/instrument/InstrumentationImpl",
];
/// Prefixes of further classes: the generic types, and the factories that work on modelled objects.
const FAMILIES: [&str; 7] = [
    "sun/reflect/generics/reflectiveObjects/",
    "java/lang/invoke/MethodHandles",
    "java/lang/invoke/MethodHandleProxies",
    "java/lang/invoke/ConstantBootstraps",
    "java/lang/invoke/StringConcatFactory",
    "java/lang/runtime/",
    "java/lang/invoke/MethodHandleInfo",
];
/// The results for which the code is enough, as the models fill all that it reads. A placeholder would only blur them.
const EXACT: [&str; 8] = [
    "java/lang/ClassLoader",
    "java/lang/Module",
    "java/lang/Package",
    "java/lang/invoke/MethodHandles$Lookup",
    "java/io/InputStream",
    "java/net/URL",
    "java/lang/reflect/Type",
    "java/lang/reflect/GenericDeclaration",
];

pub(super) fn find(callee: &Callee) -> Option<Model> {
    let is_modelled = CLASSES.contains(&callee.class) || FAMILIES.iter().any(|it| callee.class.starts_with(it));
    if !is_modelled || !callee.access.has(Access::PUBLIC) {
        return None;
    }
    let signature = Signature::parse(callee.descriptor).ok()?;
    let result = signature.result.reference()?;
    let is_handle =
        |class: &str| ["invoke/MethodHandle", "invoke/CallSite"].iter().any(|it| innermost(class).ends_with(it));
    let is_open = result == "java/lang/Object" || innermost(result).starts_with("java/lang/reflect/Annotated");
    if is_open || is_handle(result) || signature.references().any(is_handle) && result != "java/lang/invoke/MethodType"
    {
        return Some(Model::before(return_unknown).expanded());
    }
    (!EXACT.contains(&innermost(result))).then(|| Model::before(return_placeholder))
}

fn innermost(class: &str) -> &str {
    class.strip_suffix(';').map_or(class, |array| &array.trim_start_matches('[')[1..])
}

/// Reports that the emitter's method has no model.
pub(super) fn report(e: &mut Emitter, reach: Reach) -> NodeId {
    let subject = format!("what {} does, which has no model", e.program.java_method_name(e.method));
    e.report(Gap::of_reflection(reach, subject))
}

fn return_unknown(e: &mut Emitter) {
    let (unknown, class) =
        (report(e, Reach::Instances), e.program.result_class(e.method).expect("the method was matched by this"));
    let result = e.filter(unknown, class);
    e.returns(result);
    return_placeholder(e);
}

fn return_placeholder(e: &mut Emitter) {
    let placeholder = e.placeholder(e.program.result_class(e.method).expect("the method was matched by this"));
    e.returns(placeholder);
}
