//! What the class files tell about the classes that reflection is meant for.

use rustc_hash::FxHashSet;

use super::{ClassId, MemberInfo, Program};
use crate::classfile::{Access, Attributes};
use crate::classpath::Tier;

impl Program {
    /// Whether a table of a class or of its member has an annotation that reflection can see and that some code loads,
    /// as a class constant or by its name. It may do so through an annotation of that annotation. The JDK's own do not
    /// count.
    pub fn has_sought_annotation(&self, class: ClassId, table: Attributes) -> bool {
        let (mut pending, mut seen) = (vec![(class, table)], FxHashSet::default());
        while let Some((class, table)) = pending.pop() {
            let annotations = self.class(class).file().and_then(|file| file.annotations(table).ok());
            for annotation in annotations.iter().flatten().filter(|it| it.is_visible && !it.class.starts_with("java/"))
            {
                let id = self.class_id(&annotation.class);
                if self.survey().spelled.contains(&id) {
                    return true;
                }
                pending.extend(self.class(id).file().filter(|_| seen.insert(id)).map(|file| (id, file.attributes)));
            }
        }
        false
    }

    /// Whether a member outside the JDK has an annotation that reflection can see, other than one of `java.*`. A
    /// container sets such a field, and calls such a method.
    pub fn is_injected(&self, member: &MemberInfo) -> bool {
        let file = self.class(member.class).file().filter(|_| !self.is_jdk(member.class));
        let annotations = file.zip(member.entry).and_then(|(file, entry)| file.annotations(entry.attributes).ok());
        annotations.iter().flatten().any(|it| it.is_visible && !it.class.starts_with("java/"))
    }

    /// Whether code outside the JDK has a constant for a class or one of its subclasses, or a string with the name.
    pub fn is_spelled(&self, class: ClassId) -> bool {
        let all = self.spelled.get_or_init(|| {
            self.survey().spelled.iter().flat_map(|&class| self.superclasses(class)).copied().collect()
        });
        all.contains(&class)
    }

    /// The subtypes that a class may load by adding one of its strings to the name of their supertype, as `Log_$logger`
    /// for `Log`. One character may stand between the two.
    pub fn namesakes_for(&self, loader: ClassId) -> Vec<ClassId> {
        let outermost = self.class_id(self.class_name(loader).split('$').next().unwrap_or_default());
        let files = [loader, outermost].into_iter().filter_map(|class| self.class(class).file());
        let suffixes: FxHashSet<_> = files.flat_map(|file| file.strings()).filter(|text| text.len() > 2).collect();
        let is_made = |&&(class, base): &&(ClassId, ClassId)| {
            let rest = &self.class_name(class)[self.class_name(base).len()..];
            [Some(rest), rest.get(1..)].into_iter().flatten().any(|it| suffixes.contains(it))
                && self.is_subtype(class, base)
        };
        self.namesakes.get_or_init(|| self.find_namesakes()).iter().filter(is_made).map(|&(class, _)| class).collect()
    }

    /// The classes outside the JDK whose names start with that of another, each with that other one.
    fn find_namesakes(&self) -> Box<[(ClassId, ClassId)]> {
        let mut names: Vec<_> =
            [Tier::Input, Tier::Library].iter().flat_map(|&it| self.class_path.classes(it)).collect();
        names.sort_unstable();
        let (mut found, mut prefixes) = (Vec::new(), Vec::<&String>::new());
        for name in names {
            prefixes.retain(|&prefix| name.starts_with(prefix));
            found.extend(prefixes.iter().map(|prefix| (self.class_id(name), self.class_id(prefix))));
            prefixes.push(name);
        }
        found.into()
    }

    /// Whether a member's library may pick it out of a list by its name, as in `method.getName().equals("create")`.
    pub fn is_compared_name(&self, member: &MemberInfo) -> bool {
        self.survey().compared.contains(&(self.vendor(member.class).name, member.name))
    }

    /// Whether the inputs may hand instances of a class to reflection: they name it, or their fields may lead to it.
    /// Likewise if a resource lists it. This also holds for the supertypes.
    pub fn is_handed_over(&self, class: ClassId) -> bool {
        self.handed_over.get_or_init(|| self.find_handed_over()).contains(&class)
    }

    fn find_handed_over(&self) -> FxHashSet<ClassId> {
        let inputs = self.class_path.classes(Tier::Input).iter().map(|name| self.class_id(name));
        let (mut holders, mut seen, mut named): (Vec<_>, _, _) =
            (inputs.collect(), FxHashSet::default(), FxHashSet::default());
        while let Some(class) = holders.pop() {
            let is_outside = self.class_path.tier(self.class_name(class)).is_some_and(|tier| tier != Tier::Jdk);
            let Some(file) = (seen.insert(class) && is_outside).then(|| self.class(class).file()).flatten() else {
                continue;
            };
            let state = file.fields.iter().filter(|field| !field.access.has(Access::STATIC | Access::TRANSIENT));
            let in_signature = file.classes_in_signature(file.attributes).unwrap_or_default();
            let held = state.flat_map(|field| file.classes_in_declaration(field)).chain(in_signature);
            holders.extend(held.map(|name| self.class_id(&name)).chain(self.class(class).superclass));
            if self.vendor(class).is_input {
                let declared = file.methods.iter().flat_map(|method| file.classes_in_declaration(method));
                named.extend(declared.chain(file.class_refs().map(Into::into)));
            }
        }
        let named = named.iter().filter(|name| self.class_path.tier(name).is_some()).map(|name| self.class_id(name));
        let all = named.chain(seen).chain(self.listed_classes().iter().copied());
        all.flat_map(|class| self.supertypes(class)).copied().collect()
    }
}
