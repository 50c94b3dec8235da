//! What the report's script is given. What several policies have stands once, so that the page stays small.

use std::collections::BTreeMap;
use std::hash::Hash;
use std::path::PathBuf;

use pointsim_metrics::{CallGraph, GapReport};
use rustc_hash::FxHashMap;
use serde::{Serialize, Serializer};

use super::calls::Calls;
use super::findings::{self, Cast, Dead, Jar};
use crate::cli::attempts::HOW_TO_BE_EXACT;
use crate::format::{escape, json};
use crate::{Analysis, Options};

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
    casts: Shared<Cast>,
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
    /// The number of the application's reached casts.
    casts: usize,
    /// The position of each doubtful one, with an object that may fail it.
    failing: Vec<(usize, String)>,
    jars: Vec<Jar>,
}

#[derive(Clone, PartialEq, Eq, Hash, Serialize)]
struct Gap {
    application: bool,
    title: &'static str,
    advice: &'static str,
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
    pub fn add(&mut self, name: String, analysis: &Analysis) {
        let Analysis { project, solution, gaps, .. } = analysis;
        let (policy, statistics) = (1 << self.policies.len(), &solution.statistics);
        self.calls.add(project, &CallGraph::new(solution), policy);
        self.gaps.add(gaps.iter().map(Gap::new), policy);
        self.dead.add(findings::dead(analysis), policy);
        let (doubtful, casts) = findings::casts(analysis, &self.calls);
        let failing = doubtful.into_iter().map(|(cast, object)| (self.casts.insert(cast, policy), object)).collect();
        self.policies.push(Policy {
            name,
            widened_methods: statistics.widened_methods,
            widened: analysis.widened().summary(),
            exact: analysis.is_exact(),
            figures: analysis.figures().iter().collect(),
            casts,
            failing,
            jars: findings::jars(analysis),
        });
    }
}

impl Gap {
    fn new(report: &GapReport) -> Self {
        let (subject, place) = (shown(&report.subject), report.place.as_deref().map(shown));
        Self { application: !report.is_outside, title: report.title(), advice: report.advice(), subject, place }
    }
}

/// Items in the order of their first appearance, each with the set of the policies that have it.
pub struct Shared<T> {
    pub items: Vec<(T, u32)>,
    positions: FxHashMap<T, usize>,
}

impl<T: Clone + Eq + Hash> Shared<T> {
    pub fn add(&mut self, items: impl IntoIterator<Item = T>, policy: u32) {
        items.into_iter().for_each(|item| _ = self.insert(item, policy));
    }

    /// Returns the position of the item.
    pub fn insert(&mut self, item: T, policy: u32) -> usize {
        let position = *self.positions.entry(item).or_insert_with_key(|item| {
            self.items.push((item.clone(), 0));
            self.items.len() - 1
        });
        self.items[position].1 |= policy;
        position
    }

    pub fn position(&self, item: &T) -> Option<usize> {
        self.positions.get(item).copied()
    }
}

impl<T> Default for Shared<T> {
    fn default() -> Self {
        Self { items: Vec::new(), positions: FxHashMap::default() }
    }
}

impl<T: Serialize> Serialize for Shared<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        struct Item<'a, T> {
            #[serde(flatten)]
            item: &'a T,
            policies: u32,
        }
        serializer.collect_seq(self.items.iter().map(|(item, policies)| Item { item, policies: *policies }))
    }
}

pub fn shown(text: &str) -> String {
    escape::terminal(text).into_owned()
}
