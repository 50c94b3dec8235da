//! The policies by their names on the command line, and the engine that runs each.

use std::sync::Arc;

use pointsim_contexts::Policy;
use pointsim_interp::{Control, Flow, Solution};

use super::args::OptionArgs;
use crate::Project;
use crate::error::{Error, Result};

pub const HELP: &str = "The context policy: insens, callsite, this, obj, 2obj+H or another of `pointsim policies`";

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
    ],
];

const REDUCE_NEEDS_NO_ORDER: &str = "--reduce needs --flow insensitive: it merges equal loads and calls wherever they \
    stand, and under --flow simulated a later one may see more than an earlier one";

#[derive(Clone)]
pub struct NamedPolicy(Arc<dyn Policy>);

pub fn by_name(name: &str) -> std::result::Result<NamedPolicy, String> {
    let policy = pointsim_contexts::by_name(name).ok_or_else(|| format!("no policy has this name. {HELP}"))?;
    Ok(NamedPolicy(policy.into()))
}

impl NamedPolicy {
    pub fn name(&self) -> String {
        self.0.name()
    }

    /// Gives `None` if it is stopped through `control`.
    pub fn solve(&self, project: &Project, args: &OptionArgs, control: &Control) -> Result<Option<Solution>> {
        let options = args.options();
        if options.reduce && options.flow == Flow::Simulated {
            return Err(Error::usage(REDUCE_NEEDS_NO_ORDER));
        }
        Ok(pointsim_interp::solve(&project.graphs, &*self.0, &options, control).ok())
    }
}
