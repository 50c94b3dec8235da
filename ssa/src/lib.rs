//! Points-to SSA: one graph for each method, built straight from bytecode or from a model of the JVM.
//!
//! This crate is a part of `pointsim` and knows nothing of contexts or points-to sets. Its interface may change in
//! any release.

mod aspect;
mod build;
mod emit;
mod gap;
mod graph;
mod graphs;
mod hook;
pub mod jdk;
mod jvm;
mod lifetimes;
mod limits;
mod models;
mod numbers;
pub mod print;
mod reduce;
mod roots;
mod trace;
mod verify;

pub use aspect::Aspect;
pub use emit::{Pattern, WILDCARD, classes_named, name_matches, package_family};
pub use gap::{Gap, GapKind, Reach};
pub use graph::{Call, CallKind, Constant, Dispatch, Graph, Node, NodeId, Note, NoteKind, Op, Traits};
pub use graphs::{Entries, Graphs, Main, Settings};
pub use hook::{Form, Hook, Lookup, MemberKind, Relation, Scope, Selection};
pub use jvm::Jvm;
pub use models::{bundle_classes, deserializing_constructors, proxy_class, related_classes, serialized_fields};
pub use numbers::{Cases, Flow, Holder, Number, Numbers, Routine, Test};
pub use reduce::{CallSites, Reduction};
pub use trace::{Event, Step, StepId, Trace};
pub use verify::verify;
