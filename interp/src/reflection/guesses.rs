//! What an unknown name is taken to stand for.
//!
//! It could be anything, and following all of that would make the whole class path and the JDK reachable. So it stands
//! for what is *near* the code that asks: the application, and the library of that code. It also stands for what has
//! an annotation that some code looks for, since such an annotation is there to be found. The rest is a gap.

use std::rc::Rc;

use cranelift_entity::SecondaryMap;
use pointsim_bytecode::program::MemberInfo;
use pointsim_bytecode::{Access, ClassId, Program, Symbol, Tier};
use pointsim_ssa::{Graphs, MemberKind};
use rustc_hash::FxHashMap;

use crate::{Members, Owner, Site, members};

/// The name of a lookup that is meant for all members of its class. One that merely has no name may get any class.
pub(super) const ALL: &str = "*";
const COPIED: [&str; 3] = ["java/lang/Throwable", "java/util/Collection", "java/util/Map"];

pub(super) struct Guesses<'a> {
    graphs: &'a Graphs,
    program: &'a Program,
    /// The members of each class that have a sought annotation or, in the inputs, a name that has been merged.
    annotated: SecondaryMap<ClassId, Option<Box<[&'a MemberInfo]>>>,
    annotated_classes: SecondaryMap<ClassId, Option<bool>>,
    /// By the vendor that asks.
    components: FxHashMap<Symbol, Rc<[ClassId]>>,
    /// By the vendor that asks, and by name.
    statics: FxHashMap<Symbol, FxHashMap<Symbol, Vec<ClassId>>>,
    merged_statics: Option<Rc<[(Symbol, ClassId)]>>,
}

impl<'a> Guesses<'a> {
    pub fn new(graphs: &'a Graphs) -> Self {
        let (annotated, annotated_classes, components, statics, merged_statics) = Default::default();
        Self { graphs, program: graphs.program(), annotated, annotated_classes, components, statics, merged_statics }
    }

    pub fn vendor(&self, site: Site) -> Symbol {
        self.program.vendor(self.program.method(site.method).class).name
    }

    /// Whether a class belongs to the inputs, or else to the same library as the code at `site`.
    pub fn is_near(&self, class: ClassId, site: Site) -> bool {
        let vendor = self.program.vendor(class);
        vendor.is_input || vendor.name == self.vendor(site)
    }

    /// Whether anything in the class files suggests that reflection is to make or initialize a class.
    pub fn is_meant(&mut self, class: ClassId) -> bool {
        let program = self.program;
        program.vendor(class).is_input
            || program.class(class).file().is_none()
            || program.is_spelled(class)
            || self.is_bean(class)
    }

    /// Whether a class that a library's member has as its type may be reflected on in turn.
    pub fn is_worth_a_type(&mut self, class: ClassId) -> bool {
        let class = self.program.innermost(class);
        self.is_meant(class) || !self.annotated_members(class).is_empty()
    }

    /// Whether code is taken to use one of the members that a lookup finds.
    pub fn is_followed(&mut self, by_jdk: bool, members: &Members, member: &MemberInfo) -> bool {
        let (program, class) = (self.program, member.class);
        if members.lookup.scope.is_by_rule() || members.is_named(program) || program.vendor(class).is_input {
            return true;
        }
        let is_telling = members.arity.is_some() || member.arity == 0;
        let is_public = member.access.has(Access::PUBLIC);
        match members.lookup.kind {
            MemberKind::Constructor | MemberKind::DefaultConstructor if program.is_jdk(class) => {
                // Exceptions and collections are made anew from the class of an instance.
                let is_copied = || COPIED.iter().any(|&above| program.is_subtype(class, program.class_id(above)));
                by_jdk && !member.access.has(Access::PRIVATE)
                    || is_telling && is_public && (self.is_meant(class) || is_copied())
            }
            // Any class may override `toString` and its kin.
            _ if class == program.object() => !by_jdk && is_public && !member.access.has(Access::FINAL),
            _ if program.is_jdk(class) => false,
            _ if self.is_annotated(member) || members.name.is_some_and(|name| program.text(name) == ALL) => true,
            MemberKind::Constructor | MemberKind::DefaultConstructor => {
                // Without a known class, the lookup is for an instance that a cast has found.
                let is_meant = !matches!(members.owner, Owner::Known(_)) || self.is_meant(class);
                is_meant && (is_telling || is_public) || self.is_bean(class)
            }
            _ if program.is_compared_name(member) && self.is_meant(class) => true,
            MemberKind::Field => self.is_bean(class),
            MemberKind::Method => match accessor(program, member) {
                Some(Accessor::Setter) => self.is_bean(class) || program.is_spelled(class),
                Some(Accessor::Getter) => self.is_bean(class),
                None => false,
            },
        }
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
        let (graphs, program) = (self.graphs, self.program);
        self.annotated[class].get_or_insert_with(|| {
            if program.is_jdk(class) {
                return Box::default();
            }
            let methods = program.class(class).methods.iter().map(|&method| program.method(method));
            let members = methods.chain(program.class(class).fields.iter().map(|&field| program.field(field)));
            let is_sought =
                |it: &MemberInfo| it.entry.is_some_and(|it| program.has_sought_annotation(class, it.attributes));
            members.filter(|it| is_sought(it) || has_merged_name(graphs, it)).collect()
        })
    }

