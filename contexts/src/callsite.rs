//! Call-site sensitivity of depth one.

use crate::{Call, Context, Policy, Receiver};

/// `callsite`: one context for each call site.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct CallSite;

impl Policy for CallSite {
    fn name(&self) -> String {
        "callsite".into()
    }

    fn instance_call(&self, call: &Call, _: &Receiver) -> Context {
        Context::from_iter([call.site])
    }

    fn static_call(&self, call: &Call) -> Context {
        Context::from_iter([call.site])
    }

    fn uses_caller_context(&self) -> bool {
        false
    }
}
