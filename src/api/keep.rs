//! What a shrinker must keep.

use std::fmt;

use pointsim_metrics::clients::{Kept, Reason};

use crate::Analysis;
use crate::format::{gap_warning, proguard};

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
    /// The class, the name and the descriptor of each method that ProGuard's optimizer would make unverifiable. They
    /// may be removed and renamed.
    pub unoptimized_methods: Vec<(&'a str, &'a str, &'a str)>,
    pub(crate) is_library: bool,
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
    pub(crate) needs_only_names: bool,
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
            needs_only_names: class.needs_only_names(),
            reasons: class.reasons.into_iter().map(reason_name).collect(),
            fields: class.fields.into_iter().collect(),
            methods: class.methods.into_iter().collect(),
        });
        let unoptimized = kept
            .unoptimized
            .into_iter()
            .flat_map(|(class, methods)| methods.into_iter().map(move |(name, descriptor)| (class, name, descriptor)));
        KeepRules {
            classes: classes.collect(),
            fields_of_any_class: kept.field_names.into_iter().collect(),
            methods_of_any_class: kept.method_names.into_iter().collect(),
            unresolved_classes: kept.unresolved.into_iter().collect(),
            unoptimized_methods: unoptimized.collect(),
            is_library: kept.is_library,
            warning: gap_warning(&self.gaps),
        }
    }
}

impl fmt::Display for KeepRules<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        proguard::write(formatter, self)
    }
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
