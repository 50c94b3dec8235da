//! `pointsim escapes`.

use clap::Args;
use pointsim_bytecode::Program;
use pointsim_metrics::clients::{self, Escape};
use serde::Serialize;

use crate::cli::Exit;
use crate::cli::args::AnalysisArgs;
use crate::cli::findings::{Findings, FindingsArgs, share};
use crate::cli::session::Session;
use crate::error::Result;
use crate::format::place::Place;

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

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
enum Scope {
    Method,
    Thread,
    Global,
}

#[derive(Serialize)]
struct Allocation {
    #[serde(flatten)]
    place: Place,
    class: String,
    scope: Scope,
    cause: Option<&'static str>,
    field: Option<String>,
    #[serde(skip)]
    text: String,
}

impl Escapes {
    pub(super) fn run(self, session: &Session) -> Result<Exit> {
        let analysed = self.analysis.run(session)?;
        let found = clients::allocations(&analysed.solution, &analysed.project.application);
        let allocations = found.iter().map(|each| Allocation::new(analysed.project.program(), each)).collect();
        self.findings.write(session, analysed, &Allocations { allocations })
    }
}

impl Allocation {
    fn new(program: &Program, &clients::Allocation { site, class, escape }: &clients::Allocation) -> Self {
        let (scope, cause, verdict) = match escape {
            Escape::None => (Scope::Method, None, "stays in its method"),
            Escape::Returned => (Scope::Thread, Some("returned"), "stays in its thread, and leaves with the result"),
            Escape::Thrown => (Scope::Thread, Some("thrown"), "stays in its thread, and leaves with an exception"),
            Escape::Parameter => (Scope::Thread, Some("parameter"), "stays in its thread, and leaves by a parameter"),
            Escape::Static(_) => (Scope::Global, Some("static"), "escapes through "),
            Escape::Jvm => (Scope::Global, Some("jvm"), "escapes to another thread or to the JVM"),
            Escape::Merged => (Scope::Global, Some("merged"), "may escape as part of a merged object"),
            Escape::Unknown => (Scope::Global, Some("unknown"), "may escape to unknown code"),
        };
        let field = if let Escape::Static(field) = escape { Some(field) } else { None };
        let java_field = field.map(|field| program.java_field_name(field)).unwrap_or_default();
        Self {
            place: Place::new(program, site),
            class: program.class_name(class).to_owned(),
            scope,
            cause,
            field: field.map(|field| program.field_name(field)),
            text: format!("new {} {verdict}{java_field}", program.java_class_name(class)),
        }
    }
}

impl Findings for Allocations {
    fn lines(&self) -> Vec<String> {
        let all = &self.allocations;
        let count = |scope| all.iter().filter(|allocation| allocation.scope == scope).count();
        let summary = [
            share("Allocations that stay in their method", count(Scope::Method), all.len()),
            share("Further ones that stay in their thread", count(Scope::Thread), all.len()),
        ];
        all.iter().map(|allocation| format!("{}: {}", allocation.place, allocation.text)).chain(summary).collect()
    }
}
