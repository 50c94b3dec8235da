//! The verdicts of a client on all of the application.

use pointsim::{Check, Place, Property, Verdict};
use pointsim_plumbing::grouped;
use serde::Serialize;

use super::{Asker, Cost, Summaries};
use crate::findings::Findings;
use crate::format::object::Object;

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
    pub(super) fn new(asker: &mut Asker, property: Property) -> Self {
        let checks = asker.queries.check(property);
        let having = |verdict| checks.iter().filter(move |check| check.verdict == verdict);
        Self {
            client: match property {
                Property::SafeCasts => "casts",
                Property::NoNullDereference => "nulls",
                _ => "factories",
            },
            proven: having(Verdict::Proven).count(),
            proven_without_search: having(Verdict::Proven).filter(|check| check.effort.steps == 0).count(),
            may_fail: having(Verdict::MayFail).count(),
            out_of_budget: having(Verdict::OutOfBudget).count(),
            sites: checks.iter().map(|check| Site::new(check, asker.cost(check.effort))).collect(),
            summaries: Summaries::of(&asker.queries),
        }
    }
}

impl Site {
    fn new(check: &Check, cost: Cost) -> Self {
        let place = Place::from(check.site);
        let subject = match (check.class, place.bci) {
            (Some(class), _) => format!("cast to {} in {}", class.java_name(), place.java_method),
            (None, Some(bci)) => format!("dereference at index {bci} of {}", place.java_method),
            (None, None) => format!("factory {}", place.java_method),
        };
        Self {
            place,
            class: check.class.map(|class| class.name().to_owned()),
            verdict: verdict_name(check.verdict),
            witness: check.witness.map(Object::from),
            cost,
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
        Verdict::OutOfBudget => "out of budget",
        _ => "may fail",
    }
}
