//! Finds the classes and members that hints name in one program.

use std::fmt;

use rustc_hash::FxHashSet;

use super::{Caller, Event, Hint, Hints, Members, Origin};
use crate::classfile::Access;
use crate::classpath::Tier;
use crate::descriptor::Type;
use crate::program::{ClassId, FieldId, MemberInfo, MethodId, Program};

#[derive(Clone, Debug, Default)]
pub struct Resolved {
    /// Each once, in the order of the hints and then of the declarations.
    pub facts: Vec<Fact>,
    /// Each name once.
    pub unmatched: Vec<Unmatched>,
}

/// A hint about one class or member of the program.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Fact {
    /// The method that does it. `None` means any: the hint names none, or one that the program does not have.
    pub caller: Option<MethodId>,
    /// A source line that `caller` has. `None` means any.
    pub line: Option<u32>,
    /// A class that must be in use for the fact to hold. Ignoring it is sound.
    pub condition: Option<ClassId>,
    /// Whether native code may do it, so that no call in the bytecode stands for it.
    pub is_native: bool,
    /// Whether it has come with a jar. Then it does not claim that nothing else happens, and closes no gap.
    pub is_packaged: bool,
    /// Whether it has come with a jar and speaks of a library, whose code may never run.
    pub is_of_library: bool,
    pub action: Action,
}

/// An [`Event`], with its names found and its wildcards expanded.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Action {
    Load(ClassId),
    /// This constructor is called. Only native code can do so on an abstract class.
    Construct(MethodId),
    Allocate(ClassId),
    /// This method is called, with dispatch unless it is static or private.
    Invoke(MethodId),
    Read(FieldId),
    Write(FieldId),
    /// An array of this array class is made.
    NewArray(ClassId),
    Proxy(Vec<ClassId>),
    Serialize(ClassId),
    /// This class is instantiated as a resource bundle. A bundle of properties files gives no action.
    Bundle(ClassId),
}

impl Action {
    /// The class that it speaks of, if that is one.
    pub fn class(&self, program: &Program) -> Option<ClassId> {
        match *self {
            Self::Load(class) | Self::Allocate(class) | Self::Serialize(class) | Self::Bundle(class) => Some(class),
            Self::Construct(method) | Self::Invoke(method) => Some(program.method(method).class),
            Self::Read(field) | Self::Write(field) => Some(program.field(field).class),
            Self::NewArray(_) | Self::Proxy(_) => None,
        }
    }
}

/// A name in a hint that matches nothing in the program.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Unmatched {
    pub origin: Origin,
    /// Such as `the class p.C`.
    pub what: String,
}

impl fmt::Display for Unmatched {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}: {} is not in the program", self.origin, self.what)
    }
}

impl Hints {
    pub fn resolve(&self, program: &Program) -> Resolved {
        let mut resolved = Resolved::default();
        let (mut facts, mut names) = (FxHashSet::default(), FxHashSet::default());
        for hint in &self.entries {
            let (found, unmatched) = Finder(program).facts(hint);
            resolved.facts.extend(found.into_iter().filter(|fact| facts.insert(fact.clone())));
            if let Some(what) = unmatched.filter(|what| names.insert(what.clone())) {
                resolved.unmatched.push(Unmatched { origin: hint.origin.clone(), what });
            }
        }
        resolved
    }
}

/// What was found, or else a description of what was not.
type Found<T> = Result<T, String>;

struct Finder<'p>(&'p Program);

