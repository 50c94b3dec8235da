//! What is counted in a solution: its call graph, its heap, its gaps and the precision metrics.
//!
//! This crate is a part of `pointsim`. Its interface may change in any release.

mod application;
mod callgraph;
mod calls;
mod gaps;
mod heap;
mod lines;
mod member_graph;
mod per_context;
mod shared_sets;
mod slice;
mod suites;

pub use application::Application;
pub use callgraph::{CallEdge, CallGraph, CallNode, Rank, SharedSite};
pub use calls::{VisibleCall, VisibleCalls};
pub use gaps::{GapReport, Gaps};
pub use heap::{HeapDump, HeapSlot};
pub use lines::Lines;
pub use member_graph::{AccessKind, Accesses, Holder, MemberGraph};
pub use shared_sets::{SharedSet, SharedSets};
pub use slice::Slice;
pub use suites::Metrics;
