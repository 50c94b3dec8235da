//! The verdicts of a client on all of the application.

use pointsim_demand::{Check, Client, Judgement, Verdict};
use pointsim_interp::Solution;
use serde::Serialize;

use super::{Asker, Cost, Summaries};
use crate::cli::args::Analysed;
use crate::cli::findings::Findings;
use crate::format::grouped;
use crate::format::place::{Object, Place};

#[derive(Serialize)]
pub struct Checks {
    client: &'static str,
    proven: usize,
    /// The part of `proven` for which the whole-program solution is enough.
    proven_without_search: usize,
    may_fail: usize,
    out_of_budget: usize,
    sites: Vec<Site>,
    summaries: Summaries,
}

#[derive(Serialize)]
struct Site {
    #[serde(flatten)]
    place: Place,
    /// The class that a cast is to.
    #[serde(skip_serializing_if = "Option::is_none")]
    class: Option<String>,
    verdict: &'static str,
    witness: Option<Object>,
    #[serde(flatten)]
    cost: Cost,
    #[serde(skip)]
    subject: String,
}

impl Checks {
    pub(super) fn new(asker: &mut Asker, analysed: &Analysed, client: Client) -> Self {
        let (solution, application) = (&analysed.solution, &analysed.project.application);
        let checks = asker.engine.checks(client, |method| application.has_method(solution.program(), method));
        let judged: Vec<_> = checks.iter().map(|check| asker.ask(|engine| engine.check(check))).collect();
        let having =
            |verdict| judged.iter().map(|(judgement, _)| judgement).filter(move |each| each.verdict == verdict);
        let site = |(check, &(judgement, seconds))| Site::new(solution, check, judgement, seconds);
        Self {
            client: match client {
                Client::Casts => "casts",
                Client::Nulls => "nulls",
                Client::Factories => "factories",
            },
            proven: having(Verdict::Proven).count(),
            proven_without_search: having(Verdict::Proven).filter(|judgement| judgement.steps == 0).count(),
            may_fail: having(Verdict::MayFail).count(),
            out_of_budget: having(Verdict::OutOfBudget).count(),
            sites: checks.iter().zip(&judged).map(site).collect(),
            summaries: Summaries::of(&asker.engine),
        }
    }
}

impl Site {
    fn new(solution: &Solution, check: &Check, judgement: Judgement, seconds: Option<f64>) -> Self {
        let (program, place) = (solution.program(), Place::new(solution.program(), check.site));
        let subject = match (check.class(), check.site.bci) {
            (Some(class), _) => format!("cast to {} in {}", program.java_class_name(class), place.java_method),
            (None, Some(bci)) => format!("dereference at index {bci} of {}", place.java_method),
            (None, None) => format!("factory {}", place.java_method),
        };
        Self {
            place,
            class: check.class().map(|class| program.class_name(class).to_owned()),
            verdict: verdict_name(judgement.verdict),
            witness: judgement.witness.map(|object| Object::new(solution, object)),
            cost: Cost { steps: judgement.steps, seconds },
            subject,
        }
    }

    fn line(&self) -> String {
        let witness = self.witness.as_ref().map_or(String::new(), |object| format!(", on {object}"));
        format!("{}: {}: {}{witness}", self.place, self.verdict, self.subject)
    }
}

impl Findings for Checks {
    fn lines(&self) -> Vec<String> {
        let [all, proven, unsearched, may_fail, out_of_budget] =
            [self.sites.len(), self.proven, self.proven_without_search, self.may_fail, self.out_of_budget]
                .map(|count| grouped(count as u64));
        let total = format!(
            "Proven: {proven} of {all} ({unsearched} without a search). May fail: {may_fail}. Out of budget: {out_of_budget}."
        );
        let advice =
            (self.out_of_budget > 0).then(|| "Another --algorithm or a larger --budget may decide more.".to_owned());
        self.sites.iter().map(Site::line).chain([total]).chain(advice).chain([self.summaries.line()]).collect()
    }
}

fn verdict_name(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Proven => "proven",
        Verdict::MayFail => "may fail",
        Verdict::OutOfBudget => "out of budget",
    }
}
