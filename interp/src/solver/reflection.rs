//! The hooks: how classes, members and new instances come from names and from each other.
//!
//! A class whose name is unknown is followed as far as a cast of one of its instances: see `narrowing`. That holds for code outside the JDK; within it, an unknown name is a gap at once.

use std::rc::Rc;

use pointsim_bytecode::{ClassId, MethodId, Symbol};
use pointsim_ssa::{Form, Gap, GapKind, Hook, Lookup, MemberKind, Op, Relation, Scope, classes_named};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Solver;
use super::frames::CellId;
use crate::filters::Test;
use crate::members;
use crate::{Members, Object, ObjectId, Origin, Owner, Set, Site};

#[derive(Default)]
pub(super) struct Reflection {
    /// For a cell whose second input counts as much as its first: the part of it that has been dealt with.
    pub seen: FxHashMap<CellId, Set>,
    /// The classes of the references that a method takes.
    pub parameters: FxHashMap<MethodId, Rc<[ClassId]>>,
    /// What a cast to each class has made of an unresolved object.
    pub instances: FxHashMap<ObjectId, FxHashMap<ClassId, Set>>,
    /// The classes that are related to a class, or to an unknown one.
    pub related: FxHashMap<(Relation, Option<ClassId>), Set>,
    /// The classes that a vendor finds by a name, and whether those are all that have it.
    named: FxHashMap<(Symbol, Symbol), (Set, bool)>,
    /// The sites that load a class by an unknown name.
    unnamed: Vec<Site>,
    /// Those of them whose class a cast has shown to lie on the class path.
    pub narrowed: FxHashSet<Site>,
}

impl Reflection {
    pub fn sets(&self) -> impl Iterator<Item = Set> {
        let narrowed = self.instances.values().flat_map(|casts| casts.values());
        self.seen
            .values()
            .chain(self.related.values())
            .chain(narrowed)
            .chain(self.named.values().map(|it| &it.0))
            .copied()
    }
}

