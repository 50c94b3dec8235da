//! The members that reflection objects stand for, and the loads and stores of such fields. `invocations` has the calls.
//!
//! An unknown name stands for all members of a class of the inputs, or of the library that makes the call. In the JDK
//! and in other libraries it would stand for so much that the result would be of no use, so there it is a gap.

use pointsim_bytecode::descriptor::Type;
use pointsim_bytecode::{ClassId, FieldId};
use pointsim_ssa::{Form, Gap, GapKind, Lookup, MemberKind, Scope};
use rustc_hash::FxHashSet;

use super::Solver;
use super::frames::CellId;
use crate::filters::Test;
use crate::{Members, ObjectId, Origin, Owner, Set, members};

impl Solver<'_> {
    pub(super) fn call_initializers(&mut self, cell: CellId) {
        let news = self.take_news(cell);
        for id in self.sets.to_vec(news) {
            let classes = match self.objects[id].origin {
                Origin::Mirror(Owner::Known(class)) => vec![class],
                Origin::Members(found @ Members { owner: Owner::Known(class), .. }) => {
                    members::declaring_classes(self.program, class, &found)
                }
                _ => continue,
            };
            classes.into_iter().for_each(|class| self.initialize(cell, class));
        }
    }

    pub(super) fn initialize(&mut self, cell: CellId, class: ClassId) {
        self.graphs.initializers(class).for_each(|(_, initializer)| self.link_static(cell, initializer, true));
    }

    /// What an object stands for where members of this kind are needed.
    pub(super) fn members(&self, id: ObjectId, kind: MemberKind) -> Option<Members> {
        let object = &self.objects[id];
        let anything = Members {
            owner: Owner::Any,
            lookup: Lookup { kind, scope: Scope::Inherited, form: Form::Reflect },
            name: None,
            arity: None,
        };
        match object.origin {
            Origin::Members(found) => {
                ((found.lookup.kind == MemberKind::Field) == (kind == MemberKind::Field)).then_some(found)
            }
            _ => self.owner_of(object).map(|_| anything),
        }
    }

    /// Reports what stays unknown about members, and returns the object that comes out of that gap.
    pub(super) fn unresolved(&mut self, cell: CellId, members: &Members, class: Option<ClassId>) -> Set {
        let what = if members.lookup.kind == MemberKind::Field { "field" } else { "method" };
        let subject = match (members.name, class) {
            (Some(name), _) => format!("the {what} {} of an unknown class", self.program.text(name)),
            (None, Some(_)) => format!("a {what} of a library or the JDK with an unknown name"),
            (None, None) => format!("an unknown {what} of an unknown class"),
        };
        self.report(Gap::new(GapKind::Reflection, subject), self.site(cell));
        self.objects.unknown
    }

    /// Whether a member that `class` declares is followed.
    pub(super) fn is_followed(&self, cell: CellId, members: &Members, class: ClassId) -> bool {
        let is_constructor = matches!(members.lookup.kind, MemberKind::Constructor | MemberKind::DefaultConstructor);
        is_constructor
            || members.is_named(self.program)
            || members.lookup.scope == Scope::Serial
            || !self.program.is_jdk(class) && self.is_near(class, self.site(cell))
    }

    pub(super) fn by_class(&mut self, objects: Set) -> Vec<(ClassId, Set)> {
        let open = self.filter(objects, Test::Open);
        let closed = self.sets.difference(objects, open);
        self.partition(closed, |solver, id| solver.objects[id].class)
    }

    pub(super) fn boxed(&mut self, declared: Type) -> Set {
        declared.wrapper().map_or(Set::EMPTY, |wrapper| self.made(self.program.class_id(wrapper), Origin::Merged))
    }

    /// Each field that `objects` stand for, with the bases that may have it. Adds what a gap yields to `unknown`.
    fn accesses(&mut self, cell: CellId, objects: Set, bases: Set, unknown: &mut Set) -> Vec<(FieldId, Set)> {
        let (mut accesses, mut done) = (Vec::new(), FxHashSet::default());
        for id in self.sets.to_vec(objects) {
            let Some(members) = self.members(id, MemberKind::Field) else { continue };
            let (members, owners) = match members.owner {
                Owner::Known(class) => (members, vec![(class, bases)]),
                _ if members.is_named(self.program) => (inherited(members), self.by_class(bases)),
                _ => (members, Vec::new()),
            };
            if owners.is_empty() && !matches!(members.owner, Owner::Known(_)) {
                *unknown = self.unresolved(cell, &members, None);
            }
            for (class, bases) in owners {
                for field in
                    members.fields(self.program, class).into_iter().filter(|&field| done.insert((field, bases)))
                {
                    match self.is_followed(cell, &members, self.program.field(field).class) {
                        true => accesses.push((field, bases)),
                        false => *unknown = self.unresolved(cell, &members, Some(class)),
                    }
                }
            }
        }
        accesses
    }

    pub(super) fn load_named(&mut self, cell: CellId) -> Set {
        let (mut values, mut unknown) = (vec![self.reread(cell)], Set::EMPTY);
        for (round, (objects, bases)) in self.take_new_pairs(cell).into_iter().enumerate() {
            for (field, bases) in self.accesses(cell, objects, bases, &mut unknown) {
                let info = self.program.field(field);
                values.push(match Type::parse(self.program.text(info.descriptor)) {
                    Ok(primitive @ Type::Primitive(_)) if self.boxes(cell) => self.boxed(primitive),
                    Ok(Type::Reference(_)) if !info.is_static() => self.read(cell, bases, field),
                    Ok(Type::Reference(_)) if round == 0 => self.read_any_static(cell, field),
                    _ => Set::EMPTY,
                });
            }
        }
        values.push(unknown);
        self.sets.union_all(&values)
    }

    /// `Unsafe` reads a reference only where there is one.
    fn boxes(&self, cell: CellId) -> bool {
        let method = self.frames[self.cells[cell].frame].method;
        !self.methods.all[method as usize].description.class.ends_with("/Unsafe")
    }

    /// A string field may have its value from the class file, and not from a store.
    fn read_any_static(&mut self, cell: CellId, field: FieldId) -> Set {
        let stored = self.read_static(cell, field);
        let is_string = self.program.field_class(field) == Some(self.jvm.string);
        let constant = if is_string { self.unknown(self.jvm.string) } else { Set::EMPTY };
        self.sets.union(stored, constant)
    }

    pub(super) fn store_named(&mut self, cell: CellId) {
        let (objects, bases, value) = (self.input(cell, 0), self.input(cell, 1), self.input(cell, 2));
        for (field, bases) in self.accesses(cell, objects, bases, &mut Set::default()) {
            let Some(class) = self.program.field_class(field) else { continue };
            let fitting = self.filter(value, Test::MayBe(class));
            match self.program.field(field).is_static() {
                true => self.write_static(field, fitting),
                false => self.write(bases, field, fitting),
            }
        }
    }
}

/// The same members, as the class of a receiver has them.
fn inherited(members: Members) -> Members {
    let scope = if members.lookup.scope == Scope::Public { Scope::Public } else { Scope::Inherited };
    Members { lookup: Lookup { scope, ..members.lookup }, ..members }
}
