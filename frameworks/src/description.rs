//! The format of a description. `docs/frameworks.md` explains each key.

use std::collections::BTreeMap;

use pointsim_bytecode::Program;
use pointsim_bytecode::classpath::{Damage, decode_text};
use serde::Deserialize;

use crate::patterns::Patterns;

const FORMAT: u32 = 1;
/// Where a jar or a folder on the class path keeps its own descriptions.
const FOLDER: &str = "META-INF/pointsim/";
const BUILT_IN: [&str; 8] = [
    include_str!("../descriptions/bean-validation.toml"),
    include_str!("../descriptions/jpa.toml"),
    include_str!("../descriptions/junit.toml"),
    include_str!("../descriptions/servlets.toml"),
    include_str!("../descriptions/spring.toml"),
    include_str!("../descriptions/spring-data.toml"),
    include_str!("../descriptions/spring-data-rest.toml"),
    include_str!("../descriptions/spring-web.toml"),
];

/// What one framework loads, makes and calls.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Description {
    #[serde(rename = "format")]
    _format: u32,
    pub(crate) name: String,
    #[serde(default)]
    requires: Vec<String>,
    #[serde(default)]
    only_in_war: bool,
    #[serde(default)]
    pub(crate) starts: Vec<String>,
    #[serde(default)]
    pub(crate) packages: Patterns,
    #[serde(default)]
    pub(crate) loaders: Vec<String>,
    #[serde(default)]
    pub(crate) inject: Patterns,
    #[serde(default)]
    pub(crate) passive: Patterns,
    #[serde(default)]
    pub(crate) unread: Patterns,
    #[serde(default)]
    pub(crate) added_jars: Patterns,
    #[serde(default)]
    pub(crate) scan: Vec<Scan>,
    #[serde(default)]
    pub(crate) list: Vec<List>,
    #[serde(default)]
    pub(crate) import: Vec<Import>,
    #[serde(default)]
    pub(crate) register: Vec<Register>,
    #[serde(default)]
    pub(crate) condition: Vec<Condition>,
    #[serde(default)]
    pub(crate) call: Vec<Call>,
    #[serde(default)]
    pub(crate) expression: Vec<Expression>,
}

#[derive(Deserialize)]
struct Version {
    format: u32,
}

/// Components that are found by their declarations.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub(crate) struct Scan {
    pub annotations: Patterns,
    pub method_annotations: Patterns,
    pub supertypes: Patterns,
    pub packages_from: Patterns,
    pub libraries: bool,
    pub unless_complete: bool,
    pub proxy: bool,
    pub fragments: bool,
    pub bind: bool,
}

/// Components that a resource names.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub(crate) struct List {
    pub resources: Patterns,
    pub xml_elements: Vec<String>,
    pub complete_if: Option<String>,
    pub unless_complete: bool,
}

/// Components that an annotation names.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub(crate) struct Import {
    pub elements: Patterns,
    pub subtypes: bool,
}

/// Components that code names in a call.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub(crate) struct Register {
    pub methods: Patterns,
    pub supertypes: Patterns,
}

/// An annotation that switches a class or a member off.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub(crate) struct Condition {
    pub annotations: Patterns,
    pub present: Vec<String>,
    pub absent: Vec<String>,
    pub when: BTreeMap<String, String>,
    pub requires: Vec<String>,
}

/// Methods that the framework calls.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub(crate) struct Call {
    pub annotations: Patterns,
    pub names: Patterns,
    pub parameters: Patterns,
    pub declared_by: Patterns,
    pub subtypes_of: Patterns,
    pub bind: bool,
}

/// Texts whose words name methods.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub(crate) struct Expression {
    pub resources: Patterns,
    pub elements: Patterns,
    pub own_name_for: Patterns,
}

impl Description {
    /// The error is a cause, to follow the name of the file.
    pub fn parse(text: &str) -> Result<Self, String> {
        let explain = |error: toml::de::Error| {
            let before = text.bytes().take(error.span().map_or(0, |span| span.start));
            format!("line {}: {}", 1 + before.filter(|&byte| byte == b'\n').count(), error.message().trim())
        };
        match toml::from_str::<Version>(text).map_err(explain)?.format {
            FORMAT => toml::from_str(text).map_err(explain),
            other => Err(format!("it has format {other}, and this release knows only format {FORMAT}")),
        }
    }

    /// Those that come with pointsim.
    pub fn built_in() -> impl Iterator<Item = Self> {
        BUILT_IN.into_iter().map(|text| Self::parse(text).expect("a test parses each of them"))
    }

    /// Those that the inputs and the libraries bring.
    pub fn on_class_path(program: &Program) -> impl Iterator<Item = Result<Self, Damage>> {
        program.class_path().resources_where(FOLDER, |name| name.ends_with(".toml")).map(|file| {
            let file = file?;
            decode_text(&file.bytes)
                .and_then(|text| Self::parse(&text))
                .map_err(|cause| Damage { location: file.location, cause })
        })
    }

    /// Whether the class path has the framework, in a version that has the classes and methods which it names.
    pub(crate) fn fits(&self, program: &Program, is_war: bool) -> bool {
        let is_present = |name: &String| program.class_path().tier(&name.replace('.', "/")).is_some();
        let can_start = || self.starts.is_empty() || crate::methods_named(program, &self.starts).next().is_some();
        let has_framework = self.requires.is_empty() || self.requires.iter().any(is_present);
        (is_war || !self.only_in_war) && has_framework && can_start()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_file_of_the_folder_is_built_in() {
        let files = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/descriptions")).unwrap();
        assert_eq!(Description::built_in().count(), files.count());
    }

    #[test]
    fn an_error_names_its_cause() {
        let cause = |text: &str| Description::parse(text).unwrap_err();
        assert_eq!(cause("format = 2\nnew-key = 1"), "it has format 2, and this release knows only format 1");
        assert_eq!(cause("name = 'A'"), "line 1: missing field `format`");
        assert!(cause("format = 1\nname = 'A'\n[[call]]\nnamed = []").starts_with("line 4: unknown field `named`"));
    }
}
