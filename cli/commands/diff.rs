//! `pointsim diff`.

use clap::Args;
use pointsim::{Counted, Place, Site};
use pointsim_plumbing::{first_few, grouped};
use serde::Serialize;

use crate::Exit;
use crate::args::ProgramArgs;
use crate::attempts::{Attempts, ComparisonArgs, HOW_TO_BE_EXACT, MARK};
use crate::error::{Error, Result};
use crate::findings::{Findings, FindingsArgs};
use crate::format::object::Objects;
use crate::policy::{self, NamedPolicy};
use crate::session::Session;

const EXAMPLES: &str = "\
Examples:
  pointsim diff app.jar
  pointsim diff app.jar --policies this,obj --all
  pointsim diff app.jar --policies rta,insens --format json";

/// Of the targets of a site and the objects at a cast, in the text.
const SHOWN: usize = 3;
/// Of the lines of each list, in the text.
const LINES_SHOWN: usize = 20;

/// List the call edges, polymorphic sites and failing casts that one policy removes from another's
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Diff {
    /// The baseline, and the policy to hold against it
    #[arg(long, value_name = "POLICY,POLICY", value_delimiter = ',', value_parser = policy::by_name)]
    #[arg(default_value = "insens,this")]
    policies: Vec<NamedPolicy>,
    /// List every difference, and not just the first 20 of each kind; JSON always does
    #[arg(long)]
    all: bool,
    #[command(flatten)]
    findings: FindingsArgs,
    #[command(flatten)]
    program: ProgramArgs,
    #[command(flatten)]
    analysis: ComparisonArgs,
}

#[derive(Serialize)]
struct Difference<'a> {
    baseline: String,
    /// Whether no limit has changed either run.
    exact: bool,
    summary: Summary,
    /// What only the baseline has, and what only the other policy has.
    removed: Items<'a>,
    added: Items<'a>,
    /// The other policy.
    #[serde(skip)]
    policy: String,
    /// How many lines of each list the text has.
    #[serde(skip)]
    shown: usize,
}

#[derive(Serialize)]
struct Summary {
    casts: Change,
    polymorphic_sites: Change,
    edges: Change,
}

#[derive(Serialize)]
struct Change {
    before: usize,
    after: usize,
    removed: usize,
    added: usize,
}

#[derive(Serialize)]
struct Items<'a> {
    edges: Vec<Item<Edge>>,
    polymorphic_sites: Vec<Item<Polymorphic>>,
    casts: Vec<Item<Cast<'a>>>,
}

#[derive(Serialize)]
struct Item<T> {
    #[serde(flatten)]
    place: Place,
    #[serde(flatten)]
    details: T,
    #[serde(skip)]
    text: String,
    #[serde(skip)]
    is_in_application: bool,
}

#[derive(Serialize)]
struct Edge {
    callee: String,
}

#[derive(Serialize)]
struct Polymorphic {
    declared: String,
    targets: Vec<String>,
}

#[derive(Serialize)]
struct Cast<'a> {
    class: String,
    failing: Objects<'a>,
}

impl Diff {
    pub(super) fn run(self, session: &Session) -> Result<Exit> {
        let [first, second] = self.policies.as_slice() else {
            return Err(Error::usage("--policies takes two policies, such as insens,this"));
        };
        let project = self.program.load(session)?;
        let attempts = Attempts::start(session, project, &self.policies, &self.analysis)?;
        let (before, after) = match attempts.workers() {
            1 => (attempts.solve(first), attempts.solve(second)),
            _ => rayon::join(|| attempts.solve(first), || attempts.solve(second)),
        };
        let (baseline, analysis) = (before?, after?);
        // What the output says of gaps covers both.
        let mut gaps = analysis.gap_set().clone();
        gaps.merge(baseline.gap_set());
        let (before, after) = (baseline.counted(), analysis.counted());
        let (removed, added) = (before.without(&after), after.without(&before));
        let change = |size: fn(&Counted) -> usize| {
            let [before, after, removed, added] = [&before, &after, &removed, &added].map(size);
            Change { before, after, removed, added }
        };
        let difference = Difference {
            baseline: first.name(),
            exact: baseline.is_exact() && analysis.is_exact(),
            summary: Summary {
                casts: change(|it| it.failing_casts.len()),
                polymorphic_sites: change(|it| it.polymorphic_calls.len()),
                edges: change(|it| it.edges.len()),
            },
            removed: Items::new(&removed),
            added: Items::new(&added),
            policy: second.name(),
            shown: if self.all { usize::MAX } else { LINES_SHOWN },
        };
        self.findings.write_with_gaps(session, &analysis, &gaps, &difference)
    }
}

