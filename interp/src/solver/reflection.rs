//! The hooks: how classes and new instances come from names and from each other. `lookups` finds members.
//!
//! A class whose name is unknown is followed as far as a cast of one of its instances: see `narrowing`. That holds
//! for code outside the JDK; within it, an unknown name is a gap at once.

use std::rc::Rc;

use pointsim_bytecode::{ClassId, MethodId, Symbol};
use pointsim_ssa::{Form, Gap, GapKind, Hook, Lookup, MemberKind, Relation, classes_named};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Solver;
use super::frames::CellId;
use super::lookups::class_of;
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
    /// The same for what hints offer to a method.
    pub hinted: FxHashMap<(MethodId, Option<MemberKind>), (Set, bool)>,
    /// The sites that load a class by an unknown name.
    pub unnamed: Vec<Site>,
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
            .chain(self.named.values().chain(self.hinted.values()).map(|it| &it.0))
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
        let (program, is_lumped) = (self.program, self.is_coarse() && self.is_crowded(cell));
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
            (Hook::ClassOf, ..) if self.is_coarse() && program.is_array(object.class) && self.is_crowded(cell) => {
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
        if self.is_coarse() {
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
}

/// From this many classes on, a reflective site is crowded.
pub(super) const CROWD: usize = 128;
const UNKNOWN_NAME: &str = "a class of an unknown name";
