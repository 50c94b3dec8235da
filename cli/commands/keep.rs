//! `pointsim keep`.

use std::io::Write;

use clap::{Args, ValueEnum};
use pointsim::KeepRules;
use serde_json::json;

use crate::Exit;
use crate::args::AnalysisArgs;
use crate::error::Result;
use crate::format::json;
use crate::output::OutputArgs;
use crate::session::Session;

const EXAMPLES: &str = "\
Examples:
  pointsim keep app.jar -o rules.pro
  proguard -injars app.jar -outjars small.jar -libraryjars \"$JAVA_HOME/jmods\" @rules.pro";

/// Write keep rules for ProGuard and R8
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Keep {
    /// The form of the result
    #[arg(long, value_enum, default_value_t = Format::Proguard)]
    format: Format,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    analysis: AnalysisArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    #[value(alias = "text")]
    Proguard,
    Json,
}

impl Keep {
    pub(super) fn run(self, session: &Session) -> Result<Exit> {
        let mut selection = self.analysis.program.selection();
        selection.is_unversioned = true;
        let analysed = self.analysis.solve(Box::leak(Box::new(session.load(&selection)?)), session)?;
        let rules = session.phase("finding what to keep", || analysed.keep_rules());
        self.output.write(session, |out| match self.format {
            Format::Proguard => write!(out, "{rules}"),
            Format::Json => json::write(out, &json::document(analysed, to_json(&rules))),
        })?;
        Ok(Exit::Done)
    }
}

fn to_json(rules: &KeepRules) -> serde_json::Value {
    let member = |&(name, descriptor): &(&str, &str)| json!({"name": name, "descriptor": descriptor});
    let classes = rules.classes.iter().map(|class| {
        json!({
            "class": class.name,
            "root": class.is_root,
            "reasons": class.reasons,
            "fields": class.fields.iter().map(member).collect::<Vec<_>>(),
            "methods": class.methods.iter().map(member).collect::<Vec<_>>(),
        })
    });
    let unoptimized = rules.unoptimized_methods.iter();
    let unoptimized =
        unoptimized.map(|(class, name, descriptor)| json!({"class": class, "name": name, "descriptor": descriptor}));
    json!({
        "classes": classes.collect::<Vec<_>>(),
        "fields_of_any_class": rules.fields_of_any_class,
        "methods_of_any_class": rules.methods_of_any_class,
        "unoptimized_methods": unoptimized.collect::<Vec<_>>(),
        "unresolved_classes": rules.unresolved_classes,
    })
}
