//! What the JVM and the JDK's native code do, written as ordinary graphs, so that every engine gets it for nothing.
//!
//! Each topic has a `find` that matches on the name of a JDK method. `docs/soundness.md` lists what is modelled.

mod adapters;
mod agents;
mod annotations;
mod boot;
mod containers;
mod declarations;
mod dynamic;
mod entries;
mod events;
mod features;
mod frameworks;
mod handles;
mod lambdas;
mod loading;
mod management;
mod memory;
mod natives;
mod objects;
mod outside;
mod proxies;
pub(crate) mod recorded;
mod reflection;
mod security;
mod serialization;
mod services;
mod shortcuts;
mod switches;
mod synthetic;
mod threads;
mod unmodelled;
mod wrappers;

use pointsim_bytecode::{Access, ClassId, MethodId};

use crate::emit::Emitter;
use crate::{Graph, Graphs, Relation, Traits};
pub(crate) use annotations::Uses;
pub(crate) use containers::is_filler;
pub(crate) use dynamic::{call_site, constant};
pub(crate) use frameworks::{delegate, start_containers, watch_instance};
pub(crate) use handles::polymorphic_call;
pub(crate) use natives::damaged;
pub(crate) use objects::handed_out;
pub(crate) use outside::{Inheritable, outside_method};
pub use proxies::proxy_class;
pub use serialization::{deserializing_constructors, serialized_fields};
pub use services::bundle_classes;
pub(crate) use shortcuts::own_call;
pub(crate) use switches::{watch_call, watch_result};
pub(crate) use synthetic::Synthetic;

/// A method of the JDK, as a topic matches on it.
pub(crate) struct Callee<'a> {
    pub class: &'a str,
    pub name: &'a str,
    pub descriptor: &'a str,
    pub access: Access,
}

type Body = fn(&mut Emitter);

/// How the graph of a method comes about.
#[derive(Clone, Copy, Default)]
pub(crate) struct Model {
    traits: Traits,
    /// What runs first, and may make all the rest wait.
    switch: Option<Body>,
    body: Option<Body>,
}

impl Model {
    /// The method's own code.
    fn code() -> Self {
        Self::default()
    }

    /// `body`, and then the method's own code.
    fn before(body: Body) -> Self {
        Self { body: Some(body), ..Self::default() }
    }

    /// `body` in place of the method's own code.
    fn instead(body: Body) -> Self {
        Self { traits: Traits { is_model: true, ..Traits::default() }, ..Self::before(body) }
    }

    /// The method does nothing to references.
    fn nothing() -> Self {
        Self::instead(|_| {})
    }

    /// [`Self::instead`], with a frame for each call.
    fn helper(body: Body) -> Self {
        Self::instead(body).expanded()
    }

    fn behind(self, switch: Body) -> Self {
        Self { switch: Some(switch), ..self }
    }

    fn expanded(mut self) -> Self {
        self.traits.is_expanded = true;
        self
    }

    fn unordered(mut self) -> Self {
        self.traits.is_unordered = true;
        self
    }

    fn hidden(mut self) -> Self {
        self.traits.is_hidden = true;
        self
    }

    pub fn is_expanded(&self) -> bool {
        self.traits.is_expanded
    }

    pub fn keeps_code(&self) -> bool {
        !self.traits.is_model
    }

    pub fn is_only_code(&self) -> bool {
        self.switch.is_none() && self.body.is_none()
    }

    /// An emitter that has run the body.
    pub fn start<'g>(&self, graphs: &'g Graphs, method: MethodId) -> Emitter<'g> {
        let mut emitter = Emitter::new(graphs, method, self.traits);
        if !self.is_only_code() {
            emitter.returns_any_number();
        }
        self.switch.iter().chain(&self.body).for_each(|body| body(&mut emitter));
        emitter
    }

    /// Ends the graph of a method that has no code, or whose code the model replaces.
    pub fn without_code(&self, mut emitter: Emitter) -> Graph {
        if self.keeps_code() {
            natives::opaque(&mut emitter);
        }
        emitter.leave(None);
        emitter.finish()
    }
}

pub(crate) fn find(graphs: &Graphs, method: MethodId) -> Model {
    const TOPICS: [fn(&Callee) -> Option<Model>; 21] = [
        boot::find,
        entries::find,
        objects::find,
        memory::find,
        threads::find,
        loading::find,
        annotations::find,
        declarations::find,
        reflection::find,
        proxies::find,
        services::find,
        serialization::find,
        security::find,
        wrappers::find,
        handles::find,
        adapters::find,
        agents::find,
        switches::find,
        management::find,
        natives::find,
        unmodelled::find,
    ];
    let (program, info) = (graphs.program(), graphs.program().method(method));
    let callee = Callee {
        class: program.class_name(info.class),
        name: program.text(info.name),
        descriptor: program.text(info.descriptor),
        access: info.access,
    };
    let shortcut = || (!graphs.settings().whole_jdk).then(|| shortcuts::find(&callee)).flatten();
    let of_topic = || shortcut().or_else(|| TOPICS.iter().find_map(|find| find(&callee)));
    let switched = || switches::apply(graphs, &callee, of_topic().unwrap_or_default());
    let of_jdk = || (program.is_jdk(info.class) && !info.is_missing).then(switched);
    let model = synthetic::find(graphs, info.class).or_else(of_jdk).or_else(|| events::find(program, info));
    let model = model.unwrap_or_default();
    if callee.name == "<clinit>" { model.unordered() } else { model }
}

/// The classes that a class leads to, or an unknown one. `None` is a gap.
pub fn related_classes(graphs: &Graphs, relation: Relation, class: Option<ClassId>) -> Option<Vec<ClassId>> {
    Some(match relation {
        Relation::Providers => graphs.program().service_providers(class?),
        Relation::Annotations => annotations::implementations(graphs, class),
        Relation::Engines => security::implementations(graphs.program(), class?),
        Relation::Held => serialization::held_by(graphs.program(), class?),
    })
}
