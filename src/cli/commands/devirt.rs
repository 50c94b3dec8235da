//! `pointsim devirt`.

use clap::Args;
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
        let all = analysed.virtual_calls();
        let sites = all.iter().filter_map(|call| {
            let (target, kind) = call.only_target.zip(call.kind)?;
            let through = if matches!(kind, "virtual" | "interface") { String::new() } else { format!(" ({kind})") };
            Some(Site {
                place: call.site.into(),
                declared: call.declared.to_string(),
                target: target.to_string(),
                kind,
                text: format!("{} -> {}{through}", call.declared.java_name(), target.java_name()),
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
