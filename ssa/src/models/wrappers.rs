//! Objects that call a method handle: those of `MethodHandleProxies`, and of a lambda factory that is called as an
//! ordinary method. Each is a proxy whose handler calls the handle.

use pointsim_bytecode::program::{Declaration, Definition};
use pointsim_bytecode::{Access, Tier};

use super::{Callee, Model, adapters, handles, proxies, reflection, synthetic};
use crate::emit::Emitter;
use crate::{CallKind, Constant, Hook, NodeId};

pub(super) fn find(callee: &Callee) -> Option<Model> {
    Some(match (callee.class, callee.name) {
        ("java/lang/invoke/MethodHandleProxies", "asInterfaceInstance") => Model::helper(|e| {
            let wrapper = wrap(e, e.parameter(0), e.parameter(1));
            e.returns(wrapper);
        }),
        ("java/lang/invoke/LambdaMetafactory", "metafactory" | "altMetafactory") => Model::helper(metafactory),
        _ => return None,
    })
}

/// The target of the call site takes the captured values, and returns the lambda.
fn metafactory(e: &mut Emitter) {
    let further = e.elements(e.parameter_of("[Ljava/lang/Object;"));
    let given = [e.parameter_of(handles::METHOD_HANDLE), e.only(further, handles::METHOD_HANDLE)];
    let interfaces = [e.get(e.parameter(2), "java/lang/invoke/MethodType.rtype"), e.only(further, "java/lang/Class")];
    let (implementation, interfaces) = (e.union(&given), e.union(&interfaces));
    let lambda = wrap(e, interfaces, implementation);
    let target = adapters::joined(e, implementation, lambda);
    let site = e.builtin("java/lang/invoke/ConstantCallSite");
    e.set(site, "java/lang/invoke/CallSite.target", target);
    e.returns(site);
}

fn wrap(e: &mut Emitter, interfaces: NodeId, handle: NodeId) -> NodeId {
    let (program, (_, invoke)) = (e.program, e.find_method(proxies::INVOKE).expect("every JDK has it"));
    let definition = Definition {
        tier: Tier::Jdk,
        superclass: program.object(),
        interfaces: vec![program.method(invoke).class],
        fields: vec![Declaration::new("handle", "Ljava/lang/invoke/MethodHandle;", Access::PRIVATE)],
        methods: vec![proxies::declaration(program, invoke)],
    };
    let class = synthetic::define(e.graphs, "$Proxy0@handler", definition, |e| {
        let (handle, arguments) =
            (e.load(e.parameter(0), e.program.class(e.class).fields[0]), e.elements(e.parameter(3)));
        e.kind = CallKind::Reflective;
        let handle = adapters::joined(e, handle, arguments);
        let result = handles::invoke(e, handle, &[arguments]);
        e.returns(result);
        let defaults = e.hook(Hook::Special, &[e.parameter(2)]);
        let result = reflection::invoke(e, defaults, e.parameter(1), arguments);
        e.returns(result);
    });
    let (handler, classes) = (e.constant(Constant::Builtin(class)), e.hook(Hook::ProxyClass, &[interfaces]));
    e.store(handler, program.class(class).fields[0], handle);
    proxies::instances(e, classes, handler)
}
