//! `pointsim diff`.

use clap::Args;
use pointsim_interp::Solution;
use pointsim_metrics::clients::Counted;
use serde::Serialize;

use crate::cli::Exit;
use crate::cli::args::{Analysed, OptionArgs, ProgramArgs};
use crate::cli::findings::{Findings, FindingsArgs};
use crate::cli::policy::{self, NamedPolicy};
use crate::cli::session::Session;
use crate::error::{Error, Result};
use crate::format::grouped;
use crate::format::place::{Object, Place, first_few};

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
struct Difference {
    baseline: String,
    /// What only the baseline has, and what only the other policy has.
    removed: Items,
    added: Items,
    /// The other policy, and how many edges, sites and casts the baseline has.
    #[serde(skip)]
    policy: String,
    #[serde(skip)]
    totals: [usize; 3],
}

#[derive(Serialize)]
struct Items {
    edges: Vec<Item<Edge>>,
    polymorphic_sites: Vec<Item<Polymorphic>>,
    casts: Vec<Item<Cast>>,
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
struct Cast {
    class: String,
    failing: Vec<Object>,
}

impl Diff {
    pub(super) fn run(self, session: &Session) -> Result<Exit> {
        let [first, second] = self.policies.as_slice() else {
            return Err(Error::usage("--policies takes two policies, such as insens,this"));
        };
        let project = self.program.load(session)?;
        let solve = |policy| session.solve(project, policy, &self.options);
        let (before, after) = rayon::join(|| solve(first), || solve(second));
        let ((baseline, baseline_gaps), (solution, mut gaps)) = (before?, after?);
        let [before, after] = [&baseline, &solution].map(|each| Counted::new(each, &project.application));
        let difference = Difference {
            baseline: first.name(),
            removed: Items::new(&baseline, &before.without(&after)),
            added: Items::new(&solution, &after.without(&before)),
            policy: second.name(),
            totals: [before.edges.len(), before.polymorphic.len(), before.failing_casts.len()],
        };
        gaps.merge(&baseline_gaps);
        self.findings.write(session, &Analysed { project, solution, gaps }, &difference)
    }
}

impl Items {
    fn new(solution: &Solution, counted: &Counted) -> Self {
        let program = solution.program();
        let edges = counted.edges.iter().map(|pair| Item {
            place: Place::new(program, pair.site),
            details: Edge { callee: program.method_name(pair.callee) },
            text: format!(
                "{} -> {}",
                program.java_method_name(pair.site.method),
                program.java_method_name(pair.callee)
            ),
        });
        let polymorphic_sites = counted.polymorphic.iter().map(|each| {
            let methods = each.targets.iter().map(|target| target.method);
            let shown = first_few(methods.clone().map(|method| program.java_method_name(method)), SHOWN);
            let targets = methods.map(|method| program.method_name(method)).collect();
            Item {
                place: Place::new(program, each.site),
                details: Polymorphic { declared: program.method_name(each.declared), targets },
                text: format!("{} -> {shown}", program.java_method_name(each.declared)),
            }
        });
        let casts = counted.failing_casts.iter().map(|cast| {
            let failing: Vec<_> = cast.failing.iter().map(|&object| Object::new(solution, object)).collect();
            Item {
                place: Place::new(program, cast.site),
                text: format!(
                    "cast to {} of {}",
                    program.java_class_name(cast.class),
                    first_few(failing.iter(), SHOWN)
                ),
                details: Cast { class: program.class_name(cast.class).to_owned(), failing },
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

impl Findings for Difference {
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
