//! Type sensitivity of any depth.

use crate::{Call, Context, Depth, Element, Method, Policy, Receiver, Split};

/// `Ktype`: as [`crate::KObj`], with the class that contains an allocation site in place of the site.
#[derive(Clone, Copy, Debug)]
pub struct KType(pub Depth);

impl Policy for KType {
    fn name(&self) -> String {
        self.0.name("type")
    }

    fn split(&self, _: &Method) -> Split {
        Split::EachObject
    }

    fn instance_call(&self, _: &Call, receiver: &Receiver) -> Context {
        self.0.context(receiver.allocator, receiver.heap_context)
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
