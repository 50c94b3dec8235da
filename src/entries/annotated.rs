//! Finds the methods that a framework calls because of an annotation.

use pointsim_bytecode::classfile::{Annotation, Attributes, ElementValue};
use pointsim_bytecode::{Access, ClassId, MethodId, Program};
use rustc_hash::FxHashSet;

use super::spellings;

/// The methods of `classes`, declared or inherited, that carry the annotation or override one that does. On a class,
/// the annotation stands for all its methods that are not private. Each comes with the class that it is called on.
pub(super) fn find(program: &Program, classes: &[ClassId], name: &str) -> Vec<(ClassId, MethodId)> {
    let finder = Finder { program, spellings: spellings(name.trim_start_matches('@')).collect() };
    let mut found = Vec::new();
    for &class in classes {
        for &owner in program.supertypes(class).iter().filter(|&&owner| !program.is_jdk(owner)) {
            let runs = |method| finder.target(class, method).map(|target| (class, target));
            found.extend(finder.marked_methods(owner).into_iter().filter_map(runs));
        }
        let file = program.class(class).file();
        if file.is_some_and(|file| finder.is_marked(class, file.attributes)) {
            let hidden = Access::PRIVATE | Access::ABSTRACT | Access::SYNTHETIC;
            let methods =
                program.class(class).methods.iter().filter(|&&method| !program.method(method).access.has(hidden));
            found.extend(methods.map(|&method| (class, method)));
        }
    }
    found
}

struct Finder<'a> {
    program: &'a Program,
    spellings: Vec<String>,
}

impl Finder<'_> {
    fn marked_methods(&self, class: ClassId) -> Vec<MethodId> {
        let is_marked = |&method: &MethodId| {
            self.program.method(method).entry.is_some_and(|entry| self.is_marked(class, entry.attributes))
        };
        self.program.class(class).methods.iter().copied().filter(is_marked).collect()
    }

    /// What runs when the framework calls `method` on `class`.
    fn target(&self, class: ClassId, method: MethodId) -> Option<MethodId> {
        let info = self.program.method(method);
        if info.is_static() || self.program.text(info.name) == "<init>" {
            (info.class == class).then_some(method)
        } else {
            self.program.select(class, method)
        }
    }

    /// Whether a table of attributes has the annotation, or one that is itself annotated with it, at any depth.
    fn is_marked(&self, class: ClassId, table: Attributes) -> bool {
        let (mut pending, mut seen) = (self.annotations(class, table), FxHashSet::default());
        while let Some(annotation) = pending.pop() {
            if self.is_wanted(self.program.class_name(annotation)) {
                return true;
            }
            if let Some(file) = self.program.class(annotation).file().filter(|_| seen.insert(annotation)) {
                pending.extend(self.annotations(annotation, file.attributes));
            }
        }
        false
    }

    /// A name without a package stands for an annotation of any package.
    fn is_wanted(&self, name: &str) -> bool {
        let simple = name.rsplit(['/', '$']).next();
        self.spellings.iter().any(|spelling| spelling == name || Some(spelling.as_str()) == simple)
    }

    /// A damaged table has none: the JVM's reflection would not show them either.
    fn annotations(&self, class: ClassId, table: Attributes) -> Vec<ClassId> {
        let annotations = self.program.class(class).file().and_then(|file| file.annotations(table).ok());
        let annotations = annotations.iter().flatten().flat_map(|annotation| repeated(annotation).chain([annotation]));
        annotations.map(|annotation| self.program.class_id(&annotation.class)).collect()
    }
}

/// The annotations that javac has put into a container, because they are written more than once.
fn repeated<'a>(container: &'a Annotation<'a>) -> impl Iterator<Item = &'a Annotation<'a>> {
    let values = match &container.elements[..] {
        [(_, ElementValue::Array(values))] => &values[..],
        _ => &[],
    };
    values.iter().filter_map(|value| match value {
        ElementValue::Annotation(annotation) => Some(annotation),
        _ => None,
    })
}
