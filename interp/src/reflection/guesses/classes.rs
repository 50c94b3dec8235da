//! The classes that an unknown name may stand for.

use std::rc::Rc;

use cranelift_entity::SecondaryMap;
use pointsim_bytecode::classfile::ClassFile;
use pointsim_bytecode::{Access, ClassId, Symbol, Tier};
use pointsim_frameworks::Container;
use pointsim_ssa::{WILDCARD, classes_named};
use rustc_hash::FxHashMap;

use super::members::has_merged_name;
use super::{Guess, Guesses};
use crate::reflection::instances::instances_of;
use crate::solver::Port;
use crate::{Origin, Owner, Set, Site};

#[derive(Default)]
pub(super) struct Cache {
    /// The classes that resources list: all, and those of the inputs, which are all that the JDK is taken to load.
    listed: [Option<Set>; 2],
    /// By the name, and by whether the inputs ask.
    matching: FxHashMap<(Symbol, bool), (Vec<ClassId>, bool)>,
    /// What one class may load beside those.
    loaded: FxHashMap<ClassId, Set>,
    /// By the vendor that asks.
    components: FxHashMap<Symbol, Rc<[ClassId]>>,
    is_component: SecondaryMap<ClassId, Option<bool>>,
    /// For an unresolved object: the components that it may be without a cast.
    instances: FxHashMap<Set, Set>,
    /// By the vendor that asks, and by name.
    statics: FxHashMap<Symbol, FxHashMap<Symbol, Vec<ClassId>>>,
    merged_statics: Option<Rc<[(Symbol, ClassId)]>>,
}

impl Cache {
    pub fn sets(&self) -> impl Iterator<Item = Set> {
        self.instances.values().chain(self.loaded.values()).chain(self.listed.iter().flatten()).copied()
    }
}

impl<'a> Guesses<'a> {
    /// The classes that a name or a pattern stands for, and whether those are all that match.
    ///
    /// Nearly any jar has a match for a mere suffix such as `Type`. A library leaves those of idle jars behind a gap.
    pub fn matching_classes(&mut self, name: Symbol, by_inputs: bool) -> (&[ClassId], bool) {
        let (program, graphs, text) = (self.program, self.graphs, self.program.text(name));
        let (classes, is_whole) = self.classes.matching.entry((name, by_inputs)).or_insert_with(|| {
            let mut classes = classes_named(program, text);
            let count = classes.len();
            if !by_inputs && text.starts_with(WILDCARD) {
                classes.retain(|&class| graphs.clues().is_in_used_jar(program, class));
            }
            let is_whole = classes.len() == count;
            (classes, is_whole)
        });
        (classes, *is_whole)
    }

    /// What the site of the port loads by an unknown name: some known classes, and one that stands for any other.
    pub fn unnamed_class(&mut self, port: &mut Port) -> Set {
        let (site, by_jdk) = (port.place().site, port.place().is_jdk());
        let unknown = port.values().mirror(Owner::LoadedAt(site));
        if self.is_closed_world {
            return unknown;
        }
        self.loads.add(site);
        if !by_jdk {
            port.meet_unseen_code();
        }
        let loader = self.program.method(site.method).class;
        let own = if by_jdk { Set::EMPTY } else { self.loaded_by(port, loader) };
        let listed = self.listed(port, by_jdk);
        port.values().sets.union_all(&[listed, own, unknown])
    }

    fn listed(&mut self, port: &mut Port, by_jdk: bool) -> Set {
        self.classes.listed[usize::from(by_jdk)].unwrap_or_else(|| {
            let is_loaded = |&class: &ClassId| !by_jdk || self.program.vendor(class).is_input;
            let classes: Vec<_> = self.clues().listed_classes().iter().copied().filter(is_loaded).collect();
            self.label(&classes, Guess::Listed);
            *self.classes.listed[usize::from(by_jdk)].insert(port.values().mirrors(classes))
        })
    }

    /// The namesakes and, in the code of a described framework, its components.
    fn loaded_by(&mut self, port: &mut Port, loader: ClassId) -> Set {
        self.classes.loaded.get(&loader).copied().unwrap_or_else(|| {
            let namesakes = self.clues().namesakes_for(self.program, loader);
            self.label(&namesakes, Guess::Namesake);
            let components = self.containers_of(loader).flat_map(|container| container.components.iter().copied());
            *self.classes.loaded.entry(loader).or_insert(port.values().mirrors(namesakes.into_iter().chain(components)))
        })
    }

    fn containers_of(&self, class: ClassId) -> impl Iterator<Item = &'a Container> + use<'a> {
        let program = self.program;
        self.described.containers.iter().filter(move |container| container.owns(program, class))
    }

