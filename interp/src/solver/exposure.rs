//! What a framework may find by reflection where nothing tells its name or its class.
//!
//! An annotation that code looks for is there to be found. So an unknown class may be any that has one, and an unknown
//! member any that has one itself or on its class. The gap stays, since this is only a guess.

use std::rc::Rc;

use pointsim_bytecode::program::MemberInfo;
use pointsim_bytecode::{ClassId, Symbol};
use rustc_hash::FxHashMap;

use super::Solver;
use crate::Site;

#[derive(Default)]
pub(super) struct Exposure {
    /// By class, name and descriptor.
    members: FxHashMap<(ClassId, Symbol, Symbol), bool>,
    /// For a vendor: the annotated classes near it.
    components: FxHashMap<Symbol, Rc<[ClassId]>>,
}

impl Solver<'_> {
    /// Whether a member is followed although its name is unknown, and its class may be too.
    pub(super) fn is_exposed(&mut self, member: &MemberInfo) -> bool {
        let (program, class, is_coarse) = (self.program, member.class, self.is_coarse());
        let Some((file, entry)) = program.class(class).file().zip(member.entry.as_ref()) else { return false };
        // A coarse run has lost track of the classes whose members it would otherwise follow.
        let is_exposed = || {
            is_coarse && program.is_in_small_inputs(class)
                || [file.attributes, entry.attributes].into_iter().any(|it| program.has_sought_annotation(class, it))
        };
        !program.is_jdk(class)
            && *self.exposure.members.entry((class, member.name, member.descriptor)).or_insert_with(is_exposed)
    }

    /// The classes that the code at `site` may have found by their annotations, or by those of their members.
    pub(super) fn components(&mut self, site: Site) -> Rc<[ClassId]> {
        let program = self.program;
        let vendor = program.vendor(program.method(site.method).class).name;
        if !self.exposure.components.contains_key(&vendor) {
            let is_component = |&class: &ClassId| {
                let concrete = self.is_near(class, site).then(|| program.class(class)).filter(|it| it.is_concrete());
                concrete.and_then(|it| it.file()).is_some_and(|file| {
                    let members = file.fields.iter().chain(&file.methods).map(|member| member.attributes);
                    members.chain([file.attributes]).any(|table| program.has_sought_annotation(class, table))
                })
            };
            let classes = program.subtypes_on_class_path(program.object()).iter().copied().filter(is_component);
            self.exposure.components.insert(vendor, classes.collect());
        }
        self.exposure.components[&vendor].clone()
    }
}
