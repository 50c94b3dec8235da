//! `pointsim escapes`.

use clap::Args;
use pointsim::{Field, Place, Scope};
use serde::Serialize;

use crate::Exit;
use crate::args::AnalysisArgs;
use crate::error::Result;
use crate::findings::{Findings, FindingsArgs, share};
use crate::session::Session;

const EXAMPLES: &str = "\
Examples:
  pointsim escapes app.jar
  pointsim escapes app.jar --naming site --format json    Also judge each string builder by itself";

/// List the allocations, with whether they stay in their method or in their thread
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Escapes {
    #[command(flatten)]
    findings: FindingsArgs,
    #[command(flatten)]
    analysis: AnalysisArgs,
}

#[derive(Serialize)]
struct Allocations {
    allocations: Vec<Allocation>,
}

#[derive(Serialize)]
struct Allocation {
    #[serde(flatten)]
    place: Place,
    class: String,
    scope: &'static str,
    cause: Option<&'static str>,
    field: Option<String>,
    #[serde(skip)]
    text: String,
}

impl Escapes {
    pub(super) fn run(self, session: &Session) -> Result<Exit> {
        let analysed = self.analysis.run(session)?;
        let allocations = analysed.allocations().into_iter().map(Allocation::new).collect();
        self.findings.write(session, analysed, &Allocations { allocations })
    }
}

impl Allocation {
    fn new(pointsim::Allocation { site, class, scope, cause, field, .. }: pointsim::Allocation) -> Self {
        let verdict = match cause {
            None => "stays in its method",
            Some("returned") => "stays in its thread, and leaves with the result",
            Some("thrown") => "stays in its thread, and leaves with an exception",
            Some("parameter") => "stays in its thread, and leaves by a parameter",
            Some("static") => "escapes through ",
            Some("jvm") => "escapes to another thread or to the JVM",
            Some("merged") => "may escape as part of a merged object",
            Some(_) => "may escape to unknown code",
        };
        Self {
            place: site.into(),
            class: class.to_string(),
            scope: scope.name(),
            cause,
            field: field.map(|field| field.to_string()),
            text: format!("new {} {verdict}{}", class.java_name(), field.map(Field::java_name).unwrap_or_default()),
        }
    }
}

impl Findings for Allocations {
    fn lines(&self) -> Vec<String> {
        let all = &self.allocations;
        let count = |scope: Scope| all.iter().filter(|allocation| allocation.scope == scope.name()).count();
        let summary = [
            share("Allocations that stay in their method", count(Scope::Method), all.len()),
            share("Further ones that stay in their thread", count(Scope::Thread), all.len()),
        ];
        all.iter().map(|allocation| format!("{}: {}", allocation.place, allocation.text)).chain(summary).collect()
    }
}
