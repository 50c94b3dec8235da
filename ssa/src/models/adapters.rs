//! Handles that are made from other handles, or for no member: `bindTo`, `filterArguments`, `identity` and their kin.
//!
//! Such a handle stands for all the members of its parts, and each of them may get any argument of the call and any
//! value that was bound to a handle. Positions are not kept. What else an adapter does with those values is a
//! [`Power`], which the handle carries along as a further object. An adapter that is not listed has all of them.

use pointsim_bytecode::program::Definition;
use pointsim_bytecode::{ClassId, Tier};

use super::handles::{self, METHOD_HANDLE, VAR_HANDLE};
use super::{Callee, Model, reflection, switches, unmodelled};
use crate::emit::Emitter;
use crate::jvm::JVM;
use crate::{Aspect, Constant, Dispatch, Hook, NodeId, Op, Reach};

const TARGET: &str = "java/lang/invoke/CallSite.target";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Power {
    /// It may return any value, and pass one part what another has returned.
    Chain,
    /// It passes one part what another has thrown.
    Catch,
    /// It makes or converts a primitive, which may then be boxed.
    Convert,
    Throw,
    ReadArray,
    WriteArray,
    MakeArray,
    /// It calls the handles among its values.
    Invoke,
    Iterate,
    /// It calls the target of a call site, which may be any that is set later. Its object holds all of those.
    Relink,
}

use Power::{Catch, Chain, Convert, Invoke, Iterate, MakeArray, ReadArray, Relink, Throw, WriteArray};

const ALL: [Power; 10] = [Chain, Catch, Convert, Throw, ReadArray, WriteArray, MakeArray, Invoke, Iterate, Relink];

fn powers(adapter: &str) -> Option<&'static [Power]> {
    Some(match adapter {
        "bindTo" | "insertArguments" | "permuteArguments" | "asFixedArity" | "guardWithTest" | "tableSwitch" => &[],
        "dropArguments" | "dropArgumentsToMatch" | "dropReturn" => &[],
        // An access through a var handle takes in the elements of an array in any case.
        "arrayElementVarHandle" | "byteArrayViewVarHandle" | "byteBufferViewVarHandle" => &[],
        "withInvokeBehavior" | "withInvokeExactBehavior" => &[],
        "asType" | "explicitCastArguments" | "zero" | "empty" | "arrayLength" => &[Convert],
        "constant" | "identity" => &[Chain, Convert],
        "filterArguments" | "filterReturnValue" | "foldArguments" | "collectArguments" => &[Chain],
        "catchException" | "tryFinally" => &[Chain, Catch],
        "loop" | "whileLoop" | "doWhileLoop" | "countedLoop" => &[Chain, Convert],
        "iteratedLoop" => &[Chain, Convert, Iterate],
        "throwException" => &[Throw],
        "asSpreader" | "arrayElementGetter" => &[Chain, Convert, ReadArray],
        "arrayElementSetter" => &[WriteArray],
        "toMethodHandle" => &[Chain, Convert, ReadArray, WriteArray],
        "asCollector" | "asVarargsCollector" | "withVarargs" | "arrayConstructor" => &[Chain, MakeArray],
        "invoker" | "exactInvoker" => &[Chain, Convert, Invoke],
        "spreadInvoker" => &[Chain, Convert, Invoke, ReadArray],
        "varHandleInvoker" | "varHandleExactInvoker" => &[Chain, Convert, Invoke, ReadArray, WriteArray],
        _ => return None,
    })
}

pub(super) fn find(callee: &Callee) -> Option<Model> {
    let class = callee.class.strip_prefix("java/lang/invoke/").unwrap_or(callee.class);
    Some(match (class, callee.name) {
        (JVM, "adaptHandles") => Model::helper(run_adapters).hidden().unordered(),
        (_, "setTarget") if class.ends_with("CallSite") => Model::helper(|e| {
            let mark = mark(e, Relink);
            e.set(e.parameter(0), TARGET, e.parameter(1));
            bind(e, mark, e.parameter(1));
        }),
        (_, "getTarget" | "dynamicInvoker") if class.ends_with("CallSite") => Model::helper(|e| {
            let target = e.get(e.parameter(0), TARGET);
            e.returns(target);
            e.returns_builtin(METHOD_HANDLE);
            if e.program.text(e.program.method(e.method).name) == "dynamicInvoker" {
                let mark = mark(e, Relink);
                e.returns(mark);
            }
        }),
        ("MethodHandles" | "MethodHandle" | "VarHandle" | "SwitchPoint", _) if handles::makes_handle(callee) => {
            Model::helper(combine)
        }
        _ => return None,
    })
}

pub(super) fn bind(e: &mut Emitter, handle: NodeId, value: NodeId) {
    e.store(handle, e.jvm.field(e.program, "bound"), value);
}

