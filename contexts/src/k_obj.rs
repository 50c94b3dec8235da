//! Object sensitivity of any depth.

use crate::{Call, Context, Depth, Element, Method, Policy, Receiver, Split};

/// `Kobj`: the receiver's allocation site, then its heap context. A static call keeps the caller's context.
#[derive(Clone, Copy, Debug)]
pub struct KObj(pub Depth);

impl Policy for KObj {
    fn name(&self) -> String {
        self.0.name("obj")
    }

    fn split(&self, _: &Method) -> Split {
        Split::EachObject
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

    fn uses_caller_context(&self) -> bool {
        false
    }
}
