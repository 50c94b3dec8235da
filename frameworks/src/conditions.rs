//! Conditions on the class path, by which a framework switches classes and members off.
//!
//! A condition fails only where the class path leaves no doubt. Any other, such as one on a setting, is taken to hold.

use std::sync::{Arc, Mutex, PoisonError};

use pointsim_bytecode::classfile::{Annotation, ElementValue};
use pointsim_bytecode::program::MemberInfo;
use pointsim_bytecode::{ClassId, Program};
use rustc_hash::FxHashMap;

use crate::annotations::{Applied, class_in, flattened};
use crate::description::{Condition, Description};

#[derive(Clone, Debug, Default)]
pub(crate) struct Conditions {
    all: Vec<Condition>,
    /// The annotated classes that have been asked about.
    failures: Arc<Mutex<FxHashMap<ClassId, bool>>>,
}

impl Conditions {
    pub fn of(descriptions: &[&Description]) -> Self {
        Self { all: descriptions.iter().flat_map(|it| it.condition.iter().cloned()).collect(), ..Self::default() }
    }

    pub fn fail_for_class(&self, program: &Program, class: ClassId) -> bool {
        if self.all.is_empty() || program.annotation_types(class).is_empty() {
            return false;
        }
        let mut failures = self.failures.lock().unwrap_or_else(PoisonError::into_inner);
        *failures.entry(class).or_insert_with(|| self.fail(program, &Applied::to_class(program, class)))
    }

    pub fn fail_for_member(&self, program: &Program, member: &MemberInfo) -> bool {
        !self.all.is_empty() && self.fail(program, &Applied::to_member(program, member))
    }

    fn fail(&self, program: &Program, applied: &Applied) -> bool {
        applied.iter().any(|annotation| self.all.iter().any(|condition| condition.fails(program, annotation)))
    }
}

impl Condition {
    fn fails(&self, program: &Program, annotation: &Annotation) -> bool {
        if !self.annotations.match_class(&annotation.class) {
            return false;
        }
        let is_selected = |(element, wanted): (&String, &String)| {
            let is_wanted = |value: &ElementValue| matches!(value, ElementValue::Enum { name, .. } if name == wanted);
            values(annotation, std::slice::from_ref(element)).any(is_wanted)
        };
        let is_absent = |name: &str| program.class_path().lacks(name);
        let is_loadable = |name: &str| program.unknown_supertype(program.class_id(name)).is_none();
        self.when.iter().all(is_selected)
            && (self.requires.iter().any(|name| is_absent(name))
                || values(annotation, &self.present).filter_map(class_in).any(|name| is_absent(&name))
                || values(annotation, &self.absent).filter_map(class_in).any(|name| is_loadable(&name)))
    }
}

fn values<'v, 'a>(annotation: &'v Annotation<'a>, elements: &[String]) -> impl Iterator<Item = &'v ElementValue<'a>> {
    let written = annotation.elements.iter().filter(|(name, _)| elements.iter().any(|it| it == name));
    written.flat_map(|(_, value)| flattened(value))
}
