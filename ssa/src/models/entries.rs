//! The root of every run: the launcher, and the unknown client of a library.

use pointsim_bytecode::hints::{Action, Fact};
use pointsim_bytecode::{Access, MethodId};

use super::clients::any;
use super::{Callee, Model, agents};
use crate::emit::{Emitter, Values};
use crate::jvm::JVM;
use crate::{CallKind, Dispatch, Main, NodeId};

pub(super) fn find(callee: &Callee) -> Option<Model> {
    Some(match (callee.class, callee.name) {
        (JVM, "run") => Model::instead(run).hidden(),
        (JVM, "client") => Model::instead(client).hidden().unordered(),
        _ => return None,
    })
}

fn run(e: &mut Emitter) {
    let settings = e.graphs.settings();
    e.ask_jvm("background", &[]);
    e.ask_jvm("client", &[]);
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

/// A client passes placeholders, and whatever it has got from the library: results, exceptions and new objects.
fn client(e: &mut Emitter) {
    let held = e.recall("client");
    let (results, thrown) = e.catching(|e| {
        let methods = &e.graphs.settings().entries.methods;
        let mut results: Vec<_> = methods.iter().map(|&method| enter(e, method, held)).collect();
        let is_entry = |fact: &&Fact| fact.is_native || fact.caller.is_none() && !fact.is_partial;
        results.extend(e.graphs.settings().hints.iter().filter(is_entry).map(|fact| act(e, &fact.action, held)));
        results
    });
    let results = e.union(&results);
    let inside = e.elements(held);
    let all = e.union(&[results, thrown, inside]);
    e.remember("client", all);
}

/// A hint that names no caller may be true of code that the analysis does not see.
fn act(e: &mut Emitter, action: &Action, held: NodeId) -> NodeId {
    let program = e.program;
    match *action {
        Action::Construct(method) | Action::Invoke(method) if program.method(method).access.has(Access::ABSTRACT) => {
            e.null
        }
        Action::Construct(method) | Action::Invoke(method) => enter(e, method, held),
        Action::Allocate(class) => e.allocate(class),
        Action::Serialize(class) if program.class(class).is_concrete() => {
            let object = e.allocate(class);
            e.remember("foreign", object);
            object
        }
        Action::Load(class) => {
            e.initialize(class);
            e.null
        }
        _ => e.null,
    }
}

fn enter(e: &mut Emitter, method: MethodId, held: NodeId) -> NodeId {
    let (program, info) = (e.program, e.program.method(method));
    e.start_block(None);
    e.initialize(info.class);
    let classes = program.signature(method).references().map(|class| program.class_id(class)).collect::<Vec<_>>();
    let mut arguments: Values = classes.into_iter().map(|class| any(e, class, held)).collect();
    if info.is_static() {
        return e.call(CallKind::Entry, Dispatch::Static(method), &arguments);
    }
    let is_constructor = program.text(info.name) == "<init>";
    let receiver = if is_constructor { e.allocate(info.class) } else { any(e, info.class, held) };
    arguments.insert(0, receiver);
    let result = e.call(CallKind::Entry, Dispatch::Exact(method), &arguments);
    if is_constructor { receiver } else { result }
}
