//! The classes that generic signatures and the attributes on nesting name (JVMS 4.7.5, 4.7.6, 4.7.9 and 4.7.31).
//!
//! The JVM does not check these attributes, so a damaged one yields what can be read of it.

use std::collections::BTreeSet;

use super::{Attributes, ClassFile, Member, MemberRef, Text};

impl ClassFile {
    /// The `Signature` of this class or of one of its members.
    pub fn signature(&self, table: Attributes) -> Option<Text<'_>> {
        self.utf8(self.attribute(table, "Signature")?.u16().ok()?).ok()
    }

    /// The classes in the `Signature` of this class or of one of its members; `None` if it has none.
    pub fn classes_in_signature(&self, table: Attributes) -> Option<Vec<String>> {
        Some(classes_in(&self.signature(table)?))
    }

    /// The classes in the generic signature of a member, or else in its descriptor.
    pub fn classes_in_declaration(&self, member: &Member) -> Vec<String> {
        let erased = || self.utf8(member.descriptor).map(|descriptor| classes_in(&descriptor)).unwrap_or_default();
        self.classes_in_signature(member.attributes).unwrap_or_else(erased)
    }

    /// Every class that the file names anywhere: in code, declarations, annotations of any kind and debug tables, or as
    /// the origin of inlined code. The text of an annotation that looks like a descriptor counts too.
    pub fn mentioned_classes(&self) -> BTreeSet<String> {
        let literals: BTreeSet<_> = self.strings().collect();
        let is_descriptor = |text: &Text| {
            text.starts_with(['L', '[', '(', '<'])
                && text.contains(';')
                && !text.contains(' ')
                && !literals.contains(text)
        };
        let described = self.texts().filter(is_descriptor).flat_map(|text| classes_in(&text));
        let referred = self.class_refs().filter(|name| !name.starts_with('[')).map(Text::into_owned);
        described.chain(referred).chain(self.inlined_classes()).collect()
    }

    /// The classes of an attribute that is a list of them, such as `Exceptions` and `PermittedSubclasses`.
    pub fn listed_classes(&self, table: Attributes, attribute: &str) -> Vec<Text<'_>> {
        let Some(mut list) = self.attribute(table, attribute) else { return Vec::new() };
        (0..list.u16().unwrap_or(0)).map_while(|_| self.class_name(list.u16().ok()?).ok()).collect()
    }

    /// The pairs of a member class and the class that declares it, as far as this file knows them.
    pub fn member_classes(&self) -> Vec<(Text<'_>, Text<'_>)> {
        let Some(mut list) = self.attribute(self.attributes, "InnerClasses") else { return Vec::new() };
        let entries =
            (0..list.u16().unwrap_or(0)).map_while(|_| Some((list.u16().ok()?, list.u16().ok()?, list.u32().ok()?)));
        entries.filter_map(|(inner, outer, _)| self.class_name(inner).ok().zip(self.class_name(outer).ok())).collect()
    }

    /// The class in whose code this local or anonymous class is declared.
    pub fn enclosing_class(&self) -> Option<Text<'_>> {
        self.class_name(self.attribute(self.attributes, "EnclosingMethod")?.u16().ok()?).ok()
    }

    /// The method in which it is declared, unless that is an initializer.
    pub fn enclosing_method(&self) -> Option<MemberRef<'_>> {
        let mut attribute = self.attribute(self.attributes, "EnclosingMethod")?;
        let class = self.class_name(attribute.u16().ok()?).ok()?;
        let (name, descriptor) = self.name_and_type(attribute.u16().ok()?).ok()?;
        Some(MemberRef { class, name, descriptor })
    }
}

/// Whether the signature of a field leaves a type open: with a variable or with `Object`.
pub fn leaves_type_open(signature: &str) -> bool {
    let mut types = signature.split([';', '<', '>']).map(|part| part.trim_start_matches(['[', '+', '-', '*']));
    types.any(|part| part.starts_with('T') || part == "Ljava/lang/Object")
}

/// `Lp/Outer<TT;>.Inner;` names `p/Outer` and `p/Outer$Inner`. An array counts as its element.
fn classes_in(signature: &str) -> Vec<String> {
    let (mut classes, mut open, mut rest) = (Vec::<String>::new(), Vec::new(), signature);
    while let Some(first) = rest.chars().next() {
        let end = rest.find([';', '<', ':', '>']).unwrap_or(rest.len());
        let end =
            if first == '.' || first == 'L' { rest[1..end.max(1)].find('.').map_or(end, |dot| dot + 1) } else { end };
        let declares_variable = rest[end..].starts_with(':') && !"<>;:".contains(first);
        let taken = match first {
            _ if declares_variable => end,
            'L' => {
                open.push(classes.len());
                classes.push(rest[1..end].to_owned());
                end
            }
            '.' => {
                if let Some(outer) = open.last_mut() {
                    let name = format!("{}${}", classes[*outer], &rest[1..end.max(1)]);
                    *outer = classes.len();
                    classes.push(name);
                }
                end.max(1)
            }
            'T' => (end + 1).min(rest.len()),
            ';' => open.pop().map_or(1, |_| 1),
            _ => first.len_utf8(),
        };
        rest = &rest[taken..];
    }
    classes
}

#[cfg(test)]
mod tests {
    use super::classes_in;

    #[test]
    fn a_signature_names_its_classes_and_no_type_variables() {
        for (signature, classes) in [
            ("Ljava/util/Map<TK;+[Lp/Line;>;", "java/util/Map p/Line"),
            ("<L:Lp/A;T::Lp/B<TL;>;>(I[TT;Lp/C<*>;)TL;^Lp/E;", "p/A p/B p/C p/E"),
            ("Lp/Outer<Lp/A;>.Inner<Lp/B;>.Deep;", "p/Outer p/A p/Outer$Inner p/B p/Outer$Inner$Deep"),
            (".<é>;;L", ""),
        ] {
            assert_eq!(classes_in(signature).join(" ").trim(), classes, "{signature}");
        }
    }
}
