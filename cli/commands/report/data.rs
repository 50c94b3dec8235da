//! What the report's script is given.

use std::collections::BTreeMap;
use std::path::PathBuf;

use pointsim::{Analysis, Options};
use pointsim_plumbing::escape;
use serde::Serialize;

use super::calls::Calls;
use super::dead::{self, Dead, Jar};
use super::shared::Shared;
use super::verdicts::Verdicts;
use crate::attempts::HOW_TO_BE_EXACT;
use crate::format::json;

/// A set of policies is a bit mask, and JavaScript's bit operations are on 32 signed bits.
pub const MOST_POLICIES: usize = 31;

#[derive(Default, Serialize)]
pub struct Data {
    format: u32,
    title: String,
    settings: String,
    how_to_be_exact: &'static str,
    policies: Vec<Policy>,
    gaps: Shared<Gap>,
    dead: Shared<Dead>,
    verdicts: Verdicts,
    #[serde(flatten)]
    calls: Calls,
}

#[derive(Serialize)]
struct Policy {
    name: String,
    widened_methods: usize,
    /// What the other limits have widened, as a phrase.
    widened: Option<String>,
    exact: bool,
    figures: BTreeMap<&'static str, Option<f64>>,
    jars: Vec<Jar>,
}

#[derive(Clone, PartialEq, Eq, Hash, Serialize)]
struct Gap {
    application: bool,
    title: String,
    advice: String,
    subject: String,
    place: Option<String>,
}

impl Data {
    pub fn new(inputs: &[PathBuf], options: &Options) -> Self {
        let names = inputs.iter().map(|input| input.file_name().unwrap_or(input.as_os_str()).to_string_lossy());
        let flow = if options.is_ordered { "simulated execution" } else { "flow-insensitive" };
        let naming = if options.merges_names { "merged naming" } else { "objects named by site" };
        Self {
            format: json::FORMAT,
            title: shown(&names.collect::<Vec<_>>().join(", ")),
            settings: format!("pointsim {}, {flow}, {naming}", env!("CARGO_PKG_VERSION")),
            how_to_be_exact: HOW_TO_BE_EXACT,
            ..Self::default()
        }
    }

    /// Adds the result of the next policy.
    pub fn add(&mut self, name: String, analysis: &Analysis<'static>) {
        let policy = 1 << self.policies.len();
        self.calls.add(&analysis.call_graph(), policy);
        self.gaps.add(analysis.gaps().map(Gap::new), policy);
        self.dead.add(dead::code(analysis), policy);
        self.verdicts.add(analysis, &mut self.calls, policy);
        self.policies.push(Policy {
            name,
            widened_methods: analysis.widened_methods(),
            widened: analysis.widened().summary(),
            exact: analysis.is_exact(),
            figures: analysis.figures().iter().collect(),
            jars: dead::jars(analysis),
        });
    }
}

impl Gap {
    fn new(gap: pointsim::Gap) -> Self {
        Self {
            application: gap.is_in_application,
            title: gap.title.to_owned(),
            advice: gap.advice.to_owned(),
            subject: shown(gap.subject),
            place: gap.place.map(shown),
        }
    }
}

pub fn shown(text: &str) -> String {
    escape::terminal(text).into_owned()
}
