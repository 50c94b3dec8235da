//! Call-site sensitivity of any depth.

use crate::{Call, Context, Depth, Element, Method, Policy, Receiver};

/// `Kcall`: the last K call sites.
#[derive(Clone, Copy, Debug)]
pub struct KCall(pub Depth);

impl Policy for KCall {
    fn name(&self) -> String {
        self.0.name("call")
    }

    fn instance_call(&self, call: &Call, _: &Receiver) -> Context {
        self.static_call(call)
    }

    fn static_call(&self, call: &Call) -> Context {
        self.0.context(call.site, call.caller)
    }

    fn heap_context(&self, _: &Method, context: &[Element]) -> Context {
        self.0.heap_context(context)
    }

    fn uses_caller_context(&self) -> bool {
        self.0.calls > 1
    }
}
