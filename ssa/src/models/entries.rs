//! The root of every run: the launcher, and the calls of the entries by the [outside](super::outside).

use pointsim_bytecode::hints::{Action, Fact};
use pointsim_bytecode::{Access, MethodId};

use super::outside::{self, any};
use super::{Callee, Model, agents};
use crate::emit::{Emitter, Values};
use crate::jvm::JVM;
use crate::{CallKind, Dispatch, Main, NodeId};

pub(super) fn find(callee: &Callee) -> Option<Model> {
    Some(match (callee.class, callee.name) {
        (JVM, "run") => Model::instead(run).hidden(),
        (JVM, "outside") => Model::instead(enter_all).hidden().unordered(),
        _ => return None,
    })
}

fn run(e: &mut Emitter) {
    let settings = e.graphs.settings();
    e.ask_jvm("background", &[]);
    e.ask_jvm("outside", &[]);
    let ((), thrown) = e.catching(|e| {
        agents::start(e);
        settings.entries.mains.iter().for_each(|&main| launch(e, main));
    });
    if !settings.bare {
        let thread = e.builtin("java/lang/Thread");
        e.ask_jvm("uncaught", &[thread, thrown]);
    }
}

fn launch(e: &mut Emitter, Main { class, method }: Main) {
    e.initialize(class);
    let mut arguments = Values::new();
    if e.program.signature(method).references().next().is_some() {
        arguments.push(e.array("[Ljava/lang/String;", e.literal));
    }
    if e.program.method(method).is_static() {
        e.call_static(CallKind::Entry, method, &arguments);
    } else if let Some(constructor) = e.program.declared_method(class, "<init>", "()V") {
        arguments.insert(0, e.allocate(class));
        e.call(CallKind::Entry, Dispatch::Exact(constructor), &arguments[..1]);
        e.call(CallKind::Entry, Dispatch::Virtual { named: class, resolved: method }, &arguments);
    }
}

fn enter_all(e: &mut Emitter) {
    let (settings, held) = (e.graphs.settings(), outside::held(e));
    let is_entry = |fact: &&Fact| fact.is_native || fact.caller.is_none() && !fact.is_of_library;
    let ((), thrown) = e.catching(|e| {
        settings.entries.methods.iter().for_each(|&method| enter(e, method, held));
        settings.hints.iter().filter(is_entry).for_each(|fact| act(e, &fact.action, held));
    });
    if e.graphs.has_client() || settings.hints.iter().any(|fact| is_entry(&fact)) {
        outside::give(e, thrown);
        outside::use_objects(e, held);
    }
}

/// A hint that names no caller may be true of code that the analysis does not see.
fn act(e: &mut Emitter, action: &Action, held: NodeId) {
    let program = e.program;
    match *action {
        Action::Construct(method) | Action::Invoke(method) if !program.method(method).access.has(Access::ABSTRACT) => {
            enter(e, method, held)
        }
        Action::Allocate(class) => {
            let object = e.allocate(class);
            outside::hold(e, object);
        }
        Action::Serialize(class) if program.class(class).is_concrete() => {
            let object = e.allocate(class);
            e.remember("foreign", object);
            outside::hold(e, object);
        }
        Action::Load(class) => e.initialize(class),
        _ => {}
    }
}

fn enter(e: &mut Emitter, method: MethodId, held: NodeId) {
    let (program, info) = (e.program, e.program.method(method));
    e.start_block(None);
    e.initialize(info.class);
    let mut arguments: Values = program.parameter_classes(method).iter().map(|&class| any(e, class, held)).collect();
    if program.is_constructor(info) {
        arguments.insert(0, e.allocate(info.class));
        outside::hold(e, arguments[0]);
    } else if !info.is_static() {
        arguments.insert(0, any(e, info.class, held));
    }
    let dispatch = if info.is_static() { Dispatch::Static(method) } else { Dispatch::Exact(method) };
    let result = e.call(CallKind::Entry, dispatch, &arguments);
    outside::give(e, result);
}
