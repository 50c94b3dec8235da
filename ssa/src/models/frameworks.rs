//! What the description of a framework says that its container does with the inputs.
//!
//! The container's own code is analysed too, and brings the arguments that it makes for a call. This model adds what
//! that code decides by annotations and names. It makes the components, which are the same objects as those that
//! reflection makes. They and the results of its calls are *managed*, and are passed wherever their types fit.

use pointsim_bytecode::program::{Declaration, Definition};
use pointsim_bytecode::{Access, ClassId, MethodId, Tier};
use pointsim_frameworks::Container;

use super::synthetic;
use crate::emit::{Emitter, Values};
use crate::{CallKind, Constant, Dispatch, NodeId};

/// Runs the containers that a call of this method starts.
pub(crate) fn start_containers(e: &mut Emitter, callee: MethodId) {
    let containers = e.graphs.settings().described.containers.iter().enumerate();
    for (position, container) in containers.filter(|(_, container)| container.starts.contains(&callee)) {
        let definition = Definition {
            tier: Tier::Jdk,
            superclass: e.program.object(),
            interfaces: Vec::new(),
            fields: Vec::new(),
            methods: vec![Declaration::new("run", "()V", Access::STATIC)],
        };
        let name = format!("<container;{position};{}>", container.name);
        let class = synthetic::define(e.graphs, &name, definition, move |e| {
            run(e, &e.graphs.settings().described.containers[position])
        });
        e.call(CallKind::Reflective, Dispatch::Static(e.program.class(class).methods[0]), &[]);
    }
}

/// A container also calls methods on what the program makes itself, such as an entity or the model of a page.
pub(crate) fn watch_instance(e: &mut Emitter, class: ClassId, object: NodeId) {
    if e.graphs.settings().described.is_managed(e.program, class) {
        e.remember("managed", object);
    }
}

/// The result of a call, with that of the component to which a proxy passes it on.
pub(crate) fn delegate(e: &mut Emitter, resolved: MethodId, arguments: &[NodeId], result: NodeId) -> NodeId {
    let (info, delegated) = (e.program.method(resolved), &e.graphs.settings().described.delegated);
    if !info.access.has(Access::ABSTRACT) || !delegated.contains(&info.class) || arguments.is_empty() {
        return result;
    }
    let arguments = [&[e.recall("managed")], &arguments[1..]].concat();
    let own = e.call(CallKind::Proxy, Dispatch::Virtual { named: info.class, resolved }, &arguments);
    e.union(&[result, own])
}

fn run(e: &mut Emitter, container: &Container) {
    (e.traits.is_unordered, e.kind) = (true, CallKind::Reflective);
    let (program, managed) = (e.program, e.recall("managed"));
    e.catching(|e| {
        for &constructor in &container.constructors {
            let component = e.constant(Constant::Builtin(program.method(constructor).class));
            e.remember("managed", component);
            call(e, Dispatch::Exact(constructor), Some(component), managed);
        }
        for &field in &container.injected {
            let Some(class) = program.field_class(field).filter(|_| !program.field(field).is_static()) else {
                continue;
            };
            let (holders, value) = (e.filter(managed, program.field(field).class), argument(e, class, managed));
            e.store(holders, field, value);
        }
        for &resolved in &container.calls {
            let (named, is_static) = (program.method(resolved).class, program.method(resolved).is_static());
            let dispatch = if is_static { Dispatch::Static(resolved) } else { Dispatch::Virtual { named, resolved } };
            let result = call(e, dispatch, (!is_static).then_some(managed), managed);
            e.remember("managed", result);
        }
    });
}

fn call(e: &mut Emitter, dispatch: Dispatch, receivers: Option<NodeId>, managed: NodeId) -> NodeId {
    let (program, method) = (e.program, dispatch.declared().expect("it names a method"));
    e.start_block(None);
    if !matches!(dispatch, Dispatch::Virtual { .. }) {
        e.initialize(program.method(method).class);
    }
    let mut arguments = Values::from_iter(receivers);
    arguments.extend(program.parameter_classes(method).iter().map(|&class| argument(e, class, managed)));
    e.call(e.kind, dispatch, &arguments)
}

fn argument(e: &mut Emitter, class: ClassId, managed: NodeId) -> NodeId {
    if class == e.jvm.string { e.literal } else { e.filter(managed, class) }
}
