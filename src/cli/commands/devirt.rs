//! `pointsim devirt`.

use clap::Args;
use pointsim_metrics::clients;
use serde::Serialize;

use crate::cli::Exit;
use crate::cli::args::AnalysisArgs;
use crate::cli::findings::{Findings, FindingsArgs, share};
use crate::cli::session::Session;
use crate::error::Result;
use crate::format::place::Place;

const EXAMPLES: &str = "\
Examples:
  pointsim devirt app.jar
  pointsim devirt app.jar --policy obj --format json -o sites.json";

/// List the virtual calls that have one target
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Devirt {
    #[command(flatten)]
    findings: FindingsArgs,
    #[command(flatten)]
    analysis: AnalysisArgs,
}

#[derive(Serialize)]
struct Sites {
    virtual_sites: usize,
    sites: Vec<Site>,
}

#[derive(Serialize)]
struct Site {
    #[serde(flatten)]
    place: Place,
    declared: String,
    target: String,
    kind: &'static str,
    #[serde(skip)]
    text: String,
}

impl Devirt {
    pub(super) fn run(self, session: &Session) -> Result<Exit> {
        let analysed = self.analysis.run(session)?;
        let program = analysed.project.program();
        let all = clients::virtual_sites(&analysed.solution, &analysed.project.application);
        let sites = all.iter().filter_map(|site| {
            let target = site.only_target()?;
            let through = if target.kind.is_written() { String::new() } else { format!(" ({})", target.kind.name()) };
            let [from, to] = [site.declared, target.method].map(|method| program.java_method_name(method));
            Some(Site {
                place: Place::new(program, site.site),
                declared: program.method_name(site.declared),
                target: program.method_name(target.method),
                kind: target.kind.name(),
                text: format!("{from} -> {to}{through}"),
            })
        });
        self.findings.write(session, analysed, &Sites { virtual_sites: all.len(), sites: sites.collect() })
    }
}

impl Findings for Sites {
    fn lines(&self) -> Vec<String> {
        let lines = self.sites.iter().map(|site| format!("{}: {}", site.place, site.text));
        lines.chain([share("Virtual calls with one target", self.sites.len(), self.virtual_sites)]).collect()
    }
}
