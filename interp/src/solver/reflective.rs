//! The members that reflection objects stand for, and the loads and stores of such fields. `invocations` has the calls.
//!
//! An unknown name stands for all members of a class of the inputs, or of the library that makes the call. In the JDK
//! and in other libraries it would stand for so much that the result would be of no use, so there it is a gap.

use pointsim_bytecode::descriptor::Type;
use pointsim_bytecode::program::MemberInfo;
use pointsim_bytecode::{ClassId, FieldId, Symbol};
use pointsim_ssa::{Form, Gap, GapKind, Lookup, MemberKind, Scope};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Solver;
use super::frames::CellId;
use crate::filters::Test;
use crate::{Members, ObjectId, Origin, Owner, Set, members};

impl Solver<'_> {
    pub(super) fn call_initializers(&mut self, cell: CellId) {
        let news = self.take_news(cell, self.reflection_objects(cell));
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

    pub(super) fn report_unknown_method(&mut self, cell: CellId) {
        let unknown = self.objects.unknown.as_single().and_then(|id| self.members(id, MemberKind::Method));
        let anything = self.unresolved(cell, &unknown.expect("the unknown object may be any method"), None);
        self.add_result(cell, anything);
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

    /// Whether one of these members is followed.
    pub(super) fn is_followed(&mut self, cell: CellId, members: &Members, member: &MemberInfo) -> bool {
        let is_constructor = matches!(members.lookup.kind, MemberKind::Constructor | MemberKind::DefaultConstructor);
        is_constructor
            || members.is_named(self.program)
            || members.lookup.scope == Scope::Serial
            || !self.program.is_jdk(member.class) && self.is_near(member.class, self.site(cell))
            || self.is_exposed(member)
    }

    pub(super) fn by_class(&mut self, objects: Set) -> Vec<(ClassId, Set)> {
        let open = self.filter(objects, Test::Open);
        let closed = self.sets.difference(objects, open);
        self.partition(closed, |solver, id| solver.objects[id].class)
    }

    pub(super) fn boxed(&mut self, declared: Type) -> Set {
        declared.wrapper().map_or(Set::EMPTY, |wrapper| self.made(self.program.class_id(wrapper), Origin::Merged))
    }

    /// The fields that `objects` stand for, on these bases. Adds what a gap yields to `unknown`.
    fn fields(&mut self, cell: CellId, objects: Set, bases: Set, unknown: &mut Set) -> Vec<FieldId> {
        let program = self.program;
        let (mut fields, mut ownerless) = (Vec::new(), FxHashMap::<Option<Symbol>, Vec<Members>>::default());
        let objects = self.filter(objects, Test::Fields);
        for id in self.sets.to_vec(objects) {
            let Some(members) = self.members(id, MemberKind::Field) else { continue };
            match (members.owner, members.name.filter(|_| members.is_named(program))) {
                (Owner::Known(class), _) => {
                    for field in members.fields(program, class) {
                        match self.is_followed(cell, &members, program.field(field)) {
                            true => fields.push(field),
                            false => *unknown = self.unresolved(cell, &members, Some(class)),
                        }
                    }
                }
                (_, name) => {
                    if name.is_none() || self.filter(bases, Test::Open) == bases {
                        *unknown = self.unresolved(cell, &members, None);
                    }
                    if name.is_some() || !self.acts_for_jdk(cell) {
                        ownerless.entry(name).or_default().push(members);
                    }
                }
            }
        }
        if !ownerless.is_empty() {
            let has =
                |name, field| ownerless.get(&name).is_some_and(|all| all.iter().any(|it| it.has_field(program, field)));
            for &field in self.types_of(bases).into_iter().flat_map(|class| &program.class(class).fields) {
                let info = program.field(field);
                if has(Some(info.name), field) || has(None, field) && self.is_exposed(info) {
                    fields.push(field);
                }
            }
        }
        let mut done = FxHashSet::default();
        fields.retain(|&field| done.insert(field));
        fields
    }

    pub(super) fn load_named(&mut self, cell: CellId) -> Set {
        let (mut values, mut unknown) = (vec![self.reread(cell)], Set::EMPTY);
        for (round, (objects, bases)) in self.take_new_pairs(cell).into_iter().enumerate() {
            for field in self.fields(cell, objects, bases, &mut unknown) {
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
        let value = self.input(cell, 2);
        let mut pairs = self.take_new_pairs(cell);
        if std::mem::replace(&mut self.cells[cell].value, value) != value {
            pairs = [(self.cells[cell].seen, pairs[0].1), Default::default()];
        }
        for (objects, bases) in pairs {
            for field in self.fields(cell, objects, bases, &mut Set::default()) {
                let Some(class) = self.program.field_class(field) else { continue };
                let fitting = self.filter(value, Test::MayBe(class));
                match self.program.field(field).is_static() {
                    true => self.write_static(field, fitting),
                    false => self.write(bases, field, fitting),
                }
            }
        }
    }
}
