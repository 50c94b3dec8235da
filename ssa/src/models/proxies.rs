//! Dynamic proxies. As in the JVM, each list of interfaces gets a class whose methods call the handler.

use std::hash::BuildHasher;

use pointsim_bytecode::descriptor::Type;
use pointsim_bytecode::program::{Declaration, Definition};
use pointsim_bytecode::{Access, ClassId, MethodId, Program, Tier};
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::{Callee, Model, lambdas, loading, reflection, synthetic};
use crate::emit::Emitter;
use crate::{CallKind, Constant, Graphs, Hook, NodeId};

const PROXY: &str = "java/lang/reflect/Proxy";
const HANDLER: &str = "java/lang/reflect/Proxy.h";
pub(super) const INVOKE: &str = "java/lang/reflect/InvocationHandler.invoke:\
    (Ljava/lang/Object;Ljava/lang/reflect/Method;[Ljava/lang/Object;)Ljava/lang/Object;";

pub(super) fn find(callee: &Callee) -> Option<Model> {
    Some(match (callee.class, callee.name) {
        (PROXY, "newProxyInstance") if callee.access.has(Access::PUBLIC) => Model::helper(new_proxy),
        (PROXY, "getProxyClass") => Model::helper(|e| {
            let classes = classes(e);
            e.returns(classes);
        }),
        (PROXY, "getInvocationHandler") => Model::helper(|e| {
            let handler = e.get(e.parameter(0), HANDLER);
            e.returns(handler);
        }),
        (PROXY, "isProxyClass") => Model::nothing(),
        ("java/lang/reflect/InvocationHandler", "invokeDefault") => Model::helper(|e| {
            let arguments = e.elements(e.parameter(2));
            let defaults = e.hook(Hook::Special, &[e.parameter(1)]);
            let result = reflection::invoke(e, defaults, e.parameter(0), arguments);
            e.returns(result);
        }),
        _ => return None,
    })
}

fn classes(e: &mut Emitter) -> NodeId {
    let interfaces = e.elements(e.parameter(1));
    // The loader is asked whether it sees the interfaces.
    let loader = e.hook(Hook::Outside, &[e.parameter(0)]);
    e.catching(|e| e.run(loading::LOAD_CLASS, &[loader, e.literal]));
    e.hook(Hook::ProxyClass, &[interfaces, e.parameter(1)])
}

fn new_proxy(e: &mut Emitter) {
    let classes = classes(e);
    let proxies = instances(e, classes, e.parameter(2));
    e.returns(proxies);
}

/// The proxies of these classes.
pub(super) fn instances(e: &mut Emitter, classes: NodeId, handler: NodeId) -> NodeId {
    let proxies = e.hook(Hook::Allocate, &[classes]);
    e.set(proxies, HANDLER, handler);
    // A proxy of unknown interfaces has no class here, but its handler runs all the same.
    let unknown = e.push(crate::Op::Reject(e.program.class_id(PROXY)), &[proxies]);
    e.when(unknown, |e| {
        let (method, arguments) = (e.builtin("java/lang/reflect/Method"), e.array("[Ljava/lang/Object;", unknown));
        let outer = std::mem::replace(&mut e.kind, CallKind::Proxy);
        e.catching(|e| e.run(INVOKE, &[handler, unknown, method, arguments]));
        e.kind = outer;
    });
    proxies
}

/// The methods that an object with these interfaces answers, each signature once.
pub(super) fn answered(program: &Program, interfaces: &[ClassId]) -> Vec<MethodId> {
    let object = program.object();
    let classes = interfaces.iter().flat_map(|&interface| program.supertypes(interface)).chain([&object]);
    let mut signatures = FxHashSet::default();
    let is_answered = |&method: &MethodId| {
        let info = program.method(method);
        let is_virtual = info.access.has(Access::PUBLIC) && !info.access.has(Access::STATIC | Access::FINAL);
        is_virtual && signatures.insert((info.name, info.descriptor))
    };
    classes.flat_map(|&class| program.class(class).methods.iter().copied()).filter(is_answered).collect()
}

pub(super) fn declaration(program: &Program, method: MethodId) -> Declaration {
    let info = program.method(method);
    Declaration::new(program.text(info.name), program.text(info.descriptor), Access::PUBLIC)
}

/// The class of the proxies that implement all of these interfaces.
pub fn proxy_class(graphs: &Graphs, interfaces: &[ClassId]) -> ClassId {
    let (program, mut interfaces) = (graphs.program(), interfaces.to_vec());
    interfaces.sort_by_key(|&interface| program.class_name(interface));
    let names: Vec<_> = interfaces.iter().map(|&interface| program.class_name(interface)).collect();
    let name = match names[..] {
        [] => "$Proxy0@".to_owned(),
        [only] => format!("{only}$Proxy1@"),
        [first, ..] => format!("{first}$Proxy{}@{:x}", names.len(), FxBuildHasher.hash_one(&names)),
    };
    let answered = answered(program, &interfaces);
    let mut methods: Vec<_> = answered.iter().map(|&method| declaration(program, method)).collect();
    methods.push(Declaration::new("<init>", "(Ljava/lang/reflect/InvocationHandler;)V", Access::PUBLIC));
    let definition =
        Definition { tier: Tier::Jdk, superclass: program.class_id(PROXY), interfaces, fields: Vec::new(), methods };
    synthetic::define(graphs, &name, definition, move |e| match answered.get(synthetic::position(e)) {
        Some(&method) => call_handler(e, method),
        None => e.set(e.parameter(0), HANDLER, e.parameter(1)),
    })
}

fn call_handler(e: &mut Emitter, answered: MethodId) {
    let (program, info, any) = (e.program, e.program.method(answered), Type::Reference("java/lang/Object"));
    let (proxy, signature) = (e.parameter(0), program.signature(answered));
    let class = e.constant(Constant::Mirror(info.class));
    let method = reflection::methods_named(e, class, program.text(info.name));
    reflection::describe(e, crate::MemberKind::Method);
    let mut values = e.parameters()[1..].to_vec();
    for &primitive in signature.parameters.iter().filter(|parameter| parameter.reference().is_none()) {
        values.push(lambdas::convert(e, e.null, primitive, any));
    }
    let values = e.union(&values);
    let (arguments, handler) = (e.array("[Ljava/lang/Object;", values), e.get(proxy, HANDLER));
    e.kind = CallKind::Proxy;
    let (result, thrown) = e.catching(|e| e.run(INVOKE, &[handler, proxy, method, arguments]));
    e.kind = CallKind::Jvm;
    let result = lambdas::convert(e, result, any, signature.result);
    e.returns(result);
    let wrapper =
        e.construct("java/lang/reflect/UndeclaredThrowableException.<init>:(Ljava/lang/Throwable;)V", &[thrown]);
    e.throw(thrown);
    e.throw(wrapper);
}
