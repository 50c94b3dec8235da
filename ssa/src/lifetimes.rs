//! What the JVM does to objects and fields that no node shows.
//!
//! A solver only adds objects to sets, so the graphs leave out whatever yields null or a copy. An analysis that proves
//! what a field does *not* hold has to ask here.

use pointsim_bytecode::{Access, ClassId, FieldId};

use crate::{Call, Dispatch, Graph, Graphs, Hook, NodeId, Op};

impl Graphs {
    /// Whether a store in a graph is behind each change of the field. The JVM writes fields of the JDK, as when it clears
    /// a weak reference. An unknown client writes what it can access.
    pub fn shows_all_stores(&self, field: FieldId) -> bool {
        let (program, info) = (self.program(), self.program().field(field));
        let has_client = self.has_client();
        let is_exposed = has_client && info.access.has(Access::PUBLIC | Access::PROTECTED);
        !info.is_missing && (info.access.has(Access::FINAL) || !program.is_jdk(info.class) && !is_exposed)
    }

    /// Whether the JVM's start-up puts an object in this static field, in place of the null that its initializer stores.
    pub fn is_set_at_start(&self, field: FieldId) -> bool {
        let (program, info) = (self.program(), self.program().field(field));
        program.class_name(info.class) == "java/lang/System" && matches!(program.text(info.name), "in" | "out" | "err")
    }

    /// Whether a call runs the method that it names even on an instance of a class that is defined at run time.
    pub fn has_one_target(&self, dispatch: Dispatch) -> bool {
        let Dispatch::Virtual { named, resolved } = dispatch else { return dispatch.declared().is_some() };
        let program = self.program();
        program.method(resolved).access.has(Access::FINAL | Access::PRIVATE)
            || program.class(named).access.has(Access::FINAL)
    }

    /// Whether an instance may have copies, which are the same abstract object as itself.
    pub fn may_be_copied(&self, class: ClassId) -> bool {
        let program = self.program();
        let is_a = |name| program.is_subtype(class, program.class_id(name));
        program.unknown_supertype(class).is_some() || is_a("java/lang/Cloneable") || is_a("java/io/Serializable")
    }
}

impl Graph {
    /// For a node of [`Hook::Allocate`]: whether a constructor runs on its objects before anything else sees them.
    /// `None` for any other node.
    pub fn runs_constructor(&self, node: NodeId) -> Option<bool> {
        let is_constructor = |&user: &NodeId| {
            matches!(self.nodes[user].op, Op::Call(Call { dispatch: Dispatch::Reflective, .. }))
                && self.inputs(user)[..2] == [self.inputs(node)[0], node]
        };
        (self.nodes[node].op == Op::Hook(Hook::Allocate)).then(|| self.users(node).iter().any(is_constructor))
    }
}
