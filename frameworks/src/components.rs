//! The *components* of a framework: the classes that it loads and makes.
//!
//! Scans, lists and registrations give the first ones. Each then brings the classes that its annotations import, its
//! nested classes that a scan would take, and those that it asks to be scanned. One whose conditions fail brings none.

use pointsim_bytecode::classfile::{ClassFile, Constant, ElementValue, Instruction, MemberRef};
use pointsim_bytecode::classpath::{Damage, Resource};
use pointsim_bytecode::xml::Element;
use pointsim_bytecode::{Access, ClassId, Program, Tier};
use rustc_hash::FxHashSet;

use crate::annotations::{Applied, class_in};
use crate::conditions::Conditions;
use crate::description::{Description, List, Register, Scan};
use crate::inputs;

#[derive(Default)]
pub(crate) struct Components {
    /// In the order in which they were found.
    pub classes: Vec<ClassId>,
    /// The interfaces that get a proxy.
    pub proxied: Vec<ClassId>,
    /// The interfaces above those whose calls a proxy passes on to a component that implements them.
    pub delegated: Vec<ClassId>,
    /// Those whose properties are read and written.
    pub bound: Vec<ClassId>,
    /// The types whose subtypes are imported. Their methods are called.
    pub handled: Vec<ClassId>,
    /// The names of the resources that were read.
    pub lists: Vec<String>,
    pub warnings: Vec<String>,
    pub damage: Vec<Damage>,
}

struct Finder<'a> {
    program: &'a Program,
    description: &'a Description,
    conditions: &'a Conditions,
    found: Components,
    seen: FxHashSet<ClassId>,
    scanned_packages: FxHashSet<String>,
    /// Whether the lists say that they have all components. `None` until one has been asked.
    is_complete: Option<bool>,
}

impl Components {
    pub fn find(program: &Program, description: &Description, conditions: &Conditions) -> Self {
        let (found, seen, scanned_packages, is_complete) = Default::default();
        let mut finder = Finder { program, description, conditions, found, seen, scanned_packages, is_complete };
        description.list.iter().for_each(|list| finder.read(list));
        description.scan.iter().for_each(|scan| finder.scan_class_path(scan));
        description.register.iter().for_each(|register| finder.register(register));
        let mut next = 0;
        while let Some(&class) = finder.found.classes.get(next) {
            finder.follow(class);
            next += 1;
        }
        finder.warn_of_unread();
        finder.found
    }
}

