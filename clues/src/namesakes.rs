//! Classes that a generator has named after their supertypes.

use pointsim_bytecode::{ClassId, Program, Tier};
use rustc_hash::FxHashSet;

/// The classes outside the JDK whose names start with that of a linked class, each with that one.
pub(crate) struct Namesakes(Vec<(ClassId, ClassId)>);

impl Namesakes {
    pub fn find(program: &Program, is_linked: impl Fn(ClassId) -> bool) -> Self {
        let mut names: Vec<_> =
            [Tier::Input, Tier::Library].iter().flat_map(|&tier| program.class_path().classes(tier)).collect();
        names.sort_unstable();
        let (mut found, mut bases) = (Vec::new(), Vec::new());
        for name in names {
            let class = program.class_id(name);
            bases.retain(|&base| name.starts_with(program.class_name(base)));
            found.extend(bases.iter().map(|&base| (class, base)));
            if is_linked(class) {
                bases.push(class);
            }
        }
        Self(found)
    }

    /// Those whose names end with a string of `loader`. One character may stand between that and the supertype.
    pub fn loaded_by(&self, program: &Program, loader: ClassId) -> Vec<ClassId> {
        let outermost = program.class_id(program.class_name(loader).split('$').next().unwrap_or_default());
        let files = [loader, outermost].into_iter().filter_map(|class| program.class(class).file());
        let suffixes: FxHashSet<_> = files.flat_map(|file| file.strings()).filter(|text| text.len() > 2).collect();
        let is_loaded = |&&(class, base): &&(ClassId, ClassId)| {
            let rest = &program.class_name(class)[program.class_name(base).len()..];
            [Some(rest), rest.get(1..)].into_iter().flatten().any(|it| suffixes.contains(it))
                && program.is_subtype(class, base)
        };
        self.0.iter().filter(is_loaded).map(|&(class, _)| class).collect()
    }
}
