//! The policies of any depth. Each puts one element in front of an older context, and cuts that off at its [`Depth`].

use crate::{Call, Context, Depth, Element, Method, Policy, Receiver, Split};

/// `Kcall`: the last K call sites.
#[derive(Clone, Copy, Debug)]
pub struct KCall(pub Depth);

/// `Kobj`: the receiver's allocation site, then its heap context. A static call keeps the caller's context.
#[derive(Clone, Copy, Debug)]
pub struct KObj(pub Depth);

/// `Ktype`: as [`KObj`], with the class that contains an allocation site in place of the site.
#[derive(Clone, Copy, Debug)]
pub struct KType(pub Depth);

/// `Kthis`: as [`KObj`], with one context for all receivers of a call that share a heap context.
///
/// An element is a set of allocation sites. A set of objects would hold their heap contexts, which hold further sets,
/// without end.
#[derive(Clone, Copy, Debug)]
pub struct KThis(pub Depth);

/// What the elements of a context are. Its methods are all that the four policies differ in.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Call,
    Obj,
    Type,
    This,
}

impl Kind {
    fn name(self) -> &'static str {
        match self {
            Self::Call => "call",
            Self::Obj => "obj",
            Self::Type => "type",
            Self::This => "this",
        }
    }

    fn split(self) -> Split {
        match self {
            Self::Call => Split::Never,
            Self::Obj | Self::Type => Split::EachObject,
            Self::This => Split::WholeSet,
        }
    }

    fn instance_call(self, depth: Depth, call: &Call, receiver: &Receiver) -> Context {
        match self {
            Self::Call => depth.context(call.site, call.caller),
            Self::Obj | Self::This => depth.context(receiver.allocation, receiver.heap_context),
            Self::Type => depth.context(receiver.allocator, receiver.heap_context),
        }
    }

    fn static_call(self, depth: Depth, call: &Call) -> Context {
        if self == Self::Call { depth.context(call.site, call.caller) } else { call.caller.into() }
    }

    fn uses_caller_context(self, depth: Depth) -> bool {
        match self {
            Self::Call => depth.calls > 1,
            Self::Obj | Self::Type => false,
            Self::This => true,
        }
    }
}

macro_rules! policy {
    ($policy:ident, $kind:expr) => {
        impl Policy for $policy {
            fn name(&self) -> String {
                self.0.name($kind.name())
            }

            fn split(&self, _: &Method) -> Split {
                $kind.split()
            }

            fn instance_call(&self, call: &Call, receiver: &Receiver) -> Context {
                $kind.instance_call(self.0, call, receiver)
            }

            fn static_call(&self, call: &Call) -> Context {
                $kind.static_call(self.0, call)
            }

            fn heap_context(&self, _: &Method, context: &[Element]) -> Context {
                self.0.heap_context(context)
            }

            fn uses_call_sites(&self) -> bool {
                $kind == Kind::Call
            }

            fn uses_caller_context(&self) -> bool {
                $kind.uses_caller_context(self.0)
            }
        }
    };
}

policy!(KCall, Kind::Call);
policy!(KObj, Kind::Obj);
policy!(KType, Kind::Type);
policy!(KThis, Kind::This);
