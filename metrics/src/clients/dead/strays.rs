//! The jars that nothing names.
//!
//! Where a library loads a class by an unknown name, or reads an object stream, the analysis lets that be any class that
//! fits the cast: every exception, comparator or serializable class on the class path. So one such place would make each
//! jar look used. A jar that is reached in no other way is a *stray*. Each of those places is a reported gap.

use pointsim_bytecode::classfile::ClassFile;
use pointsim_bytecode::hints::Step;
use pointsim_bytecode::{ClassId, Program, Tier};
use pointsim_interp::{Origin, Owner, Solution};
use pointsim_ssa::GapKind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::needed::Needed;
use crate::Application;

/// What tools read when they build or shrink a program. The classes named there are not offered to anyone.
const OF_TOOLS: [&str; 5] = [
    "META-INF/MANIFEST.MF",
    "META-INF/maven/",
    "META-INF/proguard/",
    "META-INF/com.android.",
    "META-INF/native-image/",
];

/// Positions in the class path's entries. There are none if the application itself loads a class of unknown name.
pub(super) fn strays(solution: &Solution, application: &Application, needed: &Needed) -> FxHashSet<usize> {
    let (program, class_path) = (solution.program(), solution.program().class_path());
    let has_gap = solution.gaps.iter().any(|it| matches!(it.gap.kind, GapKind::Reflection | GapKind::Deserialization));
    let loads_anything = solution.objects.values().any(|object| match object.origin {
        Origin::Unresolved { site, .. } | Origin::Mirror(Owner::LoadedAt(site)) => {
            application.has_method(program, site.method)
        }
        _ => false,
    });
    if !has_gap || loads_anything {
        return FxHashSet::default();
    }
    let entry = |class: ClassId| class_path.entry_of(program.class_name(class));
    let mut leads_to = vec![FxHashSet::default(); class_path.entries().len()];
    for class in needed.classes() {
        let Some((own, file)) = entry(class).zip(program.class(class).file()) else { continue };
        leads_to[own].extend(needed.named_by(class).into_iter().filter_map(entry));
        leads_to[own].extend(file.strings().flat_map(|text| entries_below(program, &text)));
        // A framework finds its plug-ins by their supertypes and annotations.
        let marks = program.supertypes(class).iter().copied().chain(annotations(program, file));
        marks.filter_map(entry).for_each(|framework| _ = leads_to[framework].insert(own));
    }
    let mut pending: Vec<_> = application.class_names(program).filter_map(|name| class_path.entry_of(name)).collect();
    pending.extend(offered(solution).into_iter().filter_map(entry));
    let mut strays: FxHashSet<_> = (0..leads_to.len()).collect();
    while let Some(named) = pending.pop() {
        if strays.remove(&named) {
            pending.extend(&leads_to[named]);
        }
    }
    strays
}

/// The entries with a class whose name starts with this text, which may be the first part of a name that is built.
fn entries_below(program: &Program, text: &str) -> FxHashSet<usize> {
    let (class_path, start) = (program.class_path(), text.replace('.', "/"));
    // A text such as `org.` says too little to stand for the packages below it.
    let is_telling = |name: &&String| match start.split_once('/') {
        Some((_, "")) => !name[start.len()..].contains('/'),
        Some(_) => true,
        None => **name == start,
    };
    let most = if start.contains('/') { usize::MAX } else { 1 };
    let below = [Tier::Input, Tier::Library].into_iter().flat_map(|tier| {
        let names = class_path.classes(tier);
        names[names.partition_point(|name| *name < start)..]
            .iter()
            .take_while(|name| name.starts_with(&start))
            .take(most)
    });
    below.filter(is_telling).filter_map(|name| class_path.entry_of(name)).collect()
}

fn annotations(program: &Program, file: &ClassFile) -> Vec<ClassId> {
    let all = file.annotations(file.attributes).unwrap_or_default();
    all.iter().filter(|it| it.is_visible).map(|it| program.class_id(&it.class)).collect()
}

/// The classes that a service, a resource, a hint or an option of the user's names.
fn offered(solution: &Solution) -> Vec<ClassId> {
    let (program, settings) = (solution.program(), solution.graphs.settings());
    let mut classes: Vec<_> = program.services().into_iter().flat_map(|it| program.service_providers(it)).collect();
    let spelled = |&class: &ClassId| (program.java_class_name(class).into_bytes(), class);
    let listed: FxHashMap<_, _> = program.listed_classes().iter().map(spelled).collect();
    let resources = program.class_path().resources_outside_jdk().flatten();
    for resource in resources.filter(|it| !OF_TOOLS.iter().any(|start| it.name.starts_with(start))) {
        let words = resource.bytes.split(|byte| !byte.is_ascii_alphanumeric() && !b"._$".contains(byte));
        // In a binary file, the length that stands before a name may look like a letter.
        classes
            .extend(words.flat_map(|word| [word, word.get(1..).unwrap_or_default()]).filter_map(|it| listed.get(it)));
    }
    classes
        .extend(settings.hints.iter().filter(|fact| !fact.is_of_library).filter_map(|fact| fact.action.class(program)));
    classes.extend(settings.entries.methods.iter().map(|&method| program.method(method).class));
    classes.extend(settings.entries.mains.iter().map(|main| main.class));
    for step in settings.recorded.sites.values().flat_map(|site| &site.steps) {
        match *step {
            Step::Load(class) | Step::Define(class) | Step::Allocate(class) | Step::Deserialize(class) => {
                classes.push(class)
            }
            Step::Call(method) | Step::Find(method) => classes.push(program.method(method).class),
            Step::Access(field) => classes.push(program.field(field).class),
            Step::Proxy(ref interfaces) => classes.extend(interfaces),
        }
    }
    classes
}
