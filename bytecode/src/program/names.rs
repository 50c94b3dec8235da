//! The two spellings of names: the JVM's for programs, Java's for people.

use super::{ClassId, FieldId, MethodId, Program};
use crate::descriptor::Type;

impl Program {
    /// `java/lang/String`, `[I`.
    pub fn class_name(&self, class: ClassId) -> &str {
        self.classes.get(class).0
    }

    /// `java/lang/String.indexOf:(I)I`.
    pub fn method_name(&self, method: MethodId) -> String {
        let info = self.method(method);
        format!("{}.{}:{}", self.class_name(info.class), self.text(info.name), self.text(info.descriptor))
    }

    /// `java/lang/String.value`.
    pub fn field_name(&self, field: FieldId) -> String {
        let info = self.field(field);
        format!("{}.{}", self.class_name(info.class), self.text(info.name))
    }

    /// `java.lang.String`, `int[]`.
    pub fn java_class_name(&self, class: ClassId) -> String {
        Type::Reference(self.class_name(class)).java_name()
    }

    /// `java.lang.String.indexOf(int)`.
    pub fn java_method_name(&self, method: MethodId) -> String {
        let info = self.method(method);
        let parameters: Vec<_> = self.signature(method).parameters.iter().map(|each| each.java_name()).collect();
        format!("{}.{}({})", self.java_class_name(info.class), self.text(info.name), parameters.join(", "))
    }

    /// `java.lang.String.value`.
    pub fn java_field_name(&self, field: FieldId) -> String {
        let info = self.field(field);
        format!("{}.{}", self.java_class_name(info.class), self.text(info.name))
    }

    /// The methods that a user's name stands for, in the order of their declarations.
    ///
    /// It takes `p.C.m`, `p/C.m`, `p.C.m(int, String)` and `p/C.m:(I)V`. A name without parameters stands for all
    /// overloads.
    pub fn methods_named(&self, name: &str) -> Vec<MethodId> {
        let (head, tail) = name.split_at(name.find(":(").or_else(|| name.find('(')).unwrap_or(name.len()));
        let Some((class, simple)) = head.rsplit_once(['.', '#']) else { return Vec::new() };
        let methods = self.class(self.class_id(&class.replace('.', "/"))).methods.iter().copied();
        let methods = methods.filter(|&method| self.text(self.method(method).name) == simple);
        methods.filter(|&method| self.has_parameters(method, tail)).collect()
    }

    fn has_parameters(&self, method: MethodId, written: &str) -> bool {
        if written.is_empty() || self.text(self.method(method).descriptor) == written.trim_start_matches(':') {
            return true;
        }
        let Some(list) = written.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')) else { return false };
        let given: Vec<_> = list.split(',').map(str::trim).filter(|each| !each.is_empty()).collect();
        let declared = self.signature(method).parameters;
        let agree = |(given, declared): (&&str, &Type)| {
            let full = declared.java_name();
            full.strip_suffix(given).is_some_and(|package| package.is_empty() || package.ends_with(['.', '$']))
        };
        given.len() == declared.len() && given.iter().zip(&declared).all(agree)
    }
}
