//! The hierarchy seen from above: which classes of the inputs and the libraries lie below a type.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{ClassId, Program};
use crate::classfile::ClassFile;
use crate::classpath::Tier;
use crate::timing::{self, Phase};

/// For each type, the classes outside the JDK that name it as a supertype or inherit it through the JDK.
pub(super) type Below = FxHashMap<ClassId, Vec<ClassId>>;

impl Program {
    /// The classes and interfaces outside the JDK that are known to be subtypes of `of`, itself included, in the
    /// order of their names. The first call reads every class outside the JDK once, and keeps none of them.
    pub fn subtypes_on_class_path(&self, of: ClassId) -> &[ClassId] {
        self.classes.get(of).1.subtypes.get_or_init(|| {
            let below = self.below.get_or_init(|| timing::charge(Phase::Loading, || self.link_downwards()));
            let (mut found, mut pending) = (FxHashSet::from_iter([of]), vec![of]);
            while let Some(class) = pending.pop() {
                pending.extend(below.get(&class).into_iter().flatten().filter(|&&subtype| found.insert(subtype)));
            }
            if self.is_jdk(of) || self.class(of).file().is_none() {
                found.remove(&of);
            }
            let mut subtypes: Box<[ClassId]> = found.into_iter().collect();
            subtypes.sort_unstable_by_key(|&class| self.class_name(class));
            subtypes
        })
    }

    fn link_downwards(&self) -> Below {
        let mut below = Below::default();
        for name in [Tier::Input, Tier::Library].into_iter().flat_map(|tier| self.class_path.classes(tier)) {
            let Some(mut above) = self.direct_supertypes(name) else { continue };
            for direct in above.clone() {
                if self.class_path.tier(self.class_name(direct)) == Some(Tier::Jdk) {
                    above.extend(self.supertypes(direct));
                }
            }
            above.push(self.object);
            above.sort_unstable();
            above.dedup();
            let class = self.class_id(name);
            above.into_iter().for_each(|supertype| below.entry(supertype).or_default().push(class));
        }
        below
    }

    /// `None` for a damaged class, which the JVM would not load.
    fn direct_supertypes(&self, name: &str) -> Option<Vec<ClassId>> {
        let file = ClassFile::parse(self.class_path.read(name)?.ok()?).ok()?;
        let names = file.superclass().ok()?.into_iter().chain(file.interfaces().ok()?);
        Some(names.map(|name| self.class_id(&name)).collect())
    }
}