fn combine(e: &mut Emitter) {
    let (program, info) = (e.program, e.program.method(e.method));
    let signature = program.signature(e.method);
    let plain = e.constant(Constant::Builtin(program.class_id(signature.result.reference().unwrap_or(METHOD_HANDLE))));
    e.returns(plain);
    let powers = powers(program.text(info.name)).unwrap_or_else(|| {
        unmodelled::report(e, Reach::Instances);
        &ALL
    });
    for &power in powers {
        let mark = mark(e, power);
        e.returns(mark);
    }
    let receiver = (!info.is_static()).then(|| program.class_name(e.class));
    for (declared, value) in receiver.into_iter().chain(signature.references()).zip(e.parameters()) {
        let element = declared.trim_start_matches('[');
        let value = (element.len()..declared.len()).fold(value, |array, _| e.elements(array));
        match element.strip_prefix('L').and_then(|it| it.strip_suffix(';')).unwrap_or(element) {
            METHOD_HANDLE => e.returns(value),
            // A method handle that is made from it accesses the same fields.
            VAR_HANDLE if signature.result.reference() == Some(METHOD_HANDLE) => {
                let converted = handles::of_fields(e, value);
                e.returns(converted);
            }
            VAR_HANDLE => e.returns(value),
            "java/lang/Object" => bind(e, plain, value),
            "java/lang/Class" if powers.contains(&MakeArray) => bind(e, plain, value),
            "java/lang/Class" | "java/lang/String" | "java/lang/invoke/MethodType" => {}
            _ => switches::hand_over(e, value),
        }
    }
}

/// A handle that may call `handle` with the arguments of any of its calls, and that holds `bound`.
pub(super) fn joined(e: &mut Emitter, handle: NodeId, bound: NodeId) -> NodeId {
    let (plain, mark) = (e.constant(Constant::Builtin(e.program.class_id(METHOD_HANDLE))), mark(e, Chain));
    bind(e, plain, bound);
    e.union(&[handle, plain, mark])
}

/// The object that stands for a power is a handle of a class of its own.
fn mark(e: &mut Emitter, power: Power) -> NodeId {
    e.constant(Constant::Builtin(mark_class(e, power)))
}

fn mark_class(e: &Emitter, power: Power) -> ClassId {
    let superclass = e.program.class_id(METHOD_HANDLE);
    let (interfaces, fields, methods) = Default::default();
    let definition = || Definition { tier: Tier::Jdk, superclass, interfaces, fields, methods };
    e.program.define(&format!("{METHOD_HANDLE}${power:?}@"), definition)
}

/// What the powers of some handles add to a call of them. The parts of a loop run in any order, and again and again, so
/// an unordered frame does that.
pub(super) fn adapt(e: &mut Emitter, handles: NodeId, given: NodeId) -> NodeId {
    let (outer, plain) = (e.gate, e.only(handles, METHOD_HANDLE));
    let marks: Vec<_> = ALL.into_iter().map(|power| e.push(Op::Filter(mark_class(e, power)), &[plain])).collect();
    let marks = e.union(&marks);
    e.guard(marks, e.program.object());
    let adapter = e.jvm.method(e.program, "adaptHandles");
    let results = e.call(e.kind, Dispatch::Static(adapter), &[handles, given]);
    e.gate = outer;
    results
}

fn run_adapters(e: &mut Emitter) {
    // These two grow in the loop that they form with the calls.
    let (handles, values) = (e.reserve(Op::Phi, &[e.parameter(0)]), e.reserve(Op::Phi, &[e.parameter(1)]));
    [handles, values].into_iter().for_each(|phi| e.place(phi));
    let bound = e.load(handles, e.jvm.field(e.program, "bound"));
    e.add_input(values, bound);
    let (results, thrown) = e.catching(|e| handles::use_members(e, handles, values));
    e.returns(results);
    e.throw(thrown);
    for power in ALL {
        e.guard(handles, mark_class(e, power));
        let gained = match power {
            Chain => {
                let passed = e.union(&[values]);
                e.returns(passed);
                e.union(&[results])
            }
            Catch => {
                let raised = e.load_static(e.jvm.exceptions);
                e.union(&[thrown, raised])
            }
            Convert => {
                let boxes = reflection::boxes(e);
                e.returns(boxes);
                boxes
            }
            Throw => {
                let exceptions = e.filter(values, e.jvm.throwable);
                e.throw(exceptions);
                exceptions
            }
            ReadArray => e.elements(values),
            WriteArray => {
                e.store_elements(values, values);
                e.null
            }
            MakeArray => {
                let named = e.filter(bound, e.jvm.mirror);
                let elements = [e.hook(Hook::Types(Aspect::Component), &[named]), e.builtin("java/lang/Class")];
                let elements = e.union(&elements);
                let array = e.hook(Hook::NewArray, &[elements]);
                e.store_elements(array, values);
                array
            }
            Invoke | Relink => {
                let given = if power == Invoke { values } else { bound };
                let (called, accessors) = (e.only(given, METHOD_HANDLE), e.only(given, VAR_HANDLE));
                let called = [called, handles::of_fields(e, accessors)];
                called.into_iter().for_each(|it| e.add_input(handles, it));
                e.null
            }
            Iterate => {
                let made = e.run("java/lang/Iterable.iterator:()Ljava/util/Iterator;", &[values]);
                e.run("java/util/Iterator.hasNext:()Z", &[values]);
                let next = e.run("java/util/Iterator.next:()Ljava/lang/Object;", &[values]);
                e.union(&[made, next])
            }
        };
        e.add_input(values, gained);
        e.gate = None;
    }
}
