//! Which of its own classes the JDK makes by reflection.
//!
//! All `Class` objects of a large program meet in one pool. If the JDK ran each constructor that gets to one of its
//! sites, a policy file would open a window. So it is assumed to make only classes that the package of that site names,
//! or that a model has found, such as the providers of a service.

use pointsim_bytecode::{ClassId, Program, Symbol, Tier};
use pointsim_ssa::{MemberKind, package_family};
use rustc_hash::{FxHashMap, FxHashSet};

use super::guesses::ALL;
use super::inputs::{Inputs, Rule};
use crate::solver::Port;
use crate::{Members, ObjectId, Origin, Owner, Set};

/// By the family of packages: the classes for which it has a reference or a string.
#[derive(Default)]
pub(super) struct OwnClasses(FxHashMap<Symbol, FxHashSet<Box<str>>>);

impl OwnClasses {
    /// The constructors among the input that the JDK may run at the site of the port. They get the name [`ALL`].
    pub fn choose(&mut self, port: &mut Port, inputs: &mut Inputs, is_found_by_model: bool) -> Set {
        let (program, place) = (port.values().program, port.place());
        if !place.is_jdk() {
            return Set::EMPTY;
        }
        let own = package_family(program.class_name(program.method(place.site.method).class));
        let family = (!is_found_by_model).then(|| program.symbol(own));
        inputs.each(port, Rule::OwnClasses(family), None, |port, id| self.choose_one(port, family, id))
    }

    fn choose_one(&mut self, port: &mut Port, family: Option<Symbol>, id: ObjectId) -> Set {
        let program = port.values().program;
        match port.values().object(id).origin {
            Origin::Members(found @ Members { owner: Owner::Known(class), .. })
                if matches!(found.lookup.kind, MemberKind::Constructor | MemberKind::DefaultConstructor)
                    && program.is_jdk(class)
                    && family.is_none_or(|family| self.is_named_in(program, family, class)) =>
            {
                port.values().members(Members { name: Some(program.symbol(ALL)), ..found })
            }
            _ => Set::EMPTY,
        }
    }

    fn is_named_in(&mut self, program: &Program, family: Symbol, class: ClassId) -> bool {
        let (name, own) = (program.class_name(class), program.text(family));
        let find = || {
            let all = program.class_path().classes(Tier::Jdk);
            let below = all[all.partition_point(|it| it.as_str() < own)..].iter().take_while(|it| it.starts_with(own));
            let files = below
                .filter(|it| package_family(it) == own)
                .filter_map(|it| program.class(program.class_id(it)).file());
            files
                .flat_map(|file| file.strings().chain(file.class_refs()))
                .map(|text| text.replace('.', "/").into())
                .collect()
        };
        package_family(name) == own || self.0.entry(family).or_insert_with(find).contains(name)
    }
}
