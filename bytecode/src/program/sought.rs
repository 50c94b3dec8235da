//! The annotations that code looks for, as opposed to those that only describe it.

use rustc_hash::FxHashSet;

use super::{ClassId, Program};
use crate::classfile::{Attributes, ClassFile};
use crate::classpath::Tier;
use crate::timing::{self, Phase};

/// The classes that other classes outside the JDK name, by a constant or a string.
pub(super) type Named = FxHashSet<Box<str>>;

impl Program {
    /// Whether a table of a class or of its member has an annotation that reflection can see and that some class
    /// names. It may do so through an annotation of that annotation. The JDK's own do not count.
    pub fn has_sought_annotation(&self, class: ClassId, table: Attributes) -> bool {
        let (mut pending, mut seen) = (vec![(class, table)], FxHashSet::default());
        while let Some((class, table)) = pending.pop() {
            let annotations = self.class(class).file().and_then(|file| file.annotations(table).ok());
            for annotation in annotations.iter().flatten().filter(|it| it.is_visible && !it.class.starts_with("java/"))
            {
                if self.named.get_or_init(|| self.named_classes()).contains(&*annotation.class) {
                    return true;
                }
                let id = self.class_id(&annotation.class);
                pending.extend(self.class(id).file().filter(|_| seen.insert(id)).map(|file| (id, file.attributes)));
            }
        }
        false
    }

    fn named_classes(&self) -> Named {
        let names = [Tier::Input, Tier::Library].into_iter().flat_map(|tier| self.class_path.classes(tier));
        let files = names.filter_map(|name| Some((name, ClassFile::parse(self.class_path.read(name)?.ok()?).ok()?)));
        let mut named = Named::default();
        timing::charge(Phase::Loading, || {
            for (own, file) in files {
                let spelled =
                    file.strings().filter(|text| text.contains('.')).map(|text| text.replace('.', "/").into());
                named.extend(file.class_refs().chain(spelled).filter(|name| **name != **own).map(Box::from));
            }
        });
        named
    }
}
