//! What can only be learnt from all classes outside the JDK. They are read once for this, in parallel, and not kept.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Class, ClassId, Program};
use crate::classfile::ClassFile;
use crate::classpath::Tier;
use crate::descriptor::Signature;
use crate::parallel;
use crate::timing::{self, Phase};

#[derive(Default)]
pub(super) struct Survey {
    /// For each type, the classes outside the JDK that name it as a supertype or inherit it through the JDK.
    below: FxHashMap<ClassId, Vec<ClassId>>,
    /// The types of which a dynamic call site may make instances, as that of a lambda does.
    pub linked: FxHashSet<ClassId>,
    annotated: Vec<ClassId>,
}

/// What one class file says.
struct Entry {
    class: ClassId,
    supertypes: Vec<ClassId>,
    linked: Vec<ClassId>,
    is_annotated: bool,
}

impl Program {
    /// The classes and interfaces outside the JDK that are known to be subtypes of `of`, itself included, in the
    /// order of their names.
    pub fn subtypes_on_class_path(&self, of: ClassId) -> &[ClassId] {
        let below = &self.survey().below;
        self.classes.get(of).1.subtypes.get_or_init(|| {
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

    /// The classes outside the JDK whose files may have annotations that reflection can see, or defaults for them.
    pub fn annotated_classes(&self) -> &[ClassId] {
        &self.survey().annotated
    }

    /// Maps the class files outside the JDK, in the order of the class path. A damaged one is left out, as the JVM
    /// would not load it.
    pub fn map_class_files<T: Send>(&self, map: impl Fn(&str, &ClassFile) -> Option<T> + Sync) -> Vec<T> {
        self.map_files_of(&[Tier::Input, Tier::Library], map)
    }

    pub(super) fn map_files_of<T: Send>(
        &self,
        tiers: &[Tier],
        map: impl Fn(&str, &ClassFile) -> Option<T> + Sync,
    ) -> Vec<T> {
        let names: Vec<_> = tiers.iter().flat_map(|&tier| self.class_path.classes(tier)).collect();
        timing::charge(Phase::Loading, || parallel::filter_map(&names, |name| map(name, &self.parse(name)?)))
    }

    /// Maps the files of some classes. Those that have not been read are not kept.
    pub fn map_files<T: Send>(&self, classes: &[ClassId], map: impl Fn(ClassId, &ClassFile) -> T + Sync) -> Vec<T> {
        let of_class = |&class: &ClassId| {
            let (name, lazy) = self.classes.get(class);
            match lazy.class.get().and_then(Class::file) {
                Some(file) => Some(map(class, file)),
                None => Some(map(class, &self.parse(name)?)),
            }
        };
        timing::charge(Phase::Loading, || parallel::filter_map(classes, of_class))
    }

    fn parse(&self, name: &str) -> Option<ClassFile> {
        ClassFile::parse(self.class_path.read(name)?.ok()?).ok()
    }

    pub(super) fn survey(&self) -> &Survey {
        self.survey.get_or_init(|| {
            let (entries, mut survey) = (self.map_class_files(|name, file| self.entry(name, file)), Survey::default());
            for Entry { class, supertypes, linked, is_annotated } in entries {
                survey.annotated.extend(is_annotated.then_some(class));
                supertypes.into_iter().for_each(|above| survey.below.entry(above).or_default().push(class));
                survey.linked.extend(linked);
            }
            survey
        })
    }

    fn entry(&self, name: &str, file: &ClassFile) -> Option<Entry> {
        let direct = file.superclass().ok()?.into_iter().chain(file.interfaces().ok()?);
        let mut supertypes = vec![self.object];
        for direct in direct {
            let id = self.class_id(&direct);
            let is_jdk = self.class_path.tier(&direct) == Some(Tier::Jdk);
            supertypes.extend(if is_jdk { self.supertypes(id) } else { std::slice::from_ref(&id) });
        }
        supertypes.sort_unstable();
        supertypes.dedup();
        let linked = linked_in(file).map(|name| self.class_id(&name)).collect();
        let mentions = |text: &str| memchr::memmem::find(file.bytes(), text.as_bytes()).is_some();
        let is_annotated = mentions("RuntimeVisible") || mentions("AnnotationDefault");
        Some(Entry { class: self.class_id(name), supertypes, linked, is_annotated })
    }
}

/// The results of a file's dynamic call sites, and the classes among their arguments, which are a lambda's markers.
fn linked_in(file: &ClassFile) -> impl Iterator<Item = String> {
    file.call_sites().flat_map(|site| {
        let result = Signature::parse(&site.descriptor).ok().and_then(|it| it.result.reference().map(str::to_owned));
        let markers = site.arguments.into_iter().filter_map(|index| file.class_name(index).ok());
        markers.map(|marker| marker.into_owned()).chain(result)
    })
}
