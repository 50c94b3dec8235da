//! The selective hybrid of object and call-site sensitivity, after Kastrinis and Smaragdakis.

use crate::{Call, Context, Depth, Element, Method, Policy, Receiver, Split};

/// `S-2obj+H`: as `2obj+H`, but a static call puts its site between the first two elements of the caller's context.
///
/// The first element is always an allocation site, or blank where no instance call leads to the method. So the heap
/// contexts are those of `2obj+H`.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Hybrid;

impl Policy for Hybrid {
    fn name(&self) -> String {
        "S-2obj+H".into()
    }

    fn split(&self, _: &Method) -> Split {
        Split::EachObject
    }

    fn instance_call(&self, _: &Call, receiver: &Receiver) -> Context {
        Depth::new(2, 1).context(receiver.allocation, receiver.heap_context)
    }

    fn static_call(&self, call: &Call) -> Context {
        let first = call.caller.first().copied().unwrap_or(Element::BLANK);
        [first, call.site].into_iter().chain(call.caller.get(1).copied()).collect()
    }

    fn heap_context(&self, _: &Method, context: &[Element]) -> Context {
        context.first().copied().filter(|&first| first != Element::BLANK).into_iter().collect()
    }

    fn uses_caller_context(&self) -> bool {
        false
    }
}
