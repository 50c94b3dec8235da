//! Keep rules in the language of ProGuard and R8.

use std::fmt::{self, Formatter};

use pointsim_bytecode::descriptor::{Signature, Type};
use pointsim_clients::Overall;
use pointsim_plumbing::escape;
use pointsim_plumbing::files::jar_name;

use crate::{KeepRules, KeptClass};

const ATTRIBUTES: &str = "RuntimeVisible*Annotations,AnnotationDefault,Signature,InnerClasses,EnclosingMethod,\
                          Exceptions,MethodParameters,Record,PermittedSubclasses";

/// Those of ProGuard's optimizations that change types or values behind reflection's back, yield classes that do not
/// verify, or stop at a class whose superclass is missing.
const UNSAFE: &str = "!class/merging/*,!class/unboxing/enum,!*/marking/final,!*/specialization/*,!*/generalization/*,\
                      !*/propagation/*,!field/removal/writeonly,!library/*";
/// These would move code that needs a missing class to where it runs without, or mix that class with others in a variable.
const UNSAFE_IF_INCOMPLETE: &str = ",!method/inlining/*,!code/allocation/variable";

pub fn write(out: &mut Formatter, kept: &KeepRules) -> fmt::Result {
    writeln!(out, "# Keep rules for ProGuard, and for R8 with --pg-compat, written by pointsim.")?;
    if let Some(warning) = &kept.warning {
        writeln!(
            out,
            "# {warning}\n# The rules widen around a gap, but cannot cover a name that comes from outside: see `pointsim gaps`."
        )?;
    }
    write_overall(out, &kept.overall)?;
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
        writeln!(out, "\n# Not to be inlined, as a library counts or searches the frames of its callers.")?;
    }
    for methods in kept.unoptimized_methods.chunk_by(|one, other| one.0 == other.0) {
        let class = methods[0].0;
        let members: Vec<_> = methods.iter().filter_map(|&(_, name, descriptor)| method(name, descriptor)).collect();
        let head =
            format!("-keepclassmembers,allowshrinking,allowobfuscation class {}", spelled(Type::Reference(class)));
        write_rule(out, &head, &members)?;
    }
    for (file, rules) in &kept.overall.shipped {
        writeln!(out, "\n# From {}\n{}", escape::terminal(file), rules.join("\n"))?;
    }
    if !kept.unresolved_patterns.is_empty() {
        writeln!(
            out,
            "\n# References to these do not resolve on this class path. Any other still stops the shrinker."
        )?;
    }
    for name in &kept.unresolved_patterns {
        let rest = if name.ends_with('/') { "*" } else { "" };
        writeln!(out, "-dontwarn {}{rest}", spelled(Type::Reference(name)))?;
    }
    Ok(())
}

fn write_overall(out: &mut Formatter, overall: &Overall) -> fmt::Result {
    for jar in &overall.multi_release_jars {
        writeln!(
            out,
            "# A shrinker drops the classes that {} has for later Java releases.",
            escape::terminal(jar_name(jar))
        )?;
    }
    writeln!(out, "\n# What reflection and class loaders can read.\n-keepattributes {ATTRIBUTES}\n-keepdirectories")?;
    let further = if overall.lacks_classes { UNSAFE_IF_INCOMPLETE } else { "" };
    writeln!(out, "\n# R8 passes over this line.\n-optimizations {UNSAFE}{further}")?;
    if overall.shows_lines {
        writeln!(out, "\n# The program shows the places of stack frames.\n-keepattributes SourceFile,LineNumberTable")?;
    }
    if overall.is_library {
        writeln!(out, "\n# What a client's compiler reads.\n-keepattributes RuntimeInvisible*Annotations,Deprecated")?;
        writeln!(out, "-keepparameternames\n-keep class kotlin.Metadata")?;
    }
    if !overall.module_packages.is_empty() {
        writeln!(out, "\n# The module and its packages.\n-keep class module-info\n-keepattributes Module*")?;
    }
    for package in overall.module_packages.iter().filter(|package| !package.is_empty()) {
        writeln!(out, "-keeppackagenames {}", spelled(Type::Reference(package)))?;
    }
    Ok(())
}

fn write_class(out: &mut Formatter, class: &KeptClass) -> fmt::Result {
    writeln!(out, "\n# {}", class.reasons.join(", "))?;
    let fields = class.fields.iter().map(|&(name, descriptor)| {
        format!("{} {}", Type::parse(descriptor).map_or("***".to_owned(), spelled), pattern(name))
    });
    let staying = class.methods.iter().filter(|it| class.removable.binary_search(it).is_err());
    let staying: Vec<_> = fields.chain(staying.filter_map(|&(name, descriptor)| method(name, descriptor))).collect();
    let removable: Vec<_> = class.removable.iter().filter_map(|&(name, descriptor)| method(name, descriptor)).collect();
    let head = |option| format!("{option} class {}", spelled(Type::Reference(class.name)));
    if class.is_root {
        write_rule(out, &head("-keep"), &staying)?;
    } else {
        write_rule(out, &head("-keepnames"), &[])?;
        if !staying.is_empty() {
            write_rule(out, &head("-keepclassmembers"), &staying)?;
        }
    }
    if removable.is_empty() { Ok(()) } else { write_rule(out, &head("-keepclassmembernames"), &removable) }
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
