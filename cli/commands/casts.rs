//! `pointsim casts`.

use clap::Args;
use pointsim::{GapSet, Place};
use pointsim_plumbing::first_few;
use serde::{Deserialize, Serialize};

use crate::Exit;
use crate::args::AnalysisArgs;
use crate::baseline::{Known, unnumbered};
use crate::error::Result;
use crate::findings::{Findings, share};
use crate::format::gap_name;
use crate::format::object::{Object, Objects};
use crate::format::sarif::{Finding, Rule};
use crate::output::warn_of_size;
use crate::scan::{Scan, ScanArgs, known_line};
use crate::session::Session;

const EXAMPLES: &str = "\
Examples:
  pointsim casts app.jar
  pointsim casts pom.xml --check --baseline casts.json
  pointsim casts app.jar --format sarif --source-root src/main/java -o casts.sarif";

/// In text and in SARIF.
const OBJECTS_SHOWN: usize = 3;
const RULE: Rule = Rule {
    id: "cast-may-fail",
    name: "CastMayFail",
    summary: "An object of another class may arrive at this cast.",
    description: "The analysis cannot rule out that an object gets to this cast which is no instance of its class, so \
        that it throws a ClassCastException. The related locations show where such objects are made.",
    help: "Test the class first with instanceof, or keep such objects from getting here. `pointsim why --at` traces an \
        object from its allocation. The analysis merges paths that no single run takes, so the cast may still be safe: \
        try a more precise `--policy`, or accept the finding with `--baseline`.",
    level: "warning",
};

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
struct Verdicts<'a> {
    casts: Vec<Cast<'a>>,
}

#[derive(Serialize)]
struct Cast<'a> {
    #[serde(flatten)]
    place: Place,
    class: String,
    safe: bool,
    failing: Objects<'a>,
    gap: Option<usize>,
    in_baseline: bool,
    #[serde(skip)]
    gap_name: Option<String>,
    #[serde(skip)]
    java_class: String,
    /// The first of `failing`.
    #[serde(skip)]
    shown: Vec<Object>,
}

#[derive(Default, Deserialize)]
struct Earlier {
    casts: Vec<EarlierCast>,
}

#[derive(Deserialize)]
struct EarlierCast {
    method: String,
    class: String,
    safe: bool,
}

/// What tells a cast from others when lines and bytecode indices move.
fn key(method: &str, class: &str) -> String {
    unnumbered(&format!("{method} {class}"))
}

impl Casts {
    pub(super) fn run(self, session: &Session) -> Result<Exit> {
        let earlier: Earlier = self.scan.baseline("casts")?;
        let doubtful = earlier.casts.iter().filter(|cast| !cast.safe);
        let mut known: Known = doubtful.map(|cast| key(&cast.method, &cast.class)).collect();
        let analysed = self.analysis.run(session)?;
        let casts: Vec<_> =
            analysed.casts().iter().map(|cast| Cast::new(cast, analysed.gap_set(), &mut known)).collect();
        if self.scan.is_json() {
            warn_of_size(session, casts.iter().map(Cast::json_bytes).sum(), "--app");
        }
        self.scan.write(session, analysed, &Verdicts { casts })
    }
}

impl<'a> Cast<'a> {
    fn new(cast: &pointsim::Cast<'a>, gaps: &GapSet, known: &mut Known) -> Self {
        let (place, class) = (Place::from(cast.site), cast.class.to_string());
        Self {
            in_baseline: !cast.failing.is_empty() && known.take(&key(&place.method, &class)),
            place,
            class,
            safe: cast.failing.is_empty(),
            failing: Objects(cast.failing.clone()),
            gap: cast.gap,
            gap_name: cast.gap.map(|gap| gap_name(gaps, gap)),
            shown: cast.failing.iter().take(OBJECTS_SHOWN).map(|&object| object.into()).collect(),
            java_class: cast.class.java_name(),
        }
    }

    /// An estimate from the last object that is shown.
    fn json_bytes(&self) -> usize {
        let bytes = |object| serde_json::to_vec_pretty(object).map_or(0, |text| text.len());
        self.shown.last().map_or(0, bytes) * self.failing.0.len()
    }

    fn verdict(&self) -> String {
        if self.safe {
            return format!("cast to {} is safe", self.java_class);
        }
        let gap = self.gap_name.as_ref().map_or(String::new(), |gap| format!("; spoiled by the gap {gap}"));
        format!("cast to {} may fail for {}{gap}", self.java_class, first_few(self.failing.iter(), OBJECTS_SHOWN))
    }
}

impl Findings for Verdicts<'_> {
    fn lines(&self) -> Vec<String> {
        let safe = self.casts.iter().filter(|cast| cast.safe).count();
        let lines = self.casts.iter().filter(|cast| !cast.in_baseline);
        let lines = lines.map(|cast| format!("{}: {}", cast.place, cast.verdict()));
        lines
            .chain(known_line(self.casts.iter().filter(|cast| cast.in_baseline).count()))
            .chain([share("Safe casts", safe, self.casts.len())])
            .collect()
    }
}

impl Scan for Verdicts<'_> {
    const COMMAND: &'static str = "casts";
    const RULES: &'static [Rule] = &[RULE];

    fn findings(&self) -> Vec<Finding<'_>> {
        let findings = self.casts.iter().filter(|cast| !cast.safe).map(|cast| {
            let shown = cast.shown.iter();
            let related = shown.filter_map(|object| Some((object.allocation.as_ref()?, object.to_string()))).collect();
            let (message, key) = (format!("The {}.", cast.verdict()), key(&cast.place.method, &cast.class));
            Finding { rule: &RULE, place: &cast.place, message, related, key, is_known: cast.in_baseline }
        });
        findings.collect()
    }
}
