//! The members that a lookup without a known name is taken to be for: see [`Guess::Member`](super::Guess::Member).

use cranelift_entity::SecondaryMap;
use pointsim_bytecode::program::MemberInfo;
use pointsim_bytecode::{Access, ClassId, MethodId, Program};
use pointsim_ssa::{Graphs, MemberKind, jdk};

use super::Guesses;
use crate::{Members, Owner};

/// The name of a lookup that is for all members of its class. One that merely has no name may get any class.
pub(crate) const ALL: &str = "*";

#[derive(Default)]
pub(super) struct Cache<'a> {
    /// The members of each class that have a sought annotation or, in the inputs, a name that has been merged.
    annotated: SecondaryMap<ClassId, Option<Box<[&'a MemberInfo]>>>,
    annotated_classes: SecondaryMap<ClassId, Option<bool>>,
}

impl<'a> Guesses<'a> {
    /// Whether some clue suggests that reflection is to make or initialize a class.
    pub fn is_reflected_on(&mut self, class: ClassId) -> bool {
        let program = self.program;
        program.vendor(class).is_input
            || program.class(class).file().is_none()
            || self.clues().is_named_by_code(class)
            || self.is_bean(class)
    }

    /// Whether a class that a library's member has as its type may be reflected on in turn.
    pub fn is_worth_a_type(&mut self, class: ClassId) -> bool {
        let class = self.program.innermost(class);
        self.is_reflected_on(class) || !self.annotated_members(class).is_empty()
    }

    /// Whether a call by reflection runs one of the methods that a lookup has found. Notes if that takes no guess.
    pub fn is_called(&mut self, by_jdk: bool, members: &Members, method: MethodId) -> bool {
        let (program, info) = (self.program, self.program.method(method));
        let is_known = members.is_known(program) || self.described.is_called(method);
        if is_known {
            self.guessed.known_methods.insert(method);
        }
        let needs_guess = !is_known && members.lookup.kind == MemberKind::Method;
        !(needs_guess && self.is_closed_world) && self.is_followed(by_jdk, members, info)
    }

    /// Whether the JDK has been given a constructor of its own that [is not for it to run](crate::reflection::own_classes).
    pub fn is_misplaced(&mut self, by_jdk: bool, members: &Members) -> bool {
        let program = self.program;
        let Owner::Known(class) = members.owner else { return false };
        let is_constructor = matches!(members.lookup.kind, MemberKind::Constructor | MemberKind::DefaultConstructor);
        by_jdk
            && is_constructor
            && members.name.is_none()
            && !members.is_known(program)
            && program.is_jdk(class)
            && !self.is_reflected_on(class)
            && !jdk::is_copied_by_class(program, class)
    }

    /// Whether code is taken to use one of the members that a lookup finds.
    pub fn is_followed(&mut self, by_jdk: bool, members: &Members, member: &MemberInfo) -> bool {
        let (program, class) = (self.program, member.class);
        if members.is_known(program) {
            return true;
        }
        match members.lookup.kind {
            _ if program.vendor(class).is_input => !self.described.rules_out_member(program, member),
            MemberKind::Constructor | MemberKind::DefaultConstructor => {
                self.follows_constructor(by_jdk, members, member)
            }
            // Any class may override `toString` and its kin.
            _ if class == program.object() => {
                !by_jdk && member.access.has(Access::PUBLIC) && !member.access.has(Access::FINAL)
            }
            _ if program.is_jdk(class) => false,
            _ if self.is_singled_out(members, member) => true,
            _ if self.clues().is_compared_name(program, member) && self.is_reflected_on(class) => true,
            MemberKind::Field => self.is_bean(class),
            MemberKind::Method if member.access.has(Access::ABSTRACT) && self.clues().is_implemented(class) => true,
            MemberKind::Method => match accessor(program, member) {
                Some(Accessor::Setter) => self.is_bean(class) || self.clues().is_named_by_code(class),
                Some(Accessor::Getter) => self.is_bean(class),
                None => false,
            },
        }
    }