    /// Also holds for the classes that are nested in such a class, as the groups of some settings are.
    fn is_annotated_class(&mut self, class: ClassId) -> bool {
        let (program, name) = (self.program, self.program.class_name(class));
        *self.annotated_classes[class].get_or_insert_with(|| {
            let outer = name
                .match_indices('$')
                .map(|(end, _)| &name[..end])
                .filter(|it| program.class_path().tier(it).is_some());
            let mut classes = outer.map(|name| program.class_id(name)).chain([class]).filter(|&it| !program.is_jdk(it));
            classes.any(|it| {
                program.class(it).file().is_some_and(|file| program.has_sought_annotation(it, file.attributes))
            })
        })
    }

    /// Whether mappers and configurators are meant to read and write the instances of a library's class.
    fn is_bean(&mut self, class: ClassId) -> bool {
        self.program.is_handed_over(class) || self.is_annotated_class(class)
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

    /// The classes that the code at `site` may have found by their annotations, or by those of their members. A scan
    /// covers the application's packages. A library names or lists its own classes.
    pub fn components(&mut self, site: Site) -> Rc<[ClassId]> {
        let (program, vendor) = (self.program, self.vendor(site));
        if !self.components.contains_key(&vendor) {
            let is_component = |&class: &ClassId| {
                program.class(class).file().filter(|_| can_be_made(program, class)).is_some_and(|file| {
                    let members = file.fields.iter().chain(&file.methods).map(|member| member.attributes);
                    members.chain([file.attributes]).any(|table| program.has_sought_annotation(class, table))
                })
            };
            let is_found = |&class: &ClassId| program.is_handed_over(class) || program.is_spelled(class);
            let classes = self.near_classes(site).filter(is_found).filter(is_component).collect();
            self.components.insert(vendor, classes);
        }
        self.components[&vendor].clone()
    }

    /// The classes with a static method of this name that the code at `site` may have loaded by an unknown name.
    pub fn classes_with_static(&mut self, site: Site, name: Symbol) -> &[ClassId] {
        let (program, vendor) = (self.program, self.vendor(site));
        if !self.statics.contains_key(&vendor) {
            let mut statics = FxHashMap::<_, Vec<_>>::default();
            for &method in self.near_classes(site).flat_map(|class| &program.class(class).methods) {
                if program.method(method).is_static() {
                    statics.entry(program.method(method).name).or_default().push(program.method(method).class);
                }
            }
            self.statics.insert(vendor, statics);
        }
        self.statics[&vendor].get(&name).map_or(&[], |classes| classes)
    }

    /// The static methods of the inputs that an unknown name may stand for, by their names and classes.
    pub fn statics_of_merged_names(&mut self) -> Rc<[(Symbol, ClassId)]> {
        let (graphs, program) = (self.graphs, self.program);
        let find = || {
            let classes = program.class_path().classes(Tier::Input).iter().map(|name| program.class_id(name));
            let methods = classes.flat_map(|class| &program.class(class).methods).map(|&it| program.method(it));
            methods.filter(|it| it.is_static() && has_merged_name(graphs, it)).map(|it| (it.name, it.class)).collect()
        };
        self.merged_statics.get_or_insert_with(find).clone()
    }

    fn near_classes(&self, site: Site) -> impl Iterator<Item = ClassId> {
        let all = self.program.subtypes_on_class_path(self.program.object());
        all.iter().copied().filter(move |&class| self.is_near(class, site))
    }
}

fn has_merged_name(graphs: &Graphs, member: &MemberInfo) -> bool {
    graphs.program().vendor(member.class).is_input && graphs.is_merged_name(graphs.program().text(member.name))
}

/// Whether the JVM can make an instance. A library's class must be loadable with this class path.
pub(super) fn can_be_made(program: &Program, class: ClassId) -> bool {
    program.class(class).is_concrete() && (program.unknown_supertype(class).is_none() || program.vendor(class).is_input)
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
        0 if has_prefix("get") || has_prefix("is") || members::is_component(program, method) => Some(Accessor::Getter),
        1 if has_prefix("set") || has_prefix("add") => Some(Accessor::Setter),
        _ => None,
    }
}
