//! The policies by their names on the command line, and the engine that runs each.

use std::sync::Arc;

use pointsim_contexts::Policy;
use pointsim_interp::{Control, Solution};

use super::args::OptionArgs;
use crate::Project;
use crate::error::Result;

pub const HELP: &str = "The context policy: insens, callsite, this, obj, 1call+H, 2obj+H, 2type+H and so on";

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
        Ok(pointsim_interp::solve(&project.graphs, &*self.0, &args.options(), control).ok())
    }
}
