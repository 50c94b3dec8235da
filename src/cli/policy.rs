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
        [AUTO, "where a first run finds it worthwhile, the receiver's owners", "the caller's"],
    ],
    &[["modular", "the whole call path, by summaries and without order", "the same"]],
];

const AUTO: &str = "auto";

const REDUCE_NEEDS_NO_ORDER: &str = "--reduce needs --flow insensitive: it merges equal loads and calls wherever they \
    stand, and under --flow simulated a later one may see more than an earlier one";

#[derive(Clone)]
pub enum NamedPolicy {
    Simulated(Arc<dyn Policy>),
    Auto,
    Modular,
}

pub fn by_name(name: &str) -> std::result::Result<NamedPolicy, String> {
    if name == AUTO {
        return Ok(NamedPolicy::Auto);
    }
    if name == pointsim_modular::NAME {
        return Ok(NamedPolicy::Modular);
    }
    let policy = pointsim_contexts::by_name(name).ok_or_else(|| format!("no policy has this name. {HELP}"))?;
    Ok(NamedPolicy::Simulated(policy.into()))
}

impl NamedPolicy {
    pub fn name(&self) -> String {
        match self {
            Self::Simulated(policy) => policy.name(),
            Self::Auto => AUTO.to_owned(),
            Self::Modular => pointsim_modular::NAME.to_owned(),
        }
    }

    /// Gives `None` if it is stopped through `control`.
    pub fn solve(&self, project: &Project, args: &OptionArgs, control: &Control) -> Result<Option<Solution>> {
        let (graphs, options) = (&project.graphs, args.options());
        match self {
            Self::Modular => Ok(pointsim_modular::solve(graphs, &options, args.modular_limits(), control).ok()),
            _ if options.reduce && options.flow == Flow::Simulated => Err(Error::usage(REDUCE_NEEDS_NO_ORDER)),
            Self::Auto => Ok(pointsim_interp::solve_auto(graphs, &options, control).ok()),
            Self::Simulated(policy) => Ok(pointsim_interp::solve(graphs, &**policy, &options, control).ok()),
        }
    }
}