impl Finder<'_> {
    fn add(&mut self, class: ClassId) {
        let program = self.program;
        let is_usable = program.class(class).file().is_some() && !program.is_jdk(class);
        if is_usable && self.seen.insert(class) && !self.conditions.fail_for_class(program, class) {
            self.found.classes.push(class);
        }
    }

    fn read(&mut self, list: &List) {
        if list.unless_complete && self.is_complete == Some(true) {
            return;
        }
        for file in self.program.class_path().resources_where("", |name| list.resources.matches(name)) {
            match file.and_then(|file| self.names_in(list, &file)) {
                Ok(names) => names.iter().for_each(|name| self.add(self.program.class_id(name))),
                Err(damage) => self.found.damage.push(damage),
            }
        }
    }

    /// The classes that a resource lists. In XML, a name that the class path lacks is damage.
    fn names_in(&mut self, list: &List, file: &Resource) -> Result<Vec<String>, Damage> {
        let damage = |cause| Damage { location: file.location.clone(), cause };
        if list.xml_elements.is_empty() {
            self.found.lists.push(file.name.clone());
            return Ok(self.program.class_path().classes_named_in(&file.bytes).collect());
        }
        let external = |path: &str| {
            let name = resolved(&file.name, path);
            self.program.class_path().resources(&name).into_iter().find(|it| it.name == name).map(|it| it.bytes)
        };
        let root = Element::parse_with(&file.bytes, &external).map_err(damage)?;
        if let Some(attribute) = &list.complete_if {
            *self.is_complete.get_or_insert(true) &= matches!(root.attribute(attribute), Some("true" | "1"));
        }
        let names = root.texts(&list.xml_elements.iter().map(String::as_str).collect::<Vec<_>>());
        for name in &names {
            if self.program.class(self.program.class_id(&name.replace('.', "/"))).is_unknown() {
                self.found.damage.push(damage(format!("it names {name}, which is missing or damaged")));
            }
        }
        Ok(names.into_iter().map(|name| name.replace('.', "/")).collect())
    }

    fn scan_class_path(&mut self, scan: &Scan) {
        let program = self.program;
        if scan.unless_complete && self.is_complete == Some(true) {
            return;
        }
        inputs(program).for_each(|class| self.scan(scan, class));
        if scan.libraries {
            let marked = program.map_class_files(|name, file| {
                let annotations = file.annotations(file.attributes).ok()?;
                annotations.iter().any(|it| scan.annotations.match_class(&it.class)).then(|| program.class_id(name))
            });
            marked.into_iter().for_each(|class| self.scan(scan, class));
        }
    }

    fn scan(&mut self, scan: &Scan, class: ClassId) {
        let (program, info) = (self.program, self.program.class(class));
        let is_possible = if scan.proxy { info.is_interface() } else { !info.is_interface() };
        if !is_possible || info.access.has(Access::ANNOTATION) || !scan.takes(program, class) {
            return;
        }
        if scan.proxy {
            self.found.proxied.push(class);
            if scan.fragments {
                self.add_fragments(class);
            }
            return;
        }
        if scan.bind {
            self.found.bound.push(class);
        }
        self.add(class);
    }

    /// A *fragment* implements one of the interfaces of a proxy by hand.
    fn add_fragments(&mut self, proxied: ClassId) {
        let program = self.program;
        for &interface in program.supertypes(proxied).iter().filter(|&&it| program.vendor(it).is_input) {
            for &class in
                program.subtypes_on_class_path(interface).iter().filter(|&&it| program.class(it).is_concrete())
            {
                self.found.delegated.push(interface);
                self.add(class);
            }
        }
    }

    fn scan_package(&mut self, scan: &Scan, package: &str) {
        let (program, prefix) = (self.program, format!("{package}/"));
        if self.scanned_packages.insert(prefix.clone()) {
            let names = program.class_path().classes(Tier::Library);
            let below = names[names.partition_point(|name| *name < prefix)..].iter();
            below.take_while(|name| name.starts_with(&prefix)).for_each(|name| self.scan(scan, program.class_id(name)));
        }
    }

    /// Adds what a component brings.
    fn follow(&mut self, component: ClassId) {
        let (program, description) = (self.program, self.description);
        for &class in program.supertypes(component).iter().filter(|&&class| !program.is_jdk(class)) {
            let applied = Applied::to_class(program, class);
            self.import(&applied);
            description.scan.iter().for_each(|scan| self.scan_from(scan, class, &applied));
            let members = program.members(class).filter(|it| !self.conditions.fail_for_member(program, it));
            let members: Vec<_> = members.map(|member| Applied::within(program, member)).collect();
            members.iter().for_each(|applied| self.import(applied));
        }
    }

    fn import(&mut self, applied: &Applied) {
        let program = self.program;
        for import in &self.description.import {
            for class in applied.values(&import.elements).filter_map(class_in).map(|name| program.class_id(&name)) {
                if import.subtypes {
                    self.found.handled.push(class);
                    program.subtypes_on_class_path(class).iter().for_each(|&below| self.add(below));
                } else {
                    self.add(class);
                }
            }
        }
    }

    /// Scans the classes that are nested in a component, and the libraries' packages that it names.
    fn scan_from(&mut self, scan: &Scan, class: ClassId, applied: &Applied) {
        let program = self.program;
        let nested = program.class(class).file().map(ClassFile::member_classes).unwrap_or_default();
        for (inner, _) in nested.iter().filter(|(_, outer)| outer == program.class_name(class)) {
            self.scan(scan, program.class_id(inner));
        }
        for value in applied.values(&scan.packages_from) {
            match (value, class_in(value)) {
                (ElementValue::Class(_), Some(name)) => {
                    self.scan_package(scan, program.package(program.class_id(&name)))
                }
                (_, Some(package)) => self.scan_package(scan, &package),
                _ => {}
            }
        }
        if program.vendor(class).is_input && !scan.packages_from.is_empty() {
            self.scan_package(scan, program.package(class));
        }
    }

    fn register(&mut self, register: &Register) {
        let program = self.program;
        for name in program.map_class_files(|_, file| Some(register.names_in(file))).into_iter().flatten() {
            match name {
                Some(name) => self.add(program.class_id(&name)),
                None => inputs(program)
                    .filter(|&class| register.supertypes.match_supertype(program, class))
                    .for_each(|class| self.add(class)),
            }
        }
    }

    fn warn_of_unread(&mut self) {
        let Description { name, unread, .. } = self.description;
        if let Some(Ok(file)) = self.program.class_path().resources_where("", |name| unread.matches(name)).next() {
            let location = file.location;
            let warning =
                format!("{name} runs files such as {location}, which are not read; name what they call with --entry");
            self.found.warnings.push(warning);
        }
    }
}

