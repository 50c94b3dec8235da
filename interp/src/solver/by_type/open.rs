//! The classes outside the JDK whose variables may hold an object that comes out of a gap.
//!
//! The interpreter lets a call on such an object run the method that it names, whether or not that class has an
//! instance. For `insens` to lie within `rta`, so must `rta`. But if it did that at every call, it would hardly be
//! rapid type analysis. The object has no class of its own, so it gets into a variable of a class only through a cast,
//! through reflection or native code, or as a field or result of another such object.

use cranelift_entity::EntitySet;
use pointsim_bytecode::{ClassId, Program};

use crate::values::elements;

#[derive(Default)]
pub(super) struct OpenClasses {
    known: EntitySet<ClassId>,
    news: Vec<ClassId>,
}

impl OpenClasses {
    /// Adds a class, its supertypes, and the classes of its elements, fields and results.
    #[inline]
    pub fn add(&mut self, program: &Program, class: ClassId) {
        if !self.known.contains(class) {
            self.add_new(program, class);
        }
    }

    pub fn take_news(&mut self) -> impl Iterator<Item = ClassId> {
        self.news.drain(..)
    }

    fn add_new(&mut self, program: &Program, first: ClassId) {
        let mut waiting = vec![first];
        while let Some(class) = waiting.pop() {
            if self.known.contains(class) {
                continue;
            }
            self.known.insert(class);
            if !program.is_jdk(class) {
                self.news.push(class);
                let info = program.class(class);
                let fields = info.fields.iter().filter(|&&field| !program.field(field).is_static());
                let methods = info.methods.iter().filter(|&&method| !program.method(method).is_static());
                waiting.extend(program.supertypes(class));
                waiting.extend(elements(program, class).map(|(_, element)| element));
                waiting.extend(fields.filter_map(|&field| program.field_class(field)));
                waiting.extend(methods.filter_map(|&method| program.result_class(method)));
            }
        }
    }
}
