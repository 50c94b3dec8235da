//! Tells the application's classes from those of its libraries and of the JDK.

use pointsim_bytecode::{ClassId, MethodId, Program, Tier};

/// The classes that metrics and reports are about. No class of the JDK is ever among them.
#[derive(Clone, Debug, Default)]
pub struct Application {
    prefixes: Vec<String>,
}

impl Application {
    /// The classes whose names start with one of `prefixes`, in either spelling. Without any, those of the inputs.
    pub fn new(prefixes: &[String]) -> Self {
        Self { prefixes: prefixes.iter().map(|prefix| prefix.replace('.', "/")).collect() }
    }

    pub fn has_class(&self, program: &Program, class: ClassId) -> bool {
        program.class(class).tier.is_some_and(|tier| self.admits(program.class_name(class), tier))
    }

    pub fn has_method(&self, program: &Program, method: MethodId) -> bool {
        self.has_class(program, program.method(method).class)
    }

    /// The names of all its classes on the class path, reachable or not: those of the inputs first, each part sorted.
    pub fn class_names<'a>(&'a self, program: &'a Program) -> impl Iterator<Item = &'a str> {
        [Tier::Input, Tier::Library].into_iter().flat_map(move |tier| {
            program.class_path().classes(tier).iter().map(String::as_str).filter(move |name| self.admits(name, tier))
        })
    }

    fn admits(&self, name: &str, tier: Tier) -> bool {
        match self.prefixes.as_slice() {
            [] => tier == Tier::Input,
            prefixes => tier != Tier::Jdk && prefixes.iter().any(|prefix| name.starts_with(prefix)),
        }
    }
}