impl Scan {
    /// A subclass has the annotations of its supertypes and of their methods.
    fn takes(&self, program: &Program, class: ClassId) -> bool {
        let owners = || program.supertypes(class).iter().copied().filter(|&above| !program.is_jdk(above));
        let has_marked_method = |owner| {
            let mut methods = program.class(owner).methods.iter().map(|&method| program.method(method));
            methods.any(|method| Applied::to_member(program, method).include(&self.method_annotations))
        };
        self.supertypes.match_supertype(program, class)
            || !self.annotations.is_empty()
                && owners().any(|it| Applied::to_class(program, it).include(&self.annotations))
            || !self.method_annotations.is_empty() && owners().any(has_marked_method)
    }
}

impl Register {
    /// For each call in a file that ends with a name: the class, or `None` if the name is no constant.
    fn names_in(&self, file: &ClassFile) -> Vec<Option<String>> {
        let takes_name = |callee: MemberRef| {
            callee.descriptor.contains("Ljava/lang/String;)") && self.methods.match_member(&callee.class, &callee.name)
        };
        if !file.method_refs().any(takes_name) {
            return Vec::new();
        }
        let mut names = Vec::new();
        for code in file.methods.iter().filter_map(|method| file.code(method).ok()?) {
            let instructions = code.instructions().unwrap_or_default();
            let is_joined = |bci| instructions.iter().any(|(_, it)| matches!(*it, Instruction::Goto(to) if to == bci));
            for pair in instructions.windows(2) {
                let [(_, last), (bci, Instruction::Invoke(_, callee))] = pair else { continue };
                let constant = match *last {
                    _ if !file.method_ref(*callee).is_ok_and(takes_name) => continue,
                    Instruction::Constant(index) if !is_joined(*bci) => file.constant(index).ok(),
                    _ => None,
                };
                names.push(if let Some(Constant::String(name)) = constant {
                    Some(name.replace('.', "/"))
                } else {
                    None
                });
            }
        }
        names
    }
}

/// The name of the resource that a path in another one leads to.
fn resolved(from: &str, path: &str) -> String {
    let mut parts: Vec<_> = if path.starts_with('/') { Vec::new() } else { from.split('/').collect() };
    parts.pop();
    for part in path.split('/') {
        match part {
            "" | "." => {}
            ".." => _ = parts.pop(),
            _ => parts.push(part),
        }
    }
    parts.join("/")
}
