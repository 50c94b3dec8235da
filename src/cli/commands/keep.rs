//! `pointsim keep`.

use std::io::{self, Write};

use clap::{Args, ValueEnum};
use pointsim_bytecode::descriptor::{Signature, Type};
use pointsim_metrics::Gaps;
use pointsim_metrics::clients::{Kept, KeptClass, Reason};
use serde_json::json;

use crate::cli::Exit;
use crate::cli::args::AnalysisArgs;
use crate::cli::findings::gap_warning;
use crate::cli::output::{Out, OutputArgs};
use crate::cli::session::Session;
use crate::error::Result;
use crate::format::{escape, json};

const EXAMPLES: &str = "\
Examples:
  pointsim keep app.jar -o rules.pro
  proguard -injars app.jar -outjars small.jar -libraryjars \"$JAVA_HOME/jmods\" @rules.pro";

const ATTRIBUTES: &str = "RuntimeVisible*Annotations,AnnotationDefault,Signature,InnerClasses,EnclosingMethod,\
                          Exceptions,MethodParameters,Record,PermittedSubclasses";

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
        let analysed = self.analysis.run(session)?;
        let kept = session.phase("finding what to keep", || Kept::new(&analysed.solution));
        self.output.write(session, |out| match self.format {
            Format::Proguard => write_rules(out, &kept, &analysed.gaps),
            Format::Json => json::write(out, &analysed.document(to_json(&kept))),
        })?;
        Ok(Exit::Done)
    }
}

fn write_rules(out: &mut Out, kept: &Kept, gaps: &Gaps) -> io::Result<()> {
    writeln!(out, "# Keep rules for ProGuard and R8, written by pointsim.")?;
    if let Some(warning) = gap_warning(gaps) {
        writeln!(
            out,
            "# {warning}\n# What the program reaches through a gap needs rules of its own: see `pointsim gaps`."
        )?;
    }
    writeln!(out, "\n# What reflection can read.\n-keepattributes {ATTRIBUTES}")?;
    for (name, class) in &kept.classes {
        write_class(out, name, class)?;
    }
    let fields = kept.field_names.iter().map(|name| format!("*** {}", pattern(name)));
    let members: Vec<_> =
        fields.chain(kept.method_names.iter().map(|name| format!("*** {}(...)", pattern(name)))).collect();
    if !members.is_empty() {
        writeln!(out, "\n# Looked up in classes that the analysis does not know.")?;
        write_rule(out, "-keepclassmembers class *", &members)?;
    }
    if !kept.unresolved.is_empty() {
        writeln!(out, "\n# References to these do not resolve on this class path.")?;
    }
    kept.unresolved.iter().try_for_each(|name| writeln!(out, "-dontwarn {}", spelled(Type::Reference(name))))
}

fn write_class(out: &mut Out, name: &str, class: &KeptClass) -> io::Result<()> {
    let reasons: Vec<_> = class.reasons.iter().map(|&reason| reason_name(reason)).collect();
    writeln!(out, "\n# {}", reasons.join(", "))?;
    let option = if class.reasons.iter().all(|&reason| reason == Reason::Name) { "-keepnames" } else { "-keep" };
    let fields = class.fields.iter().map(|&(name, descriptor)| {
        format!("{} {}", Type::parse(descriptor).map_or("***".to_owned(), spelled), pattern(name))
    });
    let members: Vec<_> =
        fields.chain(class.methods.iter().filter_map(|&(name, descriptor)| method(name, descriptor))).collect();
    write_rule(out, &format!("{option} class {}", spelled(Type::Reference(name))), &members)
}

fn write_rule(out: &mut Out, head: &str, members: &[String]) -> io::Result<()> {
    match members {
        [] => writeln!(out, "{head}"),
        _ => writeln!(out, "{head} {{\n    {};\n}}", members.join(";\n    ")),
    }
}

/// `None` for a class initializer, which stays with its class.
fn method(name: &str, descriptor: &str) -> Option<String> {
    let signature = Signature::parse(descriptor).ok()?;
    let parameters = signature.parameters.iter().map(|&parameter| spelled(parameter)).collect::<Vec<_>>().join(", ");
    match name {
        "<clinit>" => None,
        "<init>" => Some(format!("<init>({parameters})")),
        _ => Some(format!("{} {}({parameters})", spelled(signature.result), pattern(name))),
    }
}

fn spelled(of: Type) -> String {
    let name = of.java_name();
    let element = name.trim_end_matches("[]");
    let parts: Vec<_> = element.split('.').map(pattern).collect();
    parts.join(".") + &name[element.len()..]
}

/// The rule language has no escapes. Any character that might be syntax becomes the wildcard for one character.
fn pattern(name: &str) -> String {
    let is_plain = |character: char| character.is_ascii_alphanumeric() || matches!(character, '_' | '$');
    escape::replace(name, |character| (!is_plain(character)).then(|| "?".repeat(character.len_utf16()))).into_owned()
}

fn reason_name(reason: Reason) -> &'static str {
    match reason {
        Reason::Entry => "entry",
        Reason::Reflection => "reflection",
        Reason::Service => "service",
        Reason::Serialization => "serialization",
        Reason::Bundle => "bundle",
        Reason::Enum => "enum",
        Reason::Annotation => "annotation",
        Reason::Proxy => "proxy",
        Reason::Native => "native",
        Reason::Name => "name",
    }
}

fn to_json(kept: &Kept) -> serde_json::Value {
    let member = |&(name, descriptor): &(&str, &str)| json!({"name": name, "descriptor": descriptor});
    let classes = kept.classes.iter().map(|(name, class)| {
        json!({
            "class": name,
            "reasons": class.reasons.iter().map(|&reason| reason_name(reason)).collect::<Vec<_>>(),
            "fields": class.fields.iter().map(member).collect::<Vec<_>>(),
            "methods": class.methods.iter().map(member).collect::<Vec<_>>(),
        })
    });
    json!({
        "classes": classes.collect::<Vec<_>>(),
        "fields_of_any_class": kept.field_names,
        "methods_of_any_class": kept.method_names,
        "unresolved_classes": kept.unresolved,
    })
}
