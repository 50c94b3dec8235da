//! How much of each jar on the class path is reached.

use pointsim_bytecode::{Access, Tier};
use pointsim_interp::{Evidence, Solution};
use rustc_hash::FxHashSet;

use super::concrete_methods;
use super::needed::Needed;
use crate::Application;

/// A jar or a folder. A class counts for the one that it is loaded from.
#[derive(Clone, Debug, Default)]
pub struct JarUse {
    pub location: String,
    /// Whether it holds classes of the application.
    pub is_application: bool,
    pub classes: usize,
    /// Those that have a reached method, or that reached code needs in order to link.
    pub needed_classes: usize,
    /// Whether a needed class names one of its classes, if only in a dead method. The JVM may then
    /// load that class in order to verify the method.
    pub is_named: bool,
    /// Those that are not abstract.
    pub methods: usize,
    pub reached: usize,
    /// Those of them that only a guess reaches.
    pub guessed: usize,
}

/// In the order of the class path. A folder without classes is left out.
pub fn jar_uses(solution: &Solution, application: &Application, evidence: &Evidence) -> Vec<JarUse> {
    let (program, needed) = (solution.program(), Needed::new(solution));
    let (class_path, entries) = (program.class_path(), program.class_path().entries());
    let mut uses: Vec<_> =
        entries.iter().map(|it| JarUse { location: it.location.clone(), ..JarUse::default() }).collect();
    let counts = program.map_class_files(|name, file| {
        let methods = file.methods.iter().filter(|method| !method.access.has(Access::ABSTRACT)).count();
        Some((class_path.entry_of(name)?, methods))
    });
    counts.into_iter().for_each(|(entry, methods)| uses[entry].methods += methods);
    let named: FxHashSet<_> = needed.classes().flat_map(|it| needed.named_by(it)).collect();
    for name in [Tier::Input, Tier::Library].into_iter().flat_map(|tier| class_path.classes(tier)) {
        let (Some(entry), class) = (class_path.entry_of(name), program.class_id(name)) else { continue };
        uses[entry].classes += 1;
        uses[entry].is_named |= named.contains(&class);
        if needed.has(class) {
            uses[entry].needed_classes += 1;
            for method in concrete_methods(program, class).filter(|&method| needed.reaches(method)) {
                uses[entry].reached += 1;
                uses[entry].guessed += usize::from(!evidence.has(method));
            }
        }
    }
    for entry in application.class_names(program).filter_map(|name| class_path.entry_of(name)) {
        uses[entry].is_application = true;
    }
    uses.into_iter().zip(entries).filter(|(it, entry)| entry.is_archive || it.classes > 0).map(|(it, _)| it).collect()
}

impl JarUse {
    /// `reached`; `linked` if none of its code runs but reached code names its classes; `unused`; or `no-classes`.
    pub fn verdict(&self) -> &'static str {
        match self {
            Self { reached: 1.., .. } => "reached",
            Self { needed_classes: 1.., .. } => "linked",
            Self { classes: 1.., .. } => "unused",
            _ => "no-classes",
        }
    }
}
