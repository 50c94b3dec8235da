//! Context insensitivity.

use crate::{Call, Context, Policy, Receiver};

/// `insens`: one context for each method.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Insens;

impl Policy for Insens {
    fn name(&self) -> String {
        "insens".into()
    }

    fn instance_call(&self, _: &Call, _: &Receiver) -> Context {
        Context::empty()
    }

    fn static_call(&self, _: &Call) -> Context {
        Context::empty()
    }

    fn uses_call_sites(&self) -> bool {
        false
    }

    fn uses_caller_context(&self) -> bool {
        false
    }
}
