//! What the analysed run does not reach, and nobody can delete: the inline functions of Kotlin that reached code holds a
//! copy of, and what a class of a multi-release jar uses on another Java release.

use pointsim_bytecode::{ClassId, MethodId, Program, Tier};
use rustc_hash::FxHashSet;

use super::mentions::mentioned_by;
use crate::languages;

/// Those methods of the inputs, and the classes that the classes for other releases name.
pub(super) fn find(program: &Program, reached: &FxHashSet<MethodId>) -> (FxHashSet<MethodId>, Vec<ClassId>) {
    let class_path = program.class_path();
    let own = reached.iter().filter(|&&method| program.class(program.method(method).class).tier == Some(Tier::Input));
    let mut spared: FxHashSet<_> = own.flat_map(|&method| languages::inlined_into(program, method)).collect();
    let variants = class_path.variants().filter(|(name, ..)| class_path.tier(name).is_none_or(|it| it == Tier::Input));
    let inputs: FxHashSet<_> =
        class_path.classes(Tier::Input).iter().filter_map(|it| class_path.entry_of(it)).collect();
    let variants: Vec<_> =
        variants.filter(|(_, entry, _)| inputs.contains(entry)).filter_map(|(.., read)| read()).collect();
    if spared.is_empty() && variants.is_empty() {
        return (spared, Vec::new());
    }
    let classes: Vec<_> = class_path.classes(Tier::Input).iter().map(|name| program.class_id(name)).collect();
    let named: Vec<_> =
        variants.iter().flat_map(|file| file.mentioned_classes()).map(|it| program.class_id(&it)).collect();
    // Only the analysis could tell what is called on a class that this run never uses, so all of it stays.
    let running: FxHashSet<_> = reached.iter().map(|&method| program.method(method).class).collect();
    let is_idle = |class: &ClassId| !running.contains(class) && program.class(*class).tier == Some(Tier::Input);
    let mut whole: FxHashSet<_> = named.iter().copied().filter(is_idle).collect();
    loop {
        spared.extend(whole.iter().flat_map(|&class| &program.class(class).methods));
        spared = mentioned_by(
            program,
            &classes,
            spared.into_iter(),
            variants.iter().flat_map(|it| it.method_refs()).collect(),
        );
        let made =
            spared.iter().map(|&it| program.method(it)).filter(|it| program.is_constructor(it)).map(|it| it.class);
        if made.filter(is_idle).filter(|&class| whole.insert(class)).count() == 0 {
            return (spared, named);
        }
    }
}
