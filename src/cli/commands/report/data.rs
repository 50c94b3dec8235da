//! What the report's script is given. The call graphs of all policies are one list, so that the page stays small.

use std::collections::BTreeMap;
use std::path::PathBuf;

use pointsim_bytecode::MethodId;
use pointsim_interp::{Flow, Naming, Options, Statistics};
use pointsim_metrics::{CallGraph, GapReport, Gaps, Metrics};
use serde::Serialize;

use crate::Project;
use crate::format::place::Place;
use crate::format::{escape, json};

/// A set of policies is a bit mask, and JavaScript's bit operations are on 32 signed bits.
pub const MOST_POLICIES: usize = 31;

pub struct Outcome {
    pub policy: String,
    pub statistics: Statistics,
    pub metrics: Metrics,
    pub calls: CallGraph,
    pub gaps: Gaps,
}

#[derive(Serialize)]
pub struct Data {
    format: u32,
    title: String,
    settings: String,
    policies: Vec<Policy>,
    gaps: Vec<Gap>,
    /// Java's name, the source file, and whether it is in the application.
    classes: Vec<(String, String, bool)>,
    /// The class, the name with the parameters, and the policies that reach it.
    methods: Vec<(usize, String, u32)>,
    kinds: Vec<&'static str>,
    /// Five numbers for each edge: the caller or -1, the line or -1, the kind, the callee, and its policies.
    edges: Vec<i64>,
}

#[derive(Serialize)]
struct Policy {
    name: String,
    widened_methods: usize,
    seconds: f64,
    metrics: BTreeMap<&'static str, u64>,
}

#[derive(Serialize)]
struct Gap {
    application: bool,
    title: &'static str,
    advice: &'static str,
    subject: String,
    place: Option<String>,
    policies: u32,
}

impl Data {
    pub fn new(project: &Project, inputs: &[PathBuf], options: &Options, outcomes: &[Outcome]) -> Self {
        let names = inputs.iter().map(|input| input.file_name().unwrap_or(input.as_os_str()).to_string_lossy());
        let flow = if options.flow == Flow::Simulated { "simulated execution" } else { "flow-insensitive" };
        let naming = if options.naming == Naming::Site { "objects named by site" } else { "merged naming" };
        let gaps = with_policies(outcomes, |outcome| outcome.gaps.iter());
        let mut data = Self {
            format: json::FORMAT,
            title: shown(&names.collect::<Vec<_>>().join(", ")),
            settings: format!("pointsim {}, {flow}, {naming}", env!("CARGO_PKG_VERSION")),
            policies: outcomes.iter().map(Policy::new).collect(),
            gaps: gaps.into_iter().map(|(report, policies)| Gap::new(report, policies)).collect(),
            classes: Vec::new(),
            methods: Vec::new(),
            kinds: Vec::new(),
            edges: Vec::new(),
        };
        let methods = with_policies(outcomes, |each| each.calls.methods.values().map(|node| (&node.name, node.method)));
        data.add_methods(project, methods.iter().map(|(&(_, method), &policies)| (method, policies)));
        data.add_edges(outcomes, &methods.keys().map(|&(_, method)| method).zip(0..).collect());
        data
    }

    fn add_methods(&mut self, project: &Project, methods: impl Iterator<Item = (MethodId, u32)>) {
        let (program, mut positions) = (project.program(), BTreeMap::new());
        for (method, policies) in methods {
            let class = program.method(method).class;
            let class_name = program.java_class_name(class);
            let position = *positions.entry(class).or_insert_with(|| {
                let path = Place::of_method(program, method).file;
                let file = shown(path.rsplit('/').next().unwrap_or_default());
                self.classes.push((shown(&class_name), file, project.application.has_class(program, class)));
                self.classes.len() - 1
            });
            self.methods.push((position, shown(&program.java_method_name(method)[class_name.len() + 1..]), policies));
        }
    }

    fn add_edges(&mut self, outcomes: &[Outcome], positions: &BTreeMap<MethodId, i64>) {
        let edges = with_policies(outcomes, |Outcome { calls, .. }| {
            let position = move |rank| positions[&calls.methods[rank].method];
            calls.edges.iter().map(move |edge| {
                (edge.caller.map_or(-1, position), edge.line.map_or(-1, i64::from), edge.kind, position(edge.callee))
            })
        });
        for ((caller, line, kind, callee), policies) in edges {
            if !self.kinds.contains(&kind.name()) {
                self.kinds.push(kind.name());
            }
            let kind = self.kinds.iter().take_while(|&&known| known != kind.name()).count();
            self.edges.extend([caller, line, kind as i64, callee, policies.into()]);
        }
    }
}

impl Policy {
    fn new(Outcome { policy, statistics, metrics, .. }: &Outcome) -> Self {
        let (widened_methods, seconds) = (statistics.widened_methods, statistics.solving.as_secs_f64());
        Self { name: policy.clone(), widened_methods, seconds, metrics: metrics.named().into() }
    }
}

impl Gap {
    fn new(report: &GapReport, policies: u32) -> Self {
        let (subject, place) = (shown(&report.subject), report.place.as_deref().map(shown));
        Self {
            application: !report.is_outside,
            title: report.title(),
            advice: report.advice(),
            subject,
            place,
            policies,
        }
    }
}

/// The items of all outcomes, each with the set of the policies that have it.
fn with_policies<'a, I>(outcomes: &'a [Outcome], items: impl Fn(&'a Outcome) -> I) -> BTreeMap<I::Item, u32>
where
    I: Iterator<Item: Ord>,
{
    let mut all = BTreeMap::new();
    for (position, outcome) in outcomes.iter().enumerate() {
        items(outcome).for_each(|item| *all.entry(item).or_default() |= 1 << position);
    }
    all
}

fn shown(text: &str) -> String {
    escape::terminal(text).into_owned()
}
