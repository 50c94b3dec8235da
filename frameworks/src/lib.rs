//! What frameworks do with a program: which classes they make, and which methods they call.
//!
//! A framework decides that by annotations, resources and the class path. Its code is too general for an analysis to
//! follow those decisions, so a [`Description`] states them. All that is known of a named framework lies in the folder
//! `descriptions`, and `docs/frameworks.md` has the format.
//!
//! This crate is a part of `pointsim` and knows nothing of points-to analysis. Its interface may change in any release.

mod annotations;
mod components;
mod conditions;
mod description;
mod members;
mod patterns;

use pointsim_bytecode::classpath::Damage;
use pointsim_bytecode::program::MemberInfo;
use pointsim_bytecode::{ClassId, FieldId, MethodId, Program, Tier};
use rustc_hash::FxHashSet;

pub use annotations::{Applied, is_annotated_with};
use components::Components;
use conditions::Conditions;
pub use description::Description;
pub use patterns::{property_of, words};

/// A framework whose own code is analysed, and which some call of the program starts.
#[derive(Clone, Debug, Default)]
pub struct Container {
    pub name: String,
    /// A call that names one of these starts it.
    pub starts: Vec<MethodId>,
    /// The classes that it loads, of the inputs and of the libraries.
    pub components: Vec<ClassId>,
    /// The constructors that it runs in the inputs.
    pub constructors: Vec<MethodId>,
    /// The methods of the inputs that it calls. An instance method is called on each instance that the program has.
    pub calls: Vec<MethodId>,
    /// The fields of the inputs that it fills with components.
    pub injected: Vec<FieldId>,
    /// Whether it hands components to each other, so that the application has its plug-ins made that way.
    pub injects: bool,
    /// Where its own code lies.
    packages: patterns::Patterns,
}

/// What the descriptions that fit a program say about it.
#[derive(Clone, Debug, Default)]
pub struct Described {
    pub containers: Vec<Container>,
    /// What frameworks call from beyond the class path, as a servlet container does.
    pub entries: Vec<MethodId>,
    /// The interfaces of the inputs that a framework implements at run time.
    pub proxied: Vec<ClassId>,
    /// Those of their supertypes whose calls the proxy passes on to a component.
    pub delegated: FxHashSet<ClassId>,
    /// The methods that return only if the class that their first string names can be loaded.
    pub loaders: Vec<MethodId>,
    pub warnings: Vec<String>,
    /// The resources that a framework reads and that are damaged.
    pub damage: Vec<Damage>,
    /// The constructors and methods that containers call, in the inputs and in the libraries.
    called: FxHashSet<MethodId>,
    /// The classes that declare some of [`Container::calls`].
    managed: FxHashSet<ClassId>,
    /// The names of the resources whose classes are among the components, as far as their conditions hold.
    lists: FxHashSet<String>,
    conditions: Conditions,
    passive: Vec<patterns::Patterns>,
    added_jars: Vec<patterns::Patterns>,
}

impl Described {
    /// Applies the descriptions that fit. `is_war` says whether the inputs are deployed in a servlet container.
    pub fn new(program: &Program, descriptions: &[Description], is_war: bool) -> Self {
        let fitting: Vec<_> = descriptions.iter().filter(|it| it.fits(program, is_war)).collect();
        let mut described = Self { conditions: Conditions::of(&fitting), ..Self::default() };
        fitting.into_iter().for_each(|description| described.add(program, description));
        described
    }

    fn add(&mut self, program: &Program, description: &Description) {
        let components = Components::find(program, description, &self.conditions);
        let uses = members::Uses::find(program, description, &self.conditions, &components);
        self.loaders.extend(methods_named(program, &description.loaders));
        self.passive.push(description.passive.clone());
        self.added_jars.push(description.added_jars.clone());
        self.proxied.extend(&components.proxied);
        self.delegated.extend(&components.delegated);
        self.warnings.extend(components.warnings);
        self.damage.extend(components.damage);
        if description.starts.is_empty() {
            return self.entries.extend(uses.constructors.into_iter().chain(uses.of_components).chain(uses.named));
        }
        let is_input = |&method: &MethodId| program.vendor(program.method(method).class).is_input;
        let calls: Vec<_> = uses.of_inputs.into_iter().chain(uses.named).collect();
        self.called.extend(uses.constructors.iter().chain(&uses.of_components).chain(&calls));
        self.managed.extend(calls.iter().map(|&method| program.method(method).class));
        self.lists.extend(components.lists);
        self.containers.push(Container {
            name: description.name.clone(),
            starts: methods_named(program, &description.starts).collect(),
            components: components.classes.into_iter().chain(components.proxied).collect(),
            constructors: uses.constructors.into_iter().filter(is_input).collect(),
            calls,
            injected: uses.injected,
            injects: !description.inject.is_empty(),
            packages: description.packages.clone(),
        });
    }

    /// Leaves the containers to their own code, for a run in which hints say all that reflection does.
    pub fn without_containers(self) -> Self {
        let Self { entries, proxied, loaders, warnings, damage, passive, added_jars, .. } = self;
        Self { entries, proxied, loaders, warnings, damage, passive, added_jars, ..Self::default() }
    }

    /// Whether a container calls this constructor or method.
    pub fn is_called(&self, method: MethodId) -> bool {
        self.called.contains(&method)
    }

    /// Whether a container calls methods on the instances of a class, whoever has made them.
    pub fn is_managed(&self, program: &Program, class: ClassId) -> bool {
        !self.managed.is_empty() && program.supertypes(class).iter().any(|above| self.managed.contains(above))
    }

    /// Whether an annotation of this type only changes what a call does, and never causes one.
    pub fn is_passive(&self, annotation: &str) -> bool {
        self.passive.iter().any(|types| types.match_class(annotation))
    }

    /// Whether a build plug-in packs the jar at this location by itself.
    pub fn adds_jar(&self, location: &str) -> bool {
        self.added_jars.iter().any(|jars| jars.matches(location.rsplit(['/', '\\']).next().unwrap_or(location)))
    }

    /// Whether a description says what becomes of the classes that this resource lists.
    pub fn reads(&self, resource: &str) -> bool {
        self.lists.contains(resource)
    }

    /// Whether a condition on a class fails with this class path, so that no framework makes it.
    pub fn rules_out_class(&self, program: &Program, class: ClassId) -> bool {
        self.conditions.fail_for_class(program, class)
    }

    /// Likewise for a member, which no framework then uses.
    pub fn rules_out_member(&self, program: &Program, member: &MemberInfo) -> bool {
        self.conditions.fail_for_member(program, member)
    }
}

impl Container {
    /// Whether a class belongs to the framework's own code.
    pub fn owns(&self, program: &Program, class: ClassId) -> bool {
        self.packages.match_class(program.class_name(class))
    }
}

fn methods_named(program: &Program, names: &[String]) -> impl Iterator<Item = MethodId> {
    names.iter().flat_map(|name| program.methods_named(name))
}

/// The classes of the inputs that can be read, in the order of their names.
fn inputs(program: &Program) -> impl Iterator<Item = ClassId> {
    let classes = program.class_path().classes(Tier::Input).iter().map(|name| program.class_id(name));
    classes.filter(|&class| program.class(class).file().is_some())
}
