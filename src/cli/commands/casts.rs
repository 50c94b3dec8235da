//! `pointsim casts`.

use clap::Args;
use pointsim_interp::Solution;
use pointsim_metrics::clients;
use serde::Serialize;

use crate::cli::Exit;
use crate::cli::args::AnalysisArgs;
use crate::cli::findings::{Findings, Scan, ScanArgs, share};
use crate::cli::session::Session;
use crate::error::Result;
use crate::format::place::{Object, Place, first_few};
use crate::format::sarif::{Finding, Rule};

const EXAMPLES: &str = "\
Examples:
  pointsim casts app.jar
  pointsim casts app.jar --format sarif --source-root src/main/java -o casts.sarif";

/// In text and in SARIF.
const OBJECTS_SHOWN: usize = 3;

/// List the casts, as safe or with the objects that may fail them
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Casts {
    #[command(flatten)]
    scan: ScanArgs,
    #[command(flatten)]
    analysis: AnalysisArgs,
}

#[derive(Serialize)]
struct Verdicts {
    casts: Vec<Cast>,
}

#[derive(Serialize)]
struct Cast {
    #[serde(flatten)]
    place: Place,
    class: String,
    safe: bool,
    failing: Vec<Object>,
    #[serde(skip)]
    java_class: String,
}

impl Casts {
    pub(super) fn run(self, session: &Session) -> Result<Exit> {
        let analysed = self.analysis.run(session)?;
        let found = clients::casts(&analysed.solution, &analysed.project.application);
        let casts = found.iter().map(|cast| Cast::new(&analysed.solution, cast)).collect();
        self.scan.write(session, analysed, &Verdicts { casts })
    }
}

impl Cast {
    fn new(solution: &Solution, cast: &clients::Cast) -> Self {
        let program = solution.program();
        Self {
            place: Place::new(program, cast.site),
            class: program.class_name(cast.class).to_owned(),
            safe: cast.failing.is_empty(),
            failing: cast.failing.iter().map(|&object| Object::new(solution, object)).collect(),
            java_class: program.java_class_name(cast.class),
        }
    }

    fn verdict(&self) -> String {
        match self.safe {
            true => format!("cast to {} is safe", self.java_class),
            false => {
                format!("cast to {} may fail for {}", self.java_class, first_few(self.failing.iter(), OBJECTS_SHOWN))
            }
        }
    }
}

impl Findings for Verdicts {
    fn lines(&self) -> Vec<String> {
        let safe = self.casts.iter().filter(|cast| cast.safe).count();
        let lines = self.casts.iter().map(|cast| format!("{}: {}", cast.place, cast.verdict()));
        lines.chain([share("Safe casts", safe, self.casts.len())]).collect()
    }
}

impl Scan for Verdicts {
    const RULE: Rule = Rule {
        id: "cast-may-fail",
        description: "An object of another class may arrive at this cast.",
        level: "warning",
    };

    fn findings(&self) -> Vec<Finding<'_>> {
        let findings = self.casts.iter().filter(|cast| !cast.safe).map(|cast| {
            let shown = cast.failing.iter().take(OBJECTS_SHOWN);
            let related = shown.filter_map(|object| Some((object.allocation.as_ref()?, object.to_string()))).collect();
            Finding { place: &cast.place, message: format!("The {}.", cast.verdict()), related }
        });
        findings.collect()
    }
}