    /// An instance of an unknown class, and of each class that a framework would make without a cast.
    pub fn unresolved(&mut self, port: &mut Port, origin: Origin) -> Set {
        let Origin::Unresolved { site, arity, .. } = origin else { unreachable!("the caller makes it") };
        let unresolved = port.values().single(self.program.object(), origin);
        let components = self.classes.instances.get(&unresolved).copied().unwrap_or_else(|| {
            let instances = instances_of(port, self.components(site).iter().copied(), arity);
            port.store_candidates(unresolved, instances);
            *self.classes.instances.entry(unresolved).or_insert(instances)
        });
        port.values().sets.union(unresolved, components)
    }

    /// The classes that the code at `site` may have found by their annotations, or by those of their members. A scan
    /// covers the application's packages. A library names or lists its own classes. A description says which those are.
    fn components(&mut self, site: Site) -> Rc<[ClassId]> {
        let (program, clues, vendor) = (self.program, self.clues(), self.vendor(site));
        let is_described = self.containers_of(program.method(site.method).class).next().is_some();
        self.classes.components.get(&vendor).cloned().unwrap_or_else(|| {
            let is_found = |&class: &ClassId| {
                program.vendor(class).is_input
                    || !is_described && (clues.is_handed_over(class) || clues.is_named_by_code(class))
            };
            let found: Vec<_> = self.near_classes(site).filter(is_found).collect();
            let is_component = |&class: &ClassId| {
                let is_one = || self.can_be_made(class) && clues.has_sought_annotation(program, class);
                let is_one = self.classes.is_component[class].unwrap_or_else(is_one);
                *self.classes.is_component[class].insert(is_one)
            };
            let classes: Rc<[_]> = found.into_iter().filter(is_component).collect();
            self.label(&classes, Guess::Component);
            self.classes.components.entry(vendor).or_insert(classes).clone()
        })
    }

    /// The classes with a static method of this name that the code at `site` may have loaded by an unknown name.
    pub fn classes_with_static(&mut self, site: Site, name: Symbol) -> &[ClassId] {
        let (program, vendor) = (self.program, self.vendor(site));
        if !self.classes.statics.contains_key(&vendor) {
            let mut statics = FxHashMap::<_, Vec<_>>::default();
            let classes: Vec<_> = self.near_classes(site).filter(|_| !self.is_closed_world).collect();
            let of_file = |class, file: &ClassFile| -> Vec<_> {
                let methods = file.methods.iter().filter(|method| method.access.has(Access::STATIC));
                methods.filter_map(|method| Some((program.symbol(&file.utf8(method.name).ok()?), class))).collect()
            };
            for (name, class) in program.map_files(&classes, of_file).into_iter().flatten() {
                statics.entry(name).or_default().push(class);
            }
            self.classes.statics.insert(vendor, statics);
        }
        self.classes.statics[&vendor].get(&name).map_or(&[], |classes| classes)
    }

    /// The static methods of the inputs that an unknown name may stand for, by their names and classes.
    pub fn statics_of_merged_names(&mut self) -> Rc<[(Symbol, ClassId)]> {
        let (graphs, program, is_open) = (self.graphs, self.program, !self.is_closed_world);
        let find = || {
            let classes = program.class_path().classes(Tier::Input).iter().map(|name| program.class_id(name));
            let methods = classes.flat_map(|class| &program.class(class).methods).map(|&it| program.method(it));
            let named = methods.filter(|it| is_open && it.is_static() && has_merged_name(graphs, it));
            named.map(|it| (it.name, it.class)).collect()
        };
        self.classes.merged_statics.get_or_insert_with(find).clone()
    }

    fn near_classes(&self, site: Site) -> impl Iterator<Item = ClassId> {
        let all = self.program.subtypes_on_class_path(self.program.object());
        all.iter().copied().filter(move |&class| self.is_near(class, site))
    }

    /// Which interfaces the code at `site` is taken to make proxies for. A library gets those of the inputs, those that
    /// its class names, and annotation types. Given all the others, each call of an interface would reach its handler.
    pub fn proxied_at(&self, site: Site) -> impl Fn(ClassId) -> bool + use<'a> {
        let (program, user) = (self.program, self.program.method(site.method).class);
        let named: Vec<_> = program.class(user).file().into_iter().flat_map(|file| file.class_refs()).collect();
        move |interface| {
            [user, interface].iter().any(|&class| program.vendor(class).is_input)
                || program.class(interface).access.has(Access::ANNOTATION)
                || named.iter().any(|name| name == program.class_name(interface))
        }
    }
}
