//! The policies on the command line.

use pointsim::{Engine, Options, contexts};

use crate::error::{Error, Result};

pub const HELP: &str = "The context policy: insens, callsite, this, obj, 2obj+H, rta or another of `pointsim policies`";

/// The rows of `pointsim policies`: a name, the context of an instance call and that of a static call.
pub const CATALOGUE: &[&[[&str; 3]]] = &[
    &[
        ["insens", "none", "none"],
        ["callsite", "the call site", "the call site"],
        ["obj", "the receiver", "none"],
        ["this", "the set of receivers", "none"],
    ],
    &[
        ["Kcall", "the call site, then the caller's context", "the same"],
        ["Kobj", "the receiver's allocation site, then its heap context", "the caller's"],
        ["Ktype", "the class that contains that site, then the heap context", "the caller's"],
        ["Kthis", "the set of the receivers' sites, then their heap context", "the caller's"],
        ["S-2obj+H", "as 2obj+H", "the caller's, with the call site second"],
        ["auto", "as this, and deeper where a container is made", "the call site, where a container is made"],
    ],
    &[["modular", "the whole call path, by summaries and without order", "the same"]],
    &[
        ["cha", "none, and no points-to sets: any subclass is a receiver", "none"],
        ["rta", "the same, but only a subclass that has an instance", "none"],
    ],
];

const REDUCE_NEEDS_NO_ORDER: &str = "--reduce needs --flow insensitive: it merges equal loads and calls wherever they \
    stand, and under --flow simulated a later one may see more than an earlier one";

/// A name that the library knows.
#[derive(Clone)]
pub struct NamedPolicy {
    name: String,
    pub engine: Engine,
}

pub fn by_name(name: &str) -> std::result::Result<NamedPolicy, String> {
    let engine = Engine::of(name).ok_or_else(|| format!("no policy has this name. {HELP}"))?;
    // `2obj+1H` is called `2obj+H`.
    let name = contexts::by_name(name).map_or_else(|| name.to_owned(), |policy| policy.name());
    Ok(NamedPolicy { name, engine })
}

/// A policy that a command chooses itself.
pub fn built_in(name: &str) -> NamedPolicy {
    by_name(name).expect("the library has this policy")
}

impl NamedPolicy {
    pub fn name(&self) -> String {
        self.name.clone()
    }

    /// Whether the interpreter follows values under it, so that [`Options::is_exact`] makes its result exact.
    pub fn is_simulated(&self) -> bool {
        self.engine == Engine::Simulation
    }

    /// Refuses options that would have no effect under this policy.
    pub(super) fn check(&self, options: &Options) -> Result<()> {
        if options.reduces && options.is_ordered && self.is_simulated() {
            return Err(Error::usage(REDUCE_NEEDS_NO_ORDER));
        }
        Ok(())
    }

    /// Refuses `cha` and `rta` for what needs the ways that values take.
    pub(super) fn expect_flows(&self, what: &str) -> Result<()> {
        match self.engine {
            Engine::Hierarchy => Err(Error::usage(format!(
                "{what} needs a policy that follows values, such as insens. Under {}, a variable holds every instance \
                 of its declared class",
                self.name()
            ))),
            _ => Ok(()),
        }
    }
}
