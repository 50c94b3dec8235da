//! Keep rules in the language of ProGuard and R8.

use std::fmt::{self, Formatter};

use pointsim_bytecode::descriptor::{Signature, Type};

use super::escape;
use crate::{KeepRules, KeptClass};

const ATTRIBUTES: &str = "RuntimeVisible*Annotations,AnnotationDefault,Signature,InnerClasses,EnclosingMethod,\
                          Exceptions,MethodParameters,Record,PermittedSubclasses";

pub fn write(out: &mut Formatter, kept: &KeepRules) -> fmt::Result {
    writeln!(out, "# Keep rules for ProGuard and R8, written by pointsim.")?;
    if let Some(warning) = &kept.warning {
        writeln!(
            out,
            "# {warning}\n# What the program reaches through a gap needs rules of its own: see `pointsim gaps`."
        )?;
    }
    writeln!(out, "\n# What reflection can read.\n-keepattributes {ATTRIBUTES}")?;
    if kept.is_library {
        writeln!(out, "\n# What a client's compiler reads.\n-keepattributes RuntimeInvisible*Annotations,Deprecated")?;
    }
    for class in &kept.classes {
        write_class(out, class)?;
    }
    let fields = kept.fields_of_any_class.iter().map(|name| format!("*** {}", pattern(name)));
    let members: Vec<_> =
        fields.chain(kept.methods_of_any_class.iter().map(|name| format!("*** {}(...)", pattern(name)))).collect();
    if !members.is_empty() {
        writeln!(out, "\n# Looked up in classes that the analysis does not know.")?;
        write_rule(out, "-keepclassmembers class *", &members)?;
    }
    if !kept.unoptimized_methods.is_empty() {
        writeln!(
            out,
            "\n# ProGuard would narrow the result types of these methods, and their classes would not verify."
        )?;
    }
    for methods in kept.unoptimized_methods.chunk_by(|one, other| one.0 == other.0) {
        let class = methods[0].0;
        let members: Vec<_> = methods.iter().filter_map(|&(_, name, descriptor)| method(name, descriptor)).collect();
        let head =
            format!("-keepclassmembers,allowshrinking,allowobfuscation class {}", spelled(Type::Reference(class)));
        write_rule(out, &head, &members)?;
    }
    if !kept.unresolved_classes.is_empty() {
        // A `-dontwarn` with names would narrow one of the user's that has none.
        let count = kept.unresolved_classes.len();
        writeln!(out, "\n# Classes to which a reference does not resolve: {count}. `--format json` lists them.")?;
        writeln!(out, "-ignorewarnings")?;
    }
    Ok(())
}

fn write_class(out: &mut Formatter, class: &KeptClass) -> fmt::Result {
    writeln!(out, "\n# {}", class.reasons.join(", "))?;
    let fields = class.fields.iter().map(|&(name, descriptor)| {
        format!("{} {}", Type::parse(descriptor).map_or("***".to_owned(), spelled), pattern(name))
    });
    let members: Vec<_> =
        fields.chain(class.methods.iter().filter_map(|&(name, descriptor)| method(name, descriptor))).collect();
    let head = |option| format!("{option} class {}", spelled(Type::Reference(class.name)));
    if class.is_root {
        write_rule(out, &head("-keep"), &members)
    } else if class.needs_only_names || members.is_empty() {
        write_rule(out, &head("-keepnames"), &members)
    } else {
        write_rule(out, &head("-keepnames"), &[])?;
        write_rule(out, &head("-keepclassmembers"), &members)
    }
}

fn write_rule(out: &mut Formatter, head: &str, members: &[String]) -> fmt::Result {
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
