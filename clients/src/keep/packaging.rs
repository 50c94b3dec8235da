//! What a jar holds beside plain classes: module descriptors, the annotations of packages, and versioned classes.

use pointsim_bytecode::classfile::ClassFile;
use pointsim_bytecode::{ClassId, Tier};
use rustc_hash::FxHashSet;

use super::{Kept, Reason, Run};

pub(super) fn keep(run: &Run, kept: &mut Kept) {
    let class_path = run.program.class_path();
    packages(run, kept);
    let descriptors = class_path.module_descriptors().into_iter().filter(|&(tier, _)| tier == Tier::Input);
    descriptors.filter_map(|(_, bytes)| ClassFile::parse(bytes).ok()).for_each(|descriptor| module(&descriptor, kept));
    let jars = class_path.variants().map(|(_, jar, _)| jar).filter(|jar| run.jars.contains(jar));
    kept.overall.multi_release_jars = jars.map(|jar| class_path.entries()[jar].location.clone()).collect();
}

/// A package's annotations are found by the name of a class in it, and stand on a class that no instruction names.
fn packages(run: &Run, kept: &mut Kept) {
    let program = run.program;
    if !run.reaches("java/lang/Package", |name| name.contains("Annotat")) {
        return;
    }
    for package in run.own_classes().map(|class| program.package(class)).collect::<FxHashSet<_>>() {
        let holder = program.class_id(&format!("{package}/package-info"));
        let Some(file) = program.class(holder).file().filter(|_| !program.annotation_types(holder).is_empty()) else {
            continue;
        };
        file.mentioned_classes().iter().for_each(|name| kept.root(program.class_id(name), Reason::Annotation));
    }
}

/// The JVM refuses a module that lacks one of its providers, or a class in a package that it exports.
fn module(descriptor: &ClassFile, kept: &mut Kept) {
    let (program, names) = (kept.program, kept.program.class_path().classes(Tier::Input));
    for (service, providers) in descriptor.provided_services().unwrap_or_default() {
        kept.root(program.class_id(&service), Reason::Module);
        providers.iter().for_each(|provider| super::conventions::provider(program.class_id(provider), kept));
    }
    let classes = || names.iter().map(|name| program.class_id(name));
    kept.overall.module_packages.extend(classes().map(|class| program.package(class).to_owned()));
    let size = |&class: &ClassId| program.class(class).file().map_or(usize::MAX, |file| file.bytes().len());
    for package in descriptor.packages() {
        let smallest = classes().filter(|&class| program.package(class) == package).min_by_key(size);
        smallest.into_iter().for_each(|class| kept.root(class, Reason::Module));
    }
}
