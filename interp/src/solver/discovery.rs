//! The hooks that find classes and members outside the code: in service files, naming rules, streams and hints.

use pointsim_bytecode::hints::{Action, Fact};
use pointsim_bytecode::{ClassId, MethodId};
use pointsim_ssa::{Form, Gap, GapKind, Lookup, MemberKind, Relation, Scope};

use super::Solver;
use super::frames::CellId;
use super::lookups::class_of;
use crate::{Members, ObjectId, Origin, Owner, Set};

const PROXY_INTERFACES: usize = 32;

impl Solver<'_> {
    fn known_class(&self, mirror: ObjectId) -> Option<ClassId> {
        if let Origin::Mirror(Owner::Known(class)) = self.objects[mirror].origin { Some(class) } else { None }
    }

    pub(super) fn related_classes(&mut self, cell: CellId, relation: Relation, mirror: ObjectId) -> Set {
        let (program, class) = (self.program, self.known_class(mirror));
        if (relation, class) == (Relation::Providers, None) {
            self.report(Gap::new(GapKind::Reflection, "the providers of an unknown service"), self.site(cell));
        }
        if let Some(&known) = self.reflection.related.get(&(relation, class)) {
            return known;
        }
        let mut classes = pointsim_ssa::related_classes(self.graphs, relation, class).unwrap_or_default();
        match (relation, class) {
            (Relation::Held, Some(holder)) => _ = self.limit_candidates(&mut classes, holder),
            // Whichever service it is, its providers outside the JDK are listed in some file.
            (Relation::Providers, None) => {
                let providers = program.services().into_iter().flat_map(|service| program.service_providers(service));
                classes.extend(providers.filter(|&provider| !program.is_jdk(provider)));
            }
            _ => {}
        }
        let mirrors = self.mirrors(classes);
        *self.reflection.related.entry((relation, class)).or_insert(mirrors)
    }

    pub(super) fn bundle_classes(&mut self, cell: CellId, name: ObjectId) -> Set {
        let base =
            if let Origin::Name(text) = self.objects[name].origin { Some(self.program.text(text)) } else { None };
        if base.is_none() && self.acts_for_jdk(cell) {
            self.report(Gap::new(GapKind::Reflection, "a resource bundle of an unknown name"), self.site(cell));
        }
        self.mirrors(pointsim_ssa::bundle_classes(self.program, base))
    }

    /// One class for all interfaces that have reached the call so far. Too many count as unknown.
    pub(super) fn proxy_class(&mut self, cell: CellId) -> Set {
        let mirrors = self.sets.to_vec(self.input(cell, 0));
        let mut interfaces: Vec<_> = mirrors.iter().filter_map(|&mirror| self.known_class(mirror)).collect();
        let has_unknown = interfaces.len() < mirrors.len();
        interfaces.retain(|&class| self.program.class(class).is_interface());
        let is_too_many = interfaces.len() > PROXY_INTERFACES;
        let unknown = if has_unknown || is_too_many { self.mirror(Owner::Any) } else { Set::EMPTY };
        if interfaces.is_empty() || is_too_many {
            return unknown;
        }
        let known = self.mirror(Owner::Known(pointsim_ssa::proxy_class(self.graphs, &interfaces)));
        self.sets.union(known, unknown)
    }

    pub(super) fn foreign(&mut self, cell: CellId) -> Set {
        if self.acts_for_jdk(cell) {
            return Set::EMPTY;
        }
        let site = self.site(cell);
        self.objects.single(
            self.program.class_id("java/io/Serializable"),
            Origin::Unresolved { site, owner: Owner::LoadedAt(site), arity: None },
        )
    }

    /// What an object stands for by the hints. One that is unknown stays so unless they settle it.
    pub(super) fn hinted(&mut self, cell: CellId, kind: Option<MemberKind>, id: ObjectId) -> Set {
        let is_known = match self.objects[id].origin {
            Origin::Members(Members { owner, name, .. }) => {
                matches!(owner, Owner::Known(_)) && (name.is_some() || kind == Some(MemberKind::Constructor))
            }
            _ => self.known_class(id).is_some(),
        };
        if is_known {
            return Set::single(id);
        }
        let key = (self.site(cell).method, kind);
        let (named, is_settled) =
            self.reflection.hinted.get(&key).copied().unwrap_or_else(|| self.hints_in(key.0, kind));
        self.reflection.hinted.insert(key, (named, is_settled));
        match (is_settled, self.owner_of(&self.objects[id])) {
            (true, Some(Owner::LoadedAt(load))) => _ = self.reflection.narrowed.insert(load),
            (true, Some(Owner::Any)) => {}
            _ => return self.sets.union(named, Set::single(id)),
        }
        named
    }

    /// The classes or members that hints offer to a method, and whether those are all.
    ///
    /// They are if a hint names this method, or speaks of its own part of the class path. The hints of a library only
    /// add, and not within the JDK, or every program would reach all that they name.
    fn hints_in(&mut self, method: MethodId, kind: Option<MemberKind>) -> (Set, bool) {
        let (program, user) = (self.program, self.program.method(method).class);
        let applies = |fact: &&Fact| {
            fact.caller.is_none_or(|caller| caller == method) && !(fact.is_partial && program.is_jdk(user))
        };
        let (mut objects, mut is_settled) = (Vec::new(), false);
        for fact in self.graphs.settings().hints.iter().filter(applies) {
            let Some(object) = self.hinted_object(&fact.action, kind) else { continue };
            let is_near = |class| program.class(class).tier == program.class(user).tier;
            is_settled |= fact.caller.is_some() || !fact.is_partial && fact.action.class(program).is_some_and(is_near);
            objects.push(object);
        }
        (self.sets.union_all(&objects), is_settled)
    }

    /// The reflection object for the class of a hint, or for its member of this kind.
    fn hinted_object(&mut self, action: &Action, wanted: Option<MemberKind>) -> Option<Set> {
        let program = self.program;
        let arity = |method: MethodId| u8::try_from(program.signature(method).parameters.len()).ok();
        let (kind, member, arity) = match *action {
            Action::Load(class) | Action::Allocate(class) | Action::Bundle(class) => {
                return wanted.is_none().then(|| self.mirror(Owner::Known(class)));
            }
            Action::Construct(method) => (MemberKind::Constructor, program.method(method), arity(method)),
            Action::Invoke(method) => (MemberKind::Method, program.method(method), arity(method)),
            Action::Read(field) | Action::Write(field) => (MemberKind::Field, program.field(field), None),
            Action::NewArray(_) | Action::Proxy(_) | Action::Serialize(_) => return None,
        };
        let (owner, lookup) =
            (Owner::Known(member.class), Lookup { kind, scope: Scope::Declared, form: Form::Reflect });
        let members = Origin::Members(Members { owner, lookup, name: Some(member.name), arity });
        (wanted == Some(kind)).then(|| self.objects.single(program.class_id(class_of(lookup)), members))
    }
}
