//! What the declarations of classes and members say about their roles.

use super::{ClassId, MemberInfo, Program};

impl Program {
    /// The methods that a class declares, and then its fields.
    pub fn members(&self, class: ClassId) -> impl Iterator<Item = &MemberInfo> {
        let methods = self.class(class).methods.iter().map(|&method| self.method(method));
        methods.chain(self.class(class).fields.iter().map(|&field| self.field(field)))
    }

    /// The types of the annotations on a class that reflection can see, without those that it inherits.
    pub fn annotation_types(&self, class: ClassId) -> &[ClassId] {
        self.classes.get(class).1.annotations.get_or_init(|| {
            let annotations = self.class(class).file().and_then(|file| file.annotations(file.attributes).ok());
            annotations.iter().flatten().filter(|it| it.is_visible).map(|it| self.class_id(&it.class)).collect()
        })
    }

    /// Whether a member outside the JDK has an annotation that reflection can see, other than one of `java.*`. A
    /// container sets such a field, and calls such a method.
    pub fn is_injected(&self, member: &MemberInfo) -> bool {
        let file = self.class(member.class).file().filter(|_| member.is_annotated && !self.is_jdk(member.class));
        let annotations = file.zip(member.entry).and_then(|(file, entry)| file.annotations(entry.attributes).ok());
        annotations.iter().flatten().any(|it| it.is_visible && !it.class.starts_with("java/"))
    }

    /// Whether a member is a field of a record, or its accessor.
    pub fn is_record_component(&self, member: &MemberInfo) -> bool {
        let (class, descriptor) = (self.class(member.class), self.text(member.descriptor));
        !member.is_static()
            && class.superclass.is_some_and(|above| self.class_name(above) == "java/lang/Record")
            && class.fields.iter().any(|&field| self.field(field).name == member.name)
            && (!descriptor.starts_with('(') || descriptor.starts_with("()"))
    }

    /// Whether it is a type such as `List` or `Serializable`, which classes of every library have for their own ends.
    pub fn is_basic_type(&self, class: ClassId) -> bool {
        ["java/lang", "java/util", "java/io"].contains(&self.package(class))
    }
}
