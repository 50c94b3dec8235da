//! The words that the inputs write, by which a framework may be told of a class or a method.

use pointsim_bytecode::classfile::ElementValue;
use pointsim_bytecode::{ClassId, Program, Tier};
use pointsim_frameworks::{Applied, words};
use rustc_hash::FxHashSet;

/// The identifiers in the resources, the strings and the annotations of the inputs.
pub struct Written(FxHashSet<Box<str>>);

impl Written {
    pub fn new(program: &Program) -> Self {
        let (class_path, mut written) = (program.class_path(), Self(FxHashSet::default()));
        let is_own = |file: &_| class_path.tier_of(file) == Tier::Input;
        for file in class_path.resources_outside_jdk().flatten().filter(is_own) {
            written.add(&String::from_utf8_lossy(&file.bytes));
        }
        class_path.classes(Tier::Input).iter().for_each(|name| written.add_class(program, program.class_id(name)));
        written
    }

    fn add_class(&mut self, program: &Program, class: ClassId) {
        program.class(class).file().into_iter().flat_map(|file| file.strings()).for_each(|text| self.add(&text));
        let of_members = program.members(class).map(|member| Applied::to_member(program, member));
        for applied in of_members.chain([Applied::to_class(program, class)]) {
            applied.iter().flat_map(|it| &it.elements).for_each(|(_, value)| self.add_value(value));
        }
    }

    fn add_value(&mut self, value: &ElementValue) {
        match value {
            ElementValue::String(text) => self.add(text),
            ElementValue::Array(values) => values.iter().for_each(|value| self.add_value(value)),
            _ => {}
        }
    }

    fn add(&mut self, text: &str) {
        self.0.extend(words(text).map(Box::from));
    }

    pub fn has(&self, word: &str) -> bool {
        self.0.contains(word)
    }
}
