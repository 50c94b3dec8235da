//! The policies by their names on the command line, and the engine that runs each.

use std::sync::Arc;

use pointsim_contexts::{CallSite, Insens, Obj, Policy, This};
use pointsim_interp::{Control, Solution};

use super::args::OptionArgs;
use crate::Project;
use crate::error::Result;

pub const HELP: &str = "The context policy: insens, callsite, this or obj";

#[derive(Clone)]
pub struct NamedPolicy(Arc<dyn Policy>);

pub fn by_name(name: &str) -> std::result::Result<NamedPolicy, String> {
    Ok(NamedPolicy(match name {
        "insens" => Arc::new(Insens::default()),
        "callsite" => Arc::new(CallSite::default()),
        "this" => Arc::new(This::default()),
        "obj" => Arc::new(Obj::default()),
        _ => return Err(format!("no policy has this name. {HELP}")),
    }))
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