    /// For a constructor outside the inputs.
    fn follows_constructor(&mut self, by_jdk: bool, members: &Members, member: &MemberInfo) -> bool {
        let (program, class) = (self.program, member.class);
        let (is_public, has_known_arity) =
            (member.access.has(Access::PUBLIC), members.arity.is_some() || member.arity == 0);
        if program.is_jdk(class) {
            return by_jdk && !member.access.has(Access::PRIVATE)
                || has_known_arity
                    && is_public
                    && (self.is_reflected_on(class) || jdk::is_copied_by_class(program, class));
        }
        // Without a known class, the lookup is for an instance that a cast has found.
        let is_wanted = !matches!(members.owner, Owner::Known(_)) || self.is_reflected_on(class);
        self.is_singled_out(members, member) || is_wanted && (has_known_arity || is_public) || self.is_bean(class)
    }

    fn is_singled_out(&mut self, members: &Members, member: &MemberInfo) -> bool {
        self.is_annotated(member) || members.name.is_some_and(|name| self.program.text(name) == ALL)
    }

    /// Whether a member or its class has an annotation that some code looks for.
    pub fn is_exposed(&mut self, member: &MemberInfo) -> bool {
        self.is_annotated(member) || self.program.vendor(member.class).is_input && self.is_annotated_class(member.class)
    }

    /// Whether [`Self::is_exposed`] holds for some member of a class.
    pub fn exposes_some(&mut self, class: ClassId) -> bool {
        !self.annotated_members(class).is_empty()
            || self.program.vendor(class).is_input && self.is_annotated_class(class)
    }

    fn is_annotated(&mut self, member: &MemberInfo) -> bool {
        self.annotated_members(member.class).iter().any(|&it| std::ptr::eq(it, member))
    }

    fn annotated_members(&mut self, class: ClassId) -> &[&'a MemberInfo] {
        let (graphs, program, described) = (self.graphs, self.program, self.described);
        self.members.annotated[class].get_or_insert_with(|| {
            if program.is_jdk(class) || described.rules_out_class(program, class) {
                return Box::default();
            }
            let is_sought =
                |it| graphs.clues().is_sought_member(program, it) && !described.rules_out_member(program, it);
            program.members(class).filter(|it| is_sought(it) || has_merged_name(graphs, it)).collect()
        })
    }

    /// Also holds for the classes that are nested in such a class, as the groups of some settings are.
    fn is_annotated_class(&mut self, class: ClassId) -> bool {
        let (graphs, program, name) = (self.graphs, self.program, self.program.class_name(class));
        *self.members.annotated_classes[class].get_or_insert_with(|| {
            let outer = name.match_indices('$').map(|(end, _)| &name[..end]);
            let outer = outer.filter(|it| program.class_path().tier(it).is_some()).map(|it| program.class_id(it));
            let mut classes = outer.chain([class]).filter(|&it| !program.is_jdk(it));
            classes.any(|it| graphs.clues().is_sought_class(program, it))
                && !self.described.rules_out_class(program, class)
        })
    }

    /// Whether mappers and configurators are taken to read and write the instances of a library's class.
    fn is_bean(&mut self, class: ClassId) -> bool {
        self.clues().is_handed_over(class) || self.is_annotated_class(class)
    }
}

pub(super) fn has_merged_name(graphs: &Graphs, member: &MemberInfo) -> bool {
    graphs.program().vendor(member.class).is_input && graphs.is_merged_name(graphs.program().text(member.name))
}

enum Accessor {
    Getter,
    Setter,
}

/// What mappers and configurators look for by its shape: an accessor of a bean or of a record.
fn accessor(program: &Program, method: &MemberInfo) -> Option<Accessor> {
    let name = Some(program.text(method.name)).filter(|_| method.access.has(Access::PUBLIC) && !method.is_static())?;
    let has_prefix = |prefix| name.strip_prefix(prefix).is_some_and(|rest: &str| rest.starts_with(char::is_uppercase));
    match method.arity {
        0 if has_prefix("get") || has_prefix("is") || program.is_record_component(method) => Some(Accessor::Getter),
        1 if has_prefix("set") || has_prefix("add") => Some(Accessor::Setter),
        _ => None,
    }
}
