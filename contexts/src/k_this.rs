//! This-sensitivity of any depth.

use crate::{Call, Context, Depth, Element, Method, Policy, Receiver, Split};

/// `Kthis`: as [`crate::KObj`], with one context for all receivers of a call that share a heap context.
///
/// An element is a set of allocation sites. A set of objects would hold their heap contexts, which hold further sets,
/// without end.
#[derive(Clone, Copy, Debug)]
pub struct KThis(pub Depth);

impl Policy for KThis {
    fn name(&self) -> String {
        self.0.name("this")
    }

    fn split(&self, _: &Method) -> Split {
        Split::WholeSet
    }

    fn instance_call(&self, _: &Call, receiver: &Receiver) -> Context {
        self.0.context(receiver.allocation, receiver.heap_context)
    }

    fn static_call(&self, call: &Call) -> Context {
        call.caller.into()
    }

    fn heap_context(&self, _: &Method, context: &[Element]) -> Context {
        self.0.heap_context(context)
    }

    fn uses_call_sites(&self) -> bool {
        false
    }
}
