//! `pointsim devirt`.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use clap::Args;
use pointsim::{GapSet, Place, VirtualCall};
use pointsim_plumbing::grouped;
use serde::Serialize;

use crate::Exit;
use crate::args::AnalysisArgs;
use crate::error::Result;
use crate::findings::{Findings, FindingsArgs, share};
use crate::format::gap_name;
use crate::session::Session;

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
    by_basis: ByBasis,
    sites: Vec<Site>,
    /// The calls that are not bound, and may have a receiver out of a gap.
    spoiled: Vec<Spoiled>,
    /// The gaps that those name, each with the number of its calls. The worst comes first.
    #[serde(skip)]
    spoilers: Vec<(String, usize)>,
}

#[derive(Serialize)]
struct ByBasis {
    r#final: usize,
    hierarchy: usize,
    points_to: usize,
}

#[derive(Serialize)]
struct Site {
    #[serde(flatten)]
    place: Place,
    declared: String,
    target: String,
    kind: &'static str,
    basis: &'static str,
    #[serde(skip)]
    text: String,
}

#[derive(Serialize)]
struct Spoiled {
    #[serde(flatten)]
    place: Place,
    declared: String,
    gap: usize,
}

impl Devirt {
    pub(super) fn run(self, session: &Session) -> Result<Exit> {
        let analysed = self.analysis.run(session)?;
        let all = analysed.virtual_calls();
        let with = |basis| all.iter().filter(|call| call.basis == Some(basis)).count();
        let spoiled = |call: &VirtualCall| {
            Some(Spoiled { gap: call.gap?, place: call.site.into(), declared: call.declared.to_string() })
        };
        let sites = Sites {
            virtual_sites: all.len(),
            by_basis: ByBasis { r#final: with("final"), hierarchy: with("hierarchy"), points_to: with("points-to") },
            sites: all.iter().filter_map(Site::new).collect(),
            spoiled: all.iter().filter_map(spoiled).collect(),
            spoilers: spoilers(analysed.gap_set(), all.iter().filter_map(|call| call.gap)),
        };
        self.findings.write(session, analysed, &sites)
    }
}

impl Site {
    fn new(call: &VirtualCall) -> Option<Self> {
        let (target, kind, basis) = (call.only_target?, call.kind?, call.basis?);
        let through = if matches!(kind, "virtual" | "interface") { String::new() } else { format!(" ({kind})") };
        Some(Self {
            place: call.site.into(),
            declared: call.declared.to_string(),
            target: target.to_string(),
            kind,
            basis,
            text: format!("{} -> {}{through} [{basis}]", call.declared.java_name(), target.java_name()),
        })
    }
}

fn spoilers(gaps: &GapSet, named: impl Iterator<Item = usize>) -> Vec<(String, usize)> {
    let mut counts = BTreeMap::new();
    named.for_each(|gap| *counts.entry(gap).or_insert(0) += 1);
    let mut spoilers: Vec<_> = counts.into_iter().map(|(gap, count)| (gap_name(gaps, gap), count)).collect();
    spoilers.sort_by_key(|&(_, count)| Reverse(count));
    spoilers
}

impl Findings for Sites {
    fn lines(&self) -> Vec<String> {
        let number = |count: usize| grouped(count as u64);
        let ByBasis { r#final, hierarchy, points_to } = self.by_basis;
        let gain = format!(
            "The class hierarchy binds {}, of which {} are final. Points-to sets bind {} more.",
            number(r#final + hierarchy),
            number(r#final),
            number(points_to),
        );
        let spoiler = |(gap, count): &(String, usize)| format!("Calls that a gap spoils: {}, by {gap}", number(*count));
        let lines = self.sites.iter().map(|site| format!("{}: {}", site.place, site.text));
        let total = share("Virtual calls with one target", self.sites.len(), self.virtual_sites);
        lines.chain(self.spoilers.iter().map(spoiler)).chain([gain, total]).collect()
    }
}