impl Finder<'_> {
    fn facts(&self, hint: &Hint) -> (Vec<Fact>, Option<String>) {
        let actions = match self.actions(&hint.event) {
            Ok(actions) => actions,
            Err(what) => return (Vec::new(), Some(what)),
        };
        let places = hint.caller.as_ref().map(|caller| self.places(caller)).transpose();
        let unmatched = places.as_ref().err().cloned();
        // A class that is not there is never in use, but the hint may be all that tells of its kin.
        let condition = hint.condition.as_deref().and_then(|name| self.class(name).ok());
        let mut facts = Vec::new();
        for (caller, line) in places.ok().flatten().unwrap_or(vec![(None, None)]) {
            let fact = |action: Action| {
                let (is_native, is_packaged) = (hint.is_native, hint.origin.is_packaged);
                let is_of_library = is_packaged && !action.class(self.0).is_some_and(|it| self.0.vendor(it).is_input);
                Fact { caller, line, condition, is_native, is_packaged, is_of_library, action }
            };
            facts.extend(actions.iter().cloned().map(fact));
        }
        (facts, unmatched)
    }

    /// The overloads that have the caller's line. If none has, the log is of another build, and all of them count.
    fn places(&self, caller: &Caller) -> Found<Vec<(Option<MethodId>, Option<u32>)>> {
        let program = self.0;
        let methods = program.class(program.class_id(&caller.class)).methods.iter().copied();
        let overloads: Vec<_> =
            methods.filter(|&method| program.text(program.method(method).name) == caller.method).collect();
        if overloads.is_empty() {
            return Err(format!("the caller {}.{}", java_name(&caller.class), caller.method));
        }
        let has_line = |method: &&MethodId| match program.code(**method) {
            Ok(Some(code)) => code.lines().iter().any(|&(_, line)| Some(line) == caller.line),
            _ => false,
        };
        let exact: Vec<_> = overloads.iter().filter(has_line).map(|&method| (Some(method), caller.line)).collect();
        Ok(if exact.is_empty() { overloads.into_iter().map(|method| (Some(method), None)).collect() } else { exact })
    }

    fn actions(&self, event: &Event) -> Found<Vec<Action>> {
        Ok(match event {
            Event::Load(name) => vec![Action::Load(self.class(name)?)],
            Event::Allocate(name) => vec![Action::Allocate(self.class(name)?)],
            Event::Serialize(name) => vec![Action::Serialize(self.class(name)?)],
            Event::NewArray(name) if name.starts_with('[') => vec![Action::NewArray(self.class(name)?)],
            Event::NewArray(element) => vec![Action::NewArray(self.0.array_of(self.class(element)?))],
            Event::Proxy(names) => {
                vec![Action::Proxy(names.iter().map(|name| self.class(name)).collect::<Found<_>>()?)]
            }
            Event::Construct(class, which) => self.methods(class, which, true)?.map(Action::Construct).collect(),
            Event::Invoke(class, which) => self.methods(class, which, false)?.map(Action::Invoke).collect(),
            Event::Read(class, which) => self.fields(class, which)?.map(Action::Read).collect(),
            Event::Write(class, which) => self.fields(class, which)?.map(Action::Write).collect(),
            Event::Bundle(name) => self.bundles(name)?.into_iter().map(Action::Bundle).collect(),
        })
    }

    fn class(&self, name: &str) -> Found<ClassId> {
        let class = self.0.class_id(name);
        let innermost = std::iter::successors(Some(class), |&array| self.0.element(array)).last().unwrap_or(class);
        if self.0.class(innermost).is_unknown() { Err(format!("the class {}", java_name(name))) } else { Ok(class) }
    }

    fn methods(&self, class: &str, which: &Members, constructors: bool) -> Found<impl Iterator<Item = MethodId>> {
        let program = self.0;
        let matching = |owner: ClassId| {
            let mut methods = program.class(owner).methods.to_vec();
            methods.retain(|&method| {
                let name = program.text(program.method(method).name);
                (name == "<init>") == constructors && name != "<clinit>" && self.matches(program.method(method), which)
            });
            methods
        };
        self.members(class, which, !constructors, matching)
    }

    fn fields(&self, class: &str, which: &Members) -> Found<impl Iterator<Item = FieldId>> {
        let matching = |owner: ClassId| {
            let fields = self.0.class(owner).fields.iter().copied();
            fields.filter(|&field| self.matches(self.0.field(field), which)).collect()
        };
        self.members(class, which, true, matching)
    }

    /// Gathers what is `matching` in the class and, where `which` asks for it, in its supertypes.
    fn members<T, F: Fn(ClassId) -> Vec<T>>(
        &self,
        class: &str,
        which: &Members,
        are_inherited: bool,
        matching: F,
    ) -> Found<std::vec::IntoIter<T>> {
        let supertypes = self.0.supertypes(self.class(class)?);
        let owners = if are_inherited && *which != Members::Declared { supertypes } else { &supertypes[..1] };
        let mut by_owner = owners.iter().map(|&owner| matching(owner));
        let found = match which {
            Members::Declared | Members::Public => by_owner.flatten().collect(),
            Members::Named { name, parameters } => by_owner.find(|found| !found.is_empty()).ok_or_else(|| {
                format!("the member {}.{name}{}", java_name(class), parameters.as_deref().unwrap_or_default())
            })?,
        };
        Ok(found.into_iter())
    }

    fn matches(&self, member: &MemberInfo, which: &Members) -> bool {
        match which {
            Members::Declared => true,
            Members::Public => member.access.has(Access::PUBLIC),
            Members::Named { name, parameters } => {
                let descriptor = self.0.text(member.descriptor);
                self.0.text(member.name) == name && parameters.as_ref().is_none_or(|list| descriptor.starts_with(list))
            }
        }
    }

    /// The classes `base` and `base_locale`.
    fn bundles(&self, base: &str) -> Found<Vec<ClassId>> {
        let class_path = self.0.class_path();
        let mut classes = Vec::new();
        for names in [Tier::Jdk, Tier::Input, Tier::Library].map(|tier| class_path.classes(tier)) {
            let from_base = &names[names.partition_point(|name| **name < *base)..];
            let suffixes = from_base.iter().map_while(|name| Some((name, name.strip_prefix(base)?)));
            let locales = suffixes.filter(|(_, suffix)| suffix.is_empty() || suffix.starts_with('_'));
            classes.extend(locales.map(|(name, _)| self.0.class_id(name)));
        }
        let has_properties = || class_path.resources_where(base, |name| name.ends_with(".properties")).next().is_some();
        if classes.is_empty() && !has_properties() {
            return Err(format!("the bundle {}", java_name(base)));
        }
        let bundle = self.0.class_id("java/util/ResourceBundle");
        classes.retain(|&class| self.0.is_subtype(class, bundle) || self.0.unknown_supertype(class).is_some());
        Ok(classes)
    }
}

fn java_name(class: &str) -> String {
    Type::Reference(class).java_name()
}
