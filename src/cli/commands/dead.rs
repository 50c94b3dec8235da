//! `pointsim dead`.

use clap::Args;
use pointsim_bytecode::Access;
use pointsim_metrics::clients::DeadCode;
use serde::Serialize;

use crate::cli::Exit;
use crate::cli::args::AnalysisArgs;
use crate::cli::findings::{Findings, Scan, ScanArgs, share};
use crate::cli::session::Session;
use crate::error::Result;
use crate::format::place::Place;
use crate::format::sarif::{Finding, Rule};

const EXAMPLES: &str = "\
Examples:
  pointsim dead app.jar --strict
  pointsim dead app.jar --format sarif --source-root src/main/java -o dead.sarif";

/// List the application's methods that no run reaches
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Dead {
    #[command(flatten)]
    scan: ScanArgs,
    #[command(flatten)]
    analysis: AnalysisArgs,
}

#[derive(Serialize)]
struct Methods {
    application_methods: usize,
    methods: Vec<Method>,
}

#[derive(Serialize)]
struct Method {
    #[serde(flatten)]
    place: Place,
    synthetic: bool,
    dead_class: bool,
}

impl Dead {
    pub(super) fn run(self, session: &Session) -> Result<Exit> {
        let analysed = self.analysis.run(session)?;
        let program = analysed.project.program();
        let code = DeadCode::new(&analysed.solution, &analysed.project.application);
        let methods = code.methods.iter().map(|dead| Method {
            place: Place::of_method(program, dead.method),
            synthetic: program.method(dead.method).access.has(Access::SYNTHETIC),
            dead_class: dead.is_in_dead_class,
        });
        self.scan.write(session, analysed, &Methods { application_methods: code.total, methods: methods.collect() })
    }
}

impl Findings for Methods {
    fn lines(&self) -> Vec<String> {
        let lines = self.methods.iter().map(|Method { place, synthetic, .. }| {
            format!("{place}: {}{}", place.java_method, if *synthetic { " (synthetic)" } else { "" })
        });
        lines.chain([share("Methods never reached", self.methods.len(), self.application_methods)]).collect()
    }
}

impl Scan for Methods {
    const RULE: Rule =
        Rule { id: "dead-method", description: "No run from the entry points reaches this method.", level: "note" };

    /// Leaves out what the compiler made, which nobody can delete from the source.
    fn findings(&self) -> Vec<Finding<'_>> {
        let findings = self.methods.iter().filter(|method| !method.synthetic).map(|Method { place, .. }| Finding {
            place,
            message: format!("{} is never reached.", place.java_method),
            related: Vec::new(),
        });
        findings.collect()
    }
}
