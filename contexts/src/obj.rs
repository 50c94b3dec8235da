//! Object sensitivity with one context for each static method.

use crate::{Call, Context, Method, Policy, Receiver, Split};

/// `obj`: one context for each receiver, and one for a static method.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Obj;

impl Policy for Obj {
    fn name(&self) -> String {
        "obj".into()
    }

    fn split(&self, _: &Method) -> Split {
        Split::EachObject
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

    fn uses_caller_context(&self) -> bool {
        false
    }
}
