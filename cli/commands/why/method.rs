//! `pointsim why --method`.

use pointsim::{Analysis, Edge, Evidence, Method, Place, Unreached};
use serde::Serialize;

use crate::findings::Findings;

/// One for each overload.
#[derive(Serialize)]
pub struct Reasons {
    /// The best of theirs.
    evidence: Option<&'static str>,
    methods: Vec<Reason>,
}

#[derive(Serialize)]
struct Reason {
    #[serde(flatten)]
    place: Place,
    reached: bool,
    evidence: Option<&'static str>,
    /// From an entry if the method is reached, else from the nearest caller that is.
    chain: Vec<Call>,
    obstacle: Option<Stop>,
}

#[derive(Serialize)]
struct Call {
    /// `None` for an entry.
    site: Option<Place>,
    kind: &'static str,
    callee: String,
    #[serde(skip)]
    java_callee: String,
    /// The rule, if the call is guessed.
    guess: Option<&'static str>,
    #[serde(skip)]
    explanation: Option<&'static str>,
}

#[derive(Serialize)]
struct Stop {
    kind: &'static str,
    explanation: String,
}

impl Reasons {
    pub fn new(analysis: &Analysis, methods: &[Method]) -> Self {
        let has = |&wanted: &Evidence| methods.iter().any(|&method| analysis.evidence(method) == Some(wanted));
        let evidence = [Evidence::Code, Evidence::Guess].into_iter().find(has).map(Evidence::name);
        Self { evidence, methods: methods.iter().map(|&method| Reason::new(analysis, method)).collect() }
    }
}

impl Reason {
    fn new(analysis: &Analysis, method: Method) -> Self {
        let ((edges, guesses), obstacle) = match analysis.why_unreached(method) {
            Some(Unreached { chain, obstacle, explanation, .. }) => {
                ((chain, Vec::new()), Some(Stop { kind: obstacle, explanation }))
            }
            None => (analysis.chain_with_guesses(method).unwrap_or_default(), None),
        };
        let chain = edges.into_iter().enumerate().map(|(position, Edge { site, kind, callee, .. })| {
            let guess = guesses.iter().find(|guess| guess.position == position);
            Call {
                site: site.map(Place::from),
                kind,
                callee: callee.to_string(),
                java_callee: callee.java_name(),
                guess: guess.map(|it| it.rule),
                explanation: guess.map(|it| it.explanation),
            }
        });
        let evidence = analysis.evidence(method).map(Evidence::name);
        Self { place: method.into(), reached: obstacle.is_none(), evidence, chain: chain.collect(), obstacle }
    }
}

impl Findings for Reasons {
    fn lines(&self) -> Vec<String> {
        let mut lines = Vec::new();
        for Reason { place, reached, chain, obstacle, .. } in &self.methods {
            let verdict = match reached {
                true if chain.iter().any(|call| call.guess.is_some()) => "reached only by a guess",
                true => "reached",
                false => "not reached",
            };
            lines.push(format!("{} is {verdict}.", place.java_method));
            lines.extend(obstacle.iter().map(|stop| stop.explanation.clone()));
            for Call { site, kind, java_callee, explanation, .. } in chain {
                lines.push(match site {
                    None => format!("  {java_callee} ({kind})"),
                    Some(site) => format!("  {site}: -> {java_callee} ({kind})"),
                });
                lines.extend(explanation.map(|explanation| format!("    A guess: {explanation}.")));
            }
        }
        lines
    }
}
