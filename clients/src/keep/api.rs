//! What a library must keep for clients that nobody has seen: its public and protected API.

use pointsim_bytecode::{Access, ClassId};
use pointsim_metrics::Application;

use super::{Kept, Reason, serialization};

impl Kept<'_> {
    /// Adds all that a client of the application can name, inherit, inspect or serialize.
    pub fn add_api(&mut self, application: &Application) {
        let program = self.program;
        self.overall.is_library = true;
        for class in application.class_names(program).map(|name| program.class_id(name)) {
            if program.class(class).access.has(Access::PUBLIC | Access::ANNOTATION) {
                program.supertypes(class).iter().for_each(|&above| self.add_visible(above));
            }
            if program.is_subtype(class, program.class_id("java/io/Serializable")) {
                serialization::serializable(class, self);
            }
        }
    }

    fn add_visible(&mut self, class: ClassId) {
        let (program, visible) = (self.program, Access::PUBLIC | Access::PROTECTED);
        self.root(class, Reason::Entry);
        for &field in program.class(class).fields.iter().filter(|&&it| program.field(it).access.has(visible)) {
            self.field(field, Reason::Entry);
        }
        for &method in program.class(class).methods.iter().filter(|&&it| program.method(it).access.has(visible)) {
            self.method(method, Reason::Entry);
        }
    }
}