impl Solver<'_> {
    pub(super) fn hook(&mut self, cell: CellId, hook: Hook) -> Set {
        let mut results = Vec::new();
        match hook {
            Hook::Members(lookup) => self.find_members(cell, lookup, &mut results),
            Hook::ProxyClass => return self.proxy_class(cell),
            _ => {
                let news = self.classes_for(cell, hook);
                for id in self.sets.to_vec(news) {
                    results.push(match hook {
                        Hook::Related(relation) => self.related_classes(cell, relation, id),
                        Hook::Bundles => self.bundle_classes(cell, id),
                        Hook::Foreign => self.foreign(cell),
                        Hook::Hinted(kind) => self.hinted(cell, kind, id),
                        _ => self.apply(cell, hook, self.objects[id]),
                    });
                }
            }
        }
        self.sets.union_all(&results)
    }

    /// What the first input of a hook has gained. A coarse run takes a crowd of classes for one unknown class where
    /// that only adds to the answer.
    fn classes_for(&mut self, cell: CellId, hook: Hook) -> Set {
        let (program, is_lumped) = (self.program, self.limits.is_coarse && self.is_crowded(cell));
        let test = match hook {
            Hook::Superclass
            | Hook::ComponentType
            | Hook::DeclaringClass
            | Hook::NewArray
            | Hook::Related(Relation::Annotations)
                if is_lumped =>
            {
                let any = self.mirror(Owner::Any);
                return self.news_in(cell, any);
            }
            Hook::ClassOf => Test::MayBe(program.object()),
            Hook::ArrayLike => Test::MayBe(program.array_of(program.object())),
            Hook::ForName | Hook::Bundles => Test::MayBe(self.jvm.string),
            _ => self.reflection_objects(cell),
        };
        self.take_news(cell, test)
    }

    /// What the first input, which holds classes or members, needs of the pool.
    pub(super) fn reflection_objects(&self, cell: CellId) -> Test {
        let frame = &self.frames[self.cells[cell].frame];
        let input = frame.graph.inputs(frame.node(cell))[0];
        let declared = self.stand_in(self.input(cell, 0)).and_then(|_| self.declared_class(frame.graph, input));
        declared.filter(|&class| class != self.program.object()).map_or(Test::Shared, Test::MayBe)
    }

    /// The classes that a name or a pattern stands for.
    fn classes_named(&mut self, cell: CellId, name: Symbol) -> Set {
        let (program, user) = (self.program, self.program.method(self.site(cell).method).class);
        let key = (name, program.vendor(user).name);
        let (known, is_whole) = self.reflection.named.get(&key).copied().unwrap_or_else(|| {
            let mut classes = classes_named(program, program.text(name));
            let is_whole = self.limit_candidates(&mut classes, user);
            let mirrors = self.mirrors(classes);
            *self.reflection.named.entry(key).or_insert((mirrors, is_whole))
        });
        let rest = (!is_whole).then(|| self.unnamed_class(cell)).map_or(Set::EMPTY, |rest| self.mirror(rest));
        self.sets.union(known, rest)
    }

    fn apply(&mut self, cell: CellId, hook: Hook, object: Object) -> Set {
        let program = self.program;
        let known = |class: Option<ClassId>| class.map(Owner::Known);
        let class = match (hook, object.origin, self.owner_of(&object)) {
            (Hook::ClassOf, Origin::Unresolved { owner, .. }, _) => Some(owner),
            (Hook::ClassOf, Origin::Unknown | Origin::AnyArray(_), _) => Some(Owner::Any),
            (Hook::ClassOf, ..) if self.limits.is_coarse && program.is_array(object.class) && self.is_crowded(cell) => {
                Some(Owner::Any)
            }
            (Hook::ClassOf, ..) => Some(Owner::Known(object.class)),
            (Hook::ForName, Origin::Name(text), _) => return self.classes_named(cell, text),
            (Hook::ForName, ..) => Some(self.unnamed_class(cell)),
            (Hook::ArrayLike, Origin::Unknown, _) | (Hook::NewArray, _, Some(Owner::Any | Owner::LoadedAt(_))) => {
                return self.allocate(cell, program.array_of(program.object()), Origin::AnyArray);
            }
            (Hook::ArrayLike, Origin::EmptyArray(_), _) => return self.allocate(cell, object.class, Origin::Site),
            (Hook::ArrayLike, ..) => return Set::single(self.objects.intern(object)),
            (Hook::NewArray, _, Some(Owner::Known(element))) => return self.new_array(cell, element),
            (Hook::Special, Origin::Members(members), _) => {
                let lookup = Lookup { form: Form::SpecialHandle, ..members.lookup };
                return self
                    .objects
                    .single(program.class_id(class_of(lookup)), Origin::Members(Members { lookup, ..members }));
            }
            (Hook::Allocate, _, Some(owner)) => return self.instantiate(cell, object, owner),
            (Hook::DeclaringClass, Origin::Members(members), Some(Owner::Known(class))) => {
                return self.mirrors(members::declaring_classes(program, class, &members));
            }
            (Hook::Superclass, _, Some(Owner::Known(class))) => known(program.class(class).superclass),
            (Hook::ComponentType, _, Some(Owner::Known(class))) if program.element(class).is_some() => {
                known(program.element(class))
            }
            (Hook::ComponentType, _, Some(Owner::Known(class))) => program.is_array(class).then_some(Owner::Any),
            (Hook::Superclass | Hook::ComponentType | Hook::DeclaringClass, _, Some(_)) => Some(Owner::Any),
            _ => None,
        };
        class.map_or(Set::EMPTY, |owner| self.mirror(owner))
    }

    /// The merged `Class` object stands for any class.
    pub(super) fn mirror(&mut self, owner: Owner) -> Set {
        self.objects.single(self.jvm.mirror, if owner == Owner::Any { Origin::Merged } else { Origin::Mirror(owner) })
    }

    pub(super) fn mirrors(&mut self, classes: Vec<ClassId>) -> Set {
        let mirrors: Vec<_> = classes.into_iter().map(|class| self.mirror(Owner::Known(class))).collect();
        self.sets.union_all(&mirrors)
    }

    /// The class that a reflection object stands for or belongs to. A plain handle has none.
    pub(super) fn owner_of(&self, object: &Object) -> Option<Owner> {
        match object.origin {
            Origin::Mirror(owner) | Origin::Members(Members { owner, .. }) => Some(owner),
            Origin::Unknown | Origin::Placeholder => Some(Owner::Any),
            _ if object.class == self.jvm.mirror => Some(Owner::Any),
            _ => self.program.class_name(object.class).starts_with("java/lang/reflect/").then_some(Owner::Any),
        }
    }

    /// Whether so many classes reach a cell that they have come through shared collections.
    pub(super) fn is_crowded(&self, cell: CellId) -> bool {
        self.size(self.input(cell, 0)) > CROWD
    }

    /// An object of the site of `cell`. Crowded sites share one of each class, or each would have its own thousands.
    fn make(&mut self, cell: CellId, class: ClassId) -> Set {
        if self.is_crowded(cell) {
            self.objects.single(class, Origin::Merged)
        } else {
            self.allocate(cell, class, Origin::Site)
        }
    }

    /// Reflection can nest arrays without end, so past a few dimensions the type is given up.
    fn new_array(&mut self, cell: CellId, element: ClassId) -> Set {
        match self.program.class_name(element).starts_with(if self.is_crowded(cell) { "[L" } else { "[[[" }) {
            true => self.allocate(cell, self.program.array_of(self.program.object()), Origin::AnyArray),
            false => self.make(cell, self.program.array_of(element)),
        }
    }

    fn unnamed_class(&mut self, cell: CellId) -> Owner {
        let site = self.site(cell);
        if self.acts_for_jdk(cell) {
            self.report(Gap::new(GapKind::Reflection, UNKNOWN_NAME), site);
            return Owner::Any;
        }
        if !self.reflection.unnamed.contains(&site) {
            self.reflection.unnamed.push(site);
        }
        if self.limits.is_coarse {
            // One class stands for those of all sites, so no cast can tell which of them it settles.
            self.report(Gap::new(GapKind::Reflection, UNKNOWN_NAME), site);
            return Owner::LoadedAt(self.reflection.unnamed[0]);
        }
        Owner::LoadedAt(site)
    }

    pub(super) fn report_unnamed_classes(&mut self) {
        for site in std::mem::take(&mut self.reflection.unnamed) {
            if !self.reflection.narrowed.contains(&site) {
                self.report(Gap::new(GapKind::Reflection, UNKNOWN_NAME), site);
            }
        }
    }

    fn instantiate(&mut self, cell: CellId, object: Object, owner: Owner) -> Set {
        let arity = match object.origin {
            Origin::Members(Members { lookup, arity, .. }) => match lookup.kind {
                MemberKind::Constructor => arity,
                MemberKind::DefaultConstructor => Some(0),
                MemberKind::Method | MemberKind::Field => return Set::EMPTY,
            },
            _ => None,
        };
        let site = self.site(cell);
        if owner == Owner::Any {
            self.report(Gap::new(GapKind::Reflection, "an instance of an unknown class"), site);
        }
        match owner {
            Owner::Known(class) if self.program.class(class).is_concrete() => self.make(cell, class),
            Owner::Known(_) => Set::EMPTY,
            Owner::Any if self.acts_for_jdk(cell) => self.objects.unknown,
            _ => self.unresolved_instance(site, owner, arity),
        }
    }

    pub(super) fn second_operand(&mut self, cell: CellId) -> Set {
        self.operand(cell, 1, Test::MayBe(self.program.object()))
    }

    /// What the second operand has gained since the last call of this.
    pub(super) fn take_second_news(&mut self, cell: CellId) -> Set {
        let now = self.second_operand(cell);
        let before = self.reflection.seen.insert(cell, now).unwrap_or_default();
        self.sets.difference(now, before)
    }

    /// Pairs of new and old objects of a cell's first two inputs, which together cover what has not been dealt with.
    pub(super) fn take_new_pairs(&mut self, cell: CellId) -> [(Set, Set); 2] {
        let (old, news) = (self.cells[cell].seen, self.take_second_news(cell));
        [
            (self.take_news(cell, self.reflection_objects(cell)), self.second_operand(cell)),
            (if news.is_empty() { Set::EMPTY } else { old }, news),
        ]
    }

    fn find_members(&mut self, cell: CellId, lookup: Lookup, results: &mut Vec<Set>) {
        let frame = &self.frames[self.cells[cell].frame];
        let is_named = frame.graph.inputs(frame.node(cell)).len() > 1;
        let pairs = if is_named {
            self.take_new_pairs(cell)
        } else {
            [(self.take_news(cell, self.reflection_objects(cell)), self.objects.unknown), Default::default()]
        };
        let (arity, class) = (self.arity(cell), self.program.class_id(class_of(lookup)));
        let is_blurred = is_named && self.is_blurred(self.input(cell, 1));
        let is_lumped = self.limits.is_coarse
            && self.is_crowded(cell)
            && lookup.form == Form::Reflect
            && lookup.scope != Scope::Serial
            && matches!(lookup.kind, MemberKind::Method | MemberKind::Field);
        for (mut owners, names) in pairs {
            if is_lumped && !owners.is_empty() {
                let site = self.reflection.unnamed.first().copied();
                owners = self.mirror(site.map_or(Owner::Any, Owner::LoadedAt));
            }
            let names = if is_blurred && !names.is_empty() { vec![None] } else { self.names(names) };
            for object in self.sets.to_vec(owners).into_iter().map(|id| self.objects[id]).collect::<Vec<_>>() {
                let Some(owner) = self.owner_of(&object) else { continue };
                for &name in &names {
                    let found = match object.origin {
                        Origin::Members(given) => {
                            Members { lookup: Lookup { form: lookup.form, ..given.lookup }, ..given }
                        }
                        _ if lookup.scope == Scope::Serial && !matches!(owner, Owner::Known(_)) => continue,
                        _ if self.is_beyond(cell, owner, lookup, name) => {
                            Members { owner: Owner::Any, lookup, name, arity }
                        }
                        _ => Members { owner, lookup, name, arity },
                    };
                    if members::may_exist(self.program, &found) {
                        results.push(self.objects.single(class, Origin::Members(found)));
                    }
                }
            }
        }
    }

    /// Whether a class is one of a crowd, and these members of it are left to a gap.
    fn is_beyond(&self, cell: CellId, owner: Owner, lookup: Lookup, name: Option<Symbol>) -> bool {
        let is_far = |class| self.program.class(class).file().is_none() || !self.is_near(class, self.site(cell));
        let is_left = |class| match (name, self.limits.is_coarse) {
            (None, is_coarse) => is_coarse || is_far(class),
            (Some(_), is_coarse) => is_coarse && is_far(class),
        };
        lookup.scope != Scope::Serial && self.is_crowded(cell) && matches!(owner, Owner::Known(class) if is_left(class))
    }

    /// Whether strings have come through shared collections, so that the constants among them tell nothing.
    fn is_blurred(&mut self, strings: Set) -> bool {
        self.size(strings) > TELLING_NAMES && self.filter(strings, Test::Shared) != strings
    }

    /// The constant names among strings, and `None` if there is any other.
    fn names(&mut self, strings: Set) -> Vec<Option<Symbol>> {
        let constants = self.filter(strings, Test::Shared);
        let name = |id| if let Origin::Name(text) = self.objects[id].origin { Some(Some(text)) } else { None };
        self.sets.iter(constants).filter_map(name).chain((constants != strings).then_some(None)).collect()
    }

    /// The number of parameter types, if the call that looks for a member lists them in place.
    fn arity(&self, cell: CellId) -> Option<u8> {
        let (graph, call) = (self.owner(cell).graph, self.owner(cell).node(self.anchor(cell)));
        let Op::Call(pointsim_ssa::Call { dispatch, .. }) = graph.nodes[call].op else { return None };
        let callee =
            dispatch.declared().filter(|&callee| callee == self.frames[self.cells[cell].frame].graph.method)?;
        let takes_types = self.program.signature(callee).references().last() == Some("[Ljava/lang/Class;");
        match graph.nodes[*graph.inputs(call).last().filter(|_| takes_types)?].op {
            Op::NewArray(_, length) => length,
            Op::Null => Some(0),
            _ => None,
        }
    }
}

/// From this many classes on, a reflective site is crowded.
pub(super) const CROWD: usize = 128;
const TELLING_NAMES: usize = 32;
const UNKNOWN_NAME: &str = "a class of an unknown name";

pub(super) fn class_of(lookup: Lookup) -> &'static str {
    match (lookup.form, lookup.kind) {
        (Form::MethodHandle | Form::SpecialHandle, _) => "java/lang/invoke/MethodHandle",
        (Form::VarHandle, _) => "java/lang/invoke/VarHandle",
        (Form::Reflect, MemberKind::Method) => "java/lang/reflect/Method",
        (Form::Reflect, MemberKind::Field) => "java/lang/reflect/Field",
        (Form::Reflect, _) => "java/lang/reflect/Constructor",
    }
}