impl<T> Item<T> {
    fn new(site: Site, details: T, text: String) -> Self {
        Self { place: site.into(), details, text, is_in_application: site.method().class().is_in_application() }
    }
}

impl<'a> Items<'a> {
    /// The application's come first.
    fn new(counted: &Counted<'a>) -> Self {
        let edges = counted.edges.iter().filter_map(|edge| {
            let (site, callee) = (edge.site?, edge.callee);
            let text = format!("{} -> {}", site.method().java_name(), callee.java_name());
            Some(Item::new(site, Edge { callee: callee.to_string() }, text))
        });
        let polymorphic_sites = counted.polymorphic_calls.iter().map(|call| {
            let shown = first_few(call.targets.iter().map(|target| target.java_name()), SHOWN);
            let targets = call.targets.iter().map(ToString::to_string).collect();
            let text = format!("{} -> {shown}", call.declared.java_name());
            Item::new(call.site, Polymorphic { declared: call.declared.to_string(), targets }, text)
        });
        let casts = counted.failing_casts.iter().map(|cast| {
            let failing = Objects(cast.failing.clone());
            let text = format!("cast to {} of {}", cast.class.java_name(), first_few(failing.iter(), SHOWN));
            Item::new(cast.site, Cast { class: cast.class.to_string(), failing }, text)
        });
        let mut edges: Vec<_> = edges.collect();
        edges.sort_by_key(|edge| !edge.is_in_application);
        Self { edges, polymorphic_sites: polymorphic_sites.collect(), casts: casts.collect() }
    }

    /// The lines for each of [`LISTS`].
    fn lines(&self, sign: char) -> [Vec<String>; 4] {
        fn of<T>(items: &[Item<T>], sign: char) -> Vec<String> {
            items.iter().map(|item| format!("{sign} {}: {}", item.place, item.text)).collect()
        }
        let (own, others) = self.edges.split_at(self.edges.partition_point(|edge| edge.is_in_application));
        [of(&self.casts, sign), of(&self.polymorphic_sites, sign), of(own, sign), of(others, sign)]
    }
}

const LISTS: [&str; 4] = [
    "Casts of the application",
    "Polymorphic sites of the application",
    "Calls that the application makes",
    "Calls into the application, from libraries and the JDK",
];

impl Difference<'_> {
    fn summary_lines(&self) -> Vec<String> {
        let Summary { casts, polymorphic_sites, edges } = &self.summary;
        let titles = ["Casts that may fail (Cast)", "Polymorphic sites (PCall)", "Call edges (Edge)"];
        let (baseline, policy, mark) = (&self.baseline, &self.policy, if self.exact { None } else { Some(MARK) });
        let line = |(title, change): (&str, &Change)| {
            let marked = |count: usize| grouped(count as u64).chars().chain(mark).collect::<String>();
            let [before, after, removed, added] =
                [change.before, change.after, change.removed, change.added].map(marked);
            format!("{title}: {before} under {baseline}, {after} under {policy}: {removed} removed, {added} added.")
        };
        let footnote = mark.map(|mark| format!("{mark} Not exact: limits have changed a run. {HOW_TO_BE_EXACT}."));
        titles.into_iter().zip([casts, polymorphic_sites, edges]).map(line).chain(footnote).collect()
    }
}

impl Findings for Difference<'_> {
    fn lines(&self) -> Vec<String> {
        let mut lines = self.summary_lines();
        let lists = self.removed.lines('-').into_iter().zip(self.added.lines('+'));
        for (title, (removed, added)) in LISTS.into_iter().zip(lists) {
            if !removed.is_empty() || !added.is_empty() {
                lines.extend([String::new(), format!("{title}:")]);
            }
            for list in [removed, added] {
                let left_out = list.len().saturating_sub(self.shown);
                lines.extend(list.into_iter().take(self.shown));
                if left_out > 0 {
                    lines.push(format!("  and {} more, which --all lists", grouped(left_out as u64)));
                }
            }
        }
        lines
    }
}
