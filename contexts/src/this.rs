//! This-sensitivity.

use crate::{Call, Context, Method, Policy, Receiver, Split};

/// `this`: one context for each set of receivers, and one for a static method.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct This;

impl Policy for This {
    fn name(&self) -> String {
        "this".into()
    }

    fn split(&self, _: &Method) -> Split {
        Split::WholeSet
    }

    fn instance_call(&self, _: &Call, receiver: &Receiver) -> Context {
        Context::from_iter([receiver.allocation])
    }

    fn static_call(&self, _: &Call) -> Context {
        Context::empty()
    }

    fn uses_call_sites(&self) -> bool {
        false
    }
}
