//! Context policies: which calls of a method are analysed apart.
//!
//! A [`Policy`] makes the context of a callee out of [`Element`]s, such as the call site or the receiver's allocation
//! site. Calls that get equal contexts share their values. A policy must be a pure function of what it is given, and
//! must bound the length of its contexts.
//!
//! ```
//! use pointsim_contexts::{Call, Context, Policy, Receiver};
//!
//! /// Tells static calls apart by their sites, and nothing else.
//! struct StaticSites;
//!
//! impl Policy for StaticSites {
//!     fn name(&self) -> String {
//!         "static-sites".into()
//!     }
//!
//!     fn instance_call(&self, _: &Call, _: &Receiver) -> Context {
//!         Context::empty()
//!     }
//!
//!     fn static_call(&self, call: &Call) -> Context {
//!         Context::from_iter([call.site])
//!     }
//! }
//! ```

#![warn(missing_docs)]

mod callsite;
mod depth;
mod hybrid;
mod insens;
mod k_limited;
mod names;
mod obj;
mod policy;
mod this;

pub use callsite::CallSite;
pub use depth::Depth;
pub use hybrid::Hybrid;
pub use insens::Insens;
pub use k_limited::{KCall, KObj, KThis, KType};
pub use names::by_name;
pub use obj::Obj;
pub use policy::{Call, Context, Element, Method, Policy, Receiver, Split};
pub use this::This;
