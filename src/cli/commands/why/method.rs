//! `pointsim why --method`.

use serde::Serialize;

use crate::cli::findings::Findings;
use crate::format::place::Place;
use crate::{Analysis, Edge, Method, Unreached};

/// One for each overload.
#[derive(Serialize)]
pub struct Reasons {
    methods: Vec<Reason>,
}

#[derive(Serialize)]
struct Reason {
    #[serde(flatten)]
    place: Place,
    reached: bool,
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
}

#[derive(Serialize)]
struct Stop {
    kind: &'static str,
    explanation: String,
}

impl Reasons {
    pub fn new(analysis: &Analysis, methods: &[Method]) -> Self {
        Self { methods: methods.iter().map(|&method| Reason::new(analysis, method)).collect() }
    }
}

impl Reason {
    fn new(analysis: &Analysis, method: Method) -> Self {
        let (edges, obstacle) = match analysis.why_unreached(method) {
            Some(Unreached { chain, obstacle, explanation }) => (chain, Some(Stop { kind: obstacle, explanation })),
            None => (analysis.chain(method).unwrap_or_default(), None),
        };
        let chain = edges.into_iter().map(|Edge { site, kind, callee }| Call {
            site: site.map(Place::from),
            kind,
            callee: callee.to_string(),
            java_callee: callee.java_name(),
        });
        Self { place: method.into(), reached: obstacle.is_none(), chain: chain.collect(), obstacle }
    }
}

impl Findings for Reasons {
    fn lines(&self) -> Vec<String> {
        let mut lines = Vec::new();
        for Reason { place, reached, chain, obstacle } in &self.methods {
            lines.push(format!("{} is {}reached.", place.java_method, if *reached { "" } else { "not " }));
            lines.extend(obstacle.iter().map(|stop| stop.explanation.clone()));
            lines.extend(chain.iter().map(|Call { site, kind, java_callee, .. }| match site {
                None => format!("  {java_callee} ({kind})"),
                Some(site) => format!("  {site}: -> {java_callee} ({kind})"),
            }));
        }
        lines
    }
}
