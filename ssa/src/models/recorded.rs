//! What a recorded run has done at a reflective call.
//!
//! The classes, names and members of the record join the call's own arguments, so the model of the callee does the rest.
//! What the call makes from none of its arguments joins its result. Nothing is taken away.

use pointsim_bytecode::classfile::MemberRef;
use pointsim_bytecode::descriptor::Signature;
use pointsim_bytecode::hints::Step;
use pointsim_bytecode::{ClassId, MethodId};

use super::{proxy_class, reflection};
use crate::emit::Emitter;
use crate::{Constant, Form, Hook, Lookup, MemberKind, NodeId, Scope};

const CLASS: &str = "java/lang/Class";
const STRING: &str = "java/lang/String";

fn steps<'g>(e: &Emitter<'g>) -> &'g [Step] {
    let site = e.bci.and_then(|bci| e.graphs.settings().recorded.sites.get(&(e.method, bci)));
    site.map_or(&[], |site| &site.steps)
}

/// `arguments` are the references, the receiver first.
pub(crate) fn add_arguments(e: &mut Emitter, callee: &MemberRef, arguments: &mut [NodeId]) {
    let (program, steps) = (e.program, steps(e));
    let Some(signature) = steps.first().and_then(|_| Signature::parse(&callee.descriptor).ok()) else { return };
    let receiver = (arguments.len() > signature.references().count()).then_some(&*callee.class);
    let types: Vec<_> = receiver.into_iter().chain(signature.references()).collect();
    let mut added = vec![Vec::new(); types.len()];
    let mut add = |e: &mut Emitter, wanted: &str, value: &dyn Fn(&mut Emitter) -> NodeId| {
        types.iter().position(|&it| it == wanted).map(|position| added[position].push(value(e))).is_some()
    };
    for step in steps {
        let (kind, info) = match *step {
            Step::Load(class) => {
                _ = add(e, STRING, &|e| e.name(&program.class_name(class).replace('/', ".")))
                    || add(e, CLASS, &|e| e.constant(Constant::Mirror(class)));
                continue;
            }
            Step::Call(method) | Step::Find(method) => (kind_of(e, method), program.method(method)),
            Step::Access(field) => (MemberKind::Field, program.field(field)),
            _ => continue,
        };
        let (name, object) = (
            program.text(info.name),
            match kind {
                MemberKind::Method => "java/lang/reflect/Method",
                MemberKind::Field => "java/lang/reflect/Field",
                _ => "java/lang/reflect/Constructor",
            },
        );
        if !add(e, object, &|e| members(e, kind, info.class, name)) {
            add(e, CLASS, &|e| e.constant(Constant::Mirror(info.class)));
            add(e, STRING, &|e| e.name(name));
        }
    }
    for (argument, mut values) in arguments.iter_mut().zip(added).filter(|(_, values)| !values.is_empty()) {
        values.push(*argument);
        *argument = e.union(&values);
    }
}

/// The result of the call, with what the run has got from it.
pub(crate) fn add_results(e: &mut Emitter, callee: &MemberRef, arguments: &[NodeId], result: NodeId) -> NodeId {
    let (program, mut results) = (e.program, Vec::new());
    for step in steps(e) {
        results.push(match *step {
            Step::Load(class) => e.constant(Constant::Mirror(class)),
            Step::Define(class) => {
                // The caller may have asked for that at once.
                e.initialize(class);
                e.constant(Constant::Mirror(class))
            }
            Step::Allocate(class) if program.class(class).is_concrete() => {
                e.initialize(class);
                e.allocate(class)
            }
            Step::Deserialize(class) if program.class(class).is_concrete() && !program.is_array(class) => {
                let object = e.allocate(class);
                e.remember("foreign", object);
                object
            }
            // The analysis follows few of a library's constructors unless they are named.
            Step::Call(method) if callee.class == CLASS && kind_of(e, method) == MemberKind::Constructor => {
                let constructors = members(e, MemberKind::DefaultConstructor, program.method(method).class, "<init>");
                reflection::construct(e, constructors, e.null)
            }
            Step::Proxy(ref interfaces) if callee.name == "getProxyClass" => {
                e.constant(Constant::Mirror(proxy_class(e.graphs, interfaces)))
            }
            Step::Proxy(ref interfaces) => proxy(e, interfaces, arguments),
            _ => continue,
        });
    }
    let returned = results.first().and_then(|_| Signature::parse(&callee.descriptor).ok()?.result.reference());
    let Some(returned) = returned else { return result };
    let results = e.union(&results);
    let fitting = e.filter(results, program.class_id(returned));
    e.union(&[result, fitting])
}

fn kind_of(e: &Emitter, method: MethodId) -> MemberKind {
    if e.program.text(e.program.method(method).name) == "<init>" { MemberKind::Constructor } else { MemberKind::Method }
}

fn members(e: &mut Emitter, kind: MemberKind, class: ClassId, name: &str) -> NodeId {
    let inputs = [e.constant(Constant::Mirror(class)), e.name(name)];
    e.hook(Hook::Members(Lookup { kind, scope: Scope::Declared, form: Form::Reflect }), &inputs)
}

/// The handler is the last argument or an element of it, or comes from an object stream.
fn proxy(e: &mut Emitter, interfaces: &[ClassId], arguments: &[NodeId]) -> NodeId {
    let (class, last) = (proxy_class(e.graphs, interfaces), arguments.last().copied().unwrap_or(e.null));
    let (mirror, inside) = (e.constant(Constant::Mirror(class)), e.elements(last));
    let (proxy, read) = (e.hook(Hook::Allocate, &[mirror]), e.recall("foreign"));
    let given = e.union(&[last, inside, read]);
    let handler = e.only(given, "java/lang/reflect/InvocationHandler");
    e.set(proxy, "java/lang/reflect/Proxy.h", handler);
    proxy
}
