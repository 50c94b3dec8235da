//! How much of each jar on the class path is reached.

use pointsim_bytecode::classpath::SERVICES;
use pointsim_bytecode::{Access, ClassId, Program, Tier};
use pointsim_interp::{Evidence, Solution};
use pointsim_metrics::Application;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::concrete_methods;
use super::needed::Needed;

/// The services that a compiler loads from the class path.
const COMPILER_SERVICES: [&str; 2] = ["javax.annotation.processing.Processor", "com.sun.source.util.Plugin"];

/// A jar or a folder. A class counts for the one that it is loaded from.
#[derive(Clone, Debug, Default)]
pub struct JarUse {
    pub location: String,
    /// Whether it holds classes of the application.
    pub is_application: bool,
    pub classes: usize,
    /// Those that have a reached method, or that reached code needs in order to link.
    pub needed_classes: usize,
    /// Whether the compiler, the verifier or a class loader may look for something in it, even if nothing of it runs.
    pub is_named: bool,
    /// Whether a build plug-in packs it by itself.
    pub is_added: bool,
    /// Those that are not abstract.
    pub methods: usize,
    pub reached: usize,
    /// Those of them that only a guess reaches.
    pub guessed: usize,
}

/// In the order of the class path. A folder without classes is left out. `in_sources` are the qualified names in the
/// build's sources, such as `p/C/member`, and the packages that those import, such as `p/`.
pub fn jar_uses(
    solution: &Solution,
    application: &Application,
    evidence: &Evidence,
    in_sources: &FxHashSet<String>,
) -> Vec<JarUse> {
    let (program, needed) = (solution.program(), Needed::new(solution));
    let (class_path, entries) = (program.class_path(), program.class_path().entries());
    let described = &solution.graphs.settings().described;
    let mut uses: Vec<_> = entries
        .iter()
        .map(|it| JarUse {
            location: it.location.clone(),
            is_added: described.adds_jar(&it.location),
            ..JarUse::default()
        })
        .collect();
    let counts = program.map_class_files(|name, file| {
        let methods = file.methods.iter().filter(|method| !method.access.has(Access::ABSTRACT)).count();
        Some((class_path.entry_of(name)?, methods))
    });
    counts.into_iter().for_each(|(entry, methods)| uses[entry].methods += methods);
    named_entries(program, application, &needed, in_sources).into_iter().for_each(|entry| uses[entry].is_named = true);
    for name in [Tier::Input, Tier::Library].into_iter().flat_map(|tier| class_path.classes(tier)) {
        let (Some(entry), class) = (class_path.entry_of(name), program.class_id(name)) else { continue };
        uses[entry].classes += 1;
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

/// The positions of the class path entries without which the program may fail to compile, to verify or to find a resource.
fn named_entries(
    program: &Program,
    application: &Application,
    needed: &Needed,
    in_sources: &FxHashSet<String>,
) -> FxHashSet<usize> {
    let class_path = program.class_path();
    let entry_of = |class| class_path.entry_of(program.class_name(class));
    let own: Vec<_> = application.class_names(program).map(|name| program.class_id(name)).collect();
    let mut compiled = mentioned(program, &own);
    compiled.extend(classes_in_sources(program, in_sources));
    // To choose among overloads and to check what is inherited, a compiler reads the declarations of what is named.
    let above: FxHashSet<_> = compiled.iter().flat_map(|&class| program.supertypes(class)).copied().collect();
    let files = own.iter().filter_map(|&class| program.class(class).file());
    let called: FxHashSet<_> = files.flat_map(|file| file.method_refs()).map(|it| program.symbol(&it.name)).collect();
    let overloads = above
        .iter()
        .flat_map(|&class| &program.class(class).methods)
        .filter(|&&it| called.contains(&program.method(it).name));
    compiled.extend(overloads.flat_map(|&method| program.parameter_classes(method)).map(|&it| program.innermost(it)));

    let running: Vec<_> = needed.classes().collect();
    let classes = compiled.iter().copied().chain(mentioned(program, &running));
    let mut entries: FxHashSet<_> =
        classes.flat_map(|class| program.supertypes(class)).filter_map(|&it| entry_of(it)).collect();
    let variants =
        class_path.variants().filter(|(name, ..)| needed.has(program.class_id(name))).filter_map(|(.., read)| read());
    entries.extend(variants.flat_map(|file| file.mentioned_classes()).filter_map(|name| class_path.entry_of(&name)));
    entries.extend(plugged_into_compiler(program));
    for text in running.iter().filter_map(|&class| program.class(class).file()).flat_map(|file| file.strings()) {
        if let [only] = class_path
            .entries_with(text.trim_start_matches("classpath:").trim_start_matches('/'))
            .collect::<Vec<_>>()[..]
        {
            entries.insert(only);
        }
    }
    entries
}

fn mentioned(program: &Program, classes: &[ClassId]) -> FxHashSet<ClassId> {
    let names = classes
        .par_iter()
        .filter_map(|&class| program.class(class).file())
        .flat_map_iter(|file| file.mentioned_classes());
    names.map(|name| program.class_id(&name)).collect()
}

fn classes_in_sources(program: &Program, in_sources: &FxHashSet<String>) -> Vec<ClassId> {
    let heads =
        in_sources.iter().flat_map(|name| name.match_indices('/').map(|(end, _)| &name[..end]).chain([&name[..]]));
    let heads: FxHashSet<_> = heads.collect();
    let is_named = |name: &&String| {
        heads.contains(&name[..]) || name.rfind('/').is_some_and(|end| in_sources.contains(&name[..=end]))
    };
    program.class_path().classes(Tier::Library).iter().filter(is_named).map(|name| program.class_id(name)).collect()
}

/// The entries of annotation processors, and of all that those name in turn.
fn plugged_into_compiler(program: &Program) -> FxHashSet<usize> {
    let class_path = program.class_path();
    let providers =
        COMPILER_SERVICES.iter().flat_map(|name| program.service_providers(program.class_id(&name.replace('.', "/"))));
    let (mut news, mut seen) = (providers.collect::<Vec<_>>(), FxHashSet::default());
    while !news.is_empty() {
        news.retain(|&class| !program.is_jdk(class) && seen.insert(class));
        news = mentioned(program, &news).into_iter().collect();
    }
    let files = COMPILER_SERVICES
        .iter()
        .flat_map(|name| class_path.entries_with(&format!("{SERVICES}{name}")).collect::<Vec<_>>());
    seen.into_iter().filter_map(|class| class_path.entry_of(program.class_name(class))).chain(files).collect()
}

impl JarUse {
    /// `reached`; `linked` if none of its code runs but the program needs it; `added`; `unused`; or `no-classes`.
    pub fn verdict(&self) -> &'static str {
        match self {
            Self { reached: 1.., .. } => "reached",
            Self { classes: 0, .. } => "no-classes",
            Self { is_added: true, .. } => "added",
            Self { needed_classes: 1.., .. } | Self { is_named: true, .. } => "linked",
            _ => "unused",
        }
    }
}
