//! `pointsim diff`.

use clap::Args;
use serde::Serialize;

use crate::Counted;
use crate::cli::Exit;
use crate::cli::args::{OptionArgs, ProgramArgs};
use crate::cli::findings::{Findings, FindingsArgs};
use crate::cli::policy::{self, NamedPolicy};
use crate::cli::session::Session;
use crate::error::{Error, Result};
use crate::format::grouped;
use crate::format::place::{Objects, Place, first_few};

const EXAMPLES: &str = "\
Examples:
  pointsim diff app.jar
  pointsim diff app.jar --policies this,obj --format json";

/// Of the targets of a site and the objects at a cast, in the text.
const SHOWN: usize = 3;

/// List the call edges, polymorphic sites and failing casts that one policy removes from another's
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Diff {
    /// The baseline, and the policy to hold against it
    #[arg(long, value_name = "POLICY,POLICY", value_delimiter = ',', value_parser = policy::by_name)]
    #[arg(default_value = "insens,this")]
    policies: Vec<NamedPolicy>,
    #[command(flatten)]
    findings: FindingsArgs,
    #[command(flatten)]
    program: ProgramArgs,
    #[command(flatten)]
    options: OptionArgs,
}

#[derive(Serialize)]
struct Difference<'a> {
    baseline: String,
    /// What only the baseline has, and what only the other policy has.
    removed: Items<'a>,
    added: Items<'a>,
    /// The other policy, and how many edges, sites and casts the baseline has.
    #[serde(skip)]
    policy: String,
    #[serde(skip)]
    totals: [usize; 3],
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
        let solve = |policy| session.solve(project, policy, &self.options);
        let (before, after) = rayon::join(|| solve(first), || solve(second));
        let (baseline, mut analysis) = (before?, after?);
        // What the output says of gaps covers both.
        analysis.gaps.merge(&baseline.gaps);
        let (before, after) = (baseline.counted(), analysis.counted());
        let difference = Difference {
            baseline: first.name(),
            removed: Items::new(&before.without(&after)),
            added: Items::new(&after.without(&before)),
            policy: second.name(),
            totals: [before.edges.len(), before.polymorphic_calls.len(), before.failing_casts.len()],
        };
        self.findings.write(session, &analysis, &difference)
    }
}

impl<'a> Items<'a> {
    fn new(counted: &Counted<'a>) -> Self {
        let edges =
            counted.edges.iter().filter_map(|edge| Some((edge.site?, edge.callee))).map(|(site, callee)| Item {
                place: site.into(),
                details: Edge { callee: callee.to_string() },
                text: format!("{} -> {}", site.method().java_name(), callee.java_name()),
            });
        let polymorphic_sites = counted.polymorphic_calls.iter().map(|call| {
            let shown = first_few(call.targets.iter().map(|target| target.java_name()), SHOWN);
            let targets = call.targets.iter().map(ToString::to_string).collect();
            Item {
                place: call.site.into(),
                details: Polymorphic { declared: call.declared.to_string(), targets },
                text: format!("{} -> {shown}", call.declared.java_name()),
            }
        });
        let casts = counted.failing_casts.iter().map(|cast| {
            let failing = Objects(cast.failing.clone());
            Item {
                place: cast.site.into(),
                text: format!("cast to {} of {}", cast.class.java_name(), first_few(failing.iter(), SHOWN)),
                details: Cast { class: cast.class.to_string(), failing },
            }
        });
        Self { edges: edges.collect(), polymorphic_sites: polymorphic_sites.collect(), casts: casts.collect() }
    }

    /// The lines of each of the three lists.
    fn lines(&self, sign: char) -> [Vec<String>; 3] {
        fn of<T>(items: &[Item<T>], sign: char) -> Vec<String> {
            items.iter().map(|item| format!("{sign} {}: {}", item.place, item.text)).collect()
        }
        [of(&self.edges, sign), of(&self.polymorphic_sites, sign), of(&self.casts, sign)]
    }
}

impl Findings for Difference<'_> {
    fn lines(&self) -> Vec<String> {
        let titles = ["Call edges (Edge)", "Polymorphic sites (PCall)", "Casts that may fail (Cast)"];
        let lists = self.removed.lines('-').into_iter().zip(self.added.lines('+'));
        let sections = titles.into_iter().zip(self.totals).zip(lists).flat_map(|((title, total), (removed, added))| {
            let [before, after] = [total, total - removed.len() + added.len()].map(|count| grouped(count as u64));
            let heading = format!("{title}: {before} under {}, {after} under {}.", self.baseline, self.policy);
            [heading].into_iter().chain(removed).chain(added)
        });
        sections.collect()
    }
}
