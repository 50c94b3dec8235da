//! What a shrinker must keep.

use std::collections::BTreeSet;
use std::fmt;

use pointsim_bytecode::{Program, Tier};
use pointsim_clients::{Kept, Overall, Reason};

use crate::Analysis;
use crate::proguard;

/// What the program gets at in ways that no instruction shows. It displays as rules for ProGuard and R8.
///
/// ```
/// # let project = pointsim::Selection::new(pointsim_testkit::zoo()).load()?;
/// # let analysis = project.analyze(&pointsim::contexts::This::default(), &Default::default());
/// let rules = analysis.keep_rules();
/// assert_eq!(rules.classes[0].methods, [("main", "([Ljava/lang/String;)V")]);
/// assert!(rules.to_string().contains("-keep class Zoo {"));
/// # Ok::<(), pointsim::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct KeepRules<'a> {
    /// Sorted by name.
    pub classes: Vec<KeptClass<'a>>,
    /// The names of the fields that reflection looks for in classes that the analysis does not know.
    pub fields_of_any_class: Vec<&'a str>,
    /// Likewise for methods.
    pub methods_of_any_class: Vec<&'a str>,
    /// The classes to which a reference does not resolve, such as missing ones.
    pub unresolved_classes: Vec<String>,
    /// The class, the name and the descriptor of each method that must not be inlined, as a library counts or searches
    /// the frames of its callers. They may be removed and renamed.
    pub unoptimized_methods: Vec<(&'a str, &'a str, &'a str)>,
    /// The unresolved classes, with `p/` in place of all those of an absent package.
    pub(crate) unresolved_patterns: BTreeSet<String>,
    pub(crate) overall: Overall,
    pub(crate) warning: Option<String>,
}

/// A class that must keep its name, and the members that must keep theirs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct KeptClass<'a> {
    /// As the JVM spells it.
    pub name: &'a str,
    /// Whether it must stay even if no instruction names it.
    pub is_root: bool,
    /// Such as `entry`, `reflection` or `service`.
    pub reasons: Vec<&'static str>,
    /// The name and the descriptor of each field.
    pub fields: Vec<(&'a str, &'a str)>,
    /// The name and the descriptor of each method.
    pub methods: Vec<(&'a str, &'a str)>,
    /// Those of the methods that may go if nothing calls them. Sorted.
    pub(crate) removable: Vec<(&'a str, &'a str)>,
}

impl Analysis<'_> {
    /// The rules of `pointsim keep`.
    pub fn keep_rules(&self) -> KeepRules<'_> {
        let mut kept = Kept::new(&self.solution);
        if self.project.selection.is_library {
            kept.add_api(&self.project.application);
        }
        let classes = kept.classes.into_iter().map(|(name, class)| KeptClass {
            name,
            is_root: class.is_root,
            removable: class.named_methods.difference(&class.methods).copied().collect(),
            reasons: class.reasons.into_iter().map(reason_name).collect(),
            fields: class.fields.into_iter().collect(),
            methods: class.methods.union(&class.named_methods).copied().collect(),
        });
        let unoptimized = kept
            .unoptimized
            .into_iter()
            .flat_map(|(class, methods)| methods.into_iter().map(move |(name, descriptor)| (class, name, descriptor)));
        KeepRules {
            classes: classes.collect(),
            fields_of_any_class: kept.field_names.into_iter().collect(),
            methods_of_any_class: kept.method_names.into_iter().collect(),
            unresolved_patterns: patterns(self.project.program(), &kept.unresolved),
            unresolved_classes: kept.unresolved.into_iter().collect(),
            unoptimized_methods: unoptimized.collect(),
            overall: kept.overall,
            warning: self.gaps.warning(),
        }
    }
}

impl fmt::Display for KeepRules<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        proguard::write(formatter, self)
    }
}

fn patterns(program: &Program, unresolved: &BTreeSet<String>) -> BTreeSet<String> {
    let is_absent = |prefix: &str| {
        [Tier::Input, Tier::Library, Tier::Jdk].iter().all(|&tier| {
            let names = program.class_path().classes(tier);
            names.get(names.partition_point(|name| name.as_str() < prefix)).is_none_or(|name| !name.starts_with(prefix))
        })
    };
    let pattern = |name: &String| match name.rfind('/').map(|slash| &name[..=slash]) {
        Some(package) if is_absent(package) => package.to_owned(),
        _ => name.clone(),
    };
    unresolved.iter().map(pattern).collect()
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
        Reason::Management => "management",
        Reason::Module => "module",
        Reason::Spelled => "spelled",
        Reason::Stack => "stack",
        Reason::Name => "name",
    }
}
