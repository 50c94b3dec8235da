//! Finds the methods that a servlet container calls (Jakarta Servlet specification, chapters 8 and 11).
//!
//! The servlet API is often not on the class path of a war, so everything here goes by names.

use pointsim_bytecode::classfile::{ClassFile, Constant, ElementValue, Instruction, MemberRef};
use pointsim_bytecode::classpath::{Damage, Resource};
use pointsim_bytecode::{Access, ClassId, MethodId, Program, Tier};
use rustc_hash::FxHashSet;

use super::injected;
use crate::xml::Element;

const DESCRIPTOR: &str = "WEB-INF/web.xml";
const FRAGMENT: &str = "META-INF/web-fragment.xml";
const ELEMENTS: [&str; 3] = ["servlet-class", "filter-class", "listener-class"];
const ANNOTATIONS: [&str; 3] = ["annotation/WebServlet", "annotation/WebFilter", "annotation/WebListener"];
const REGISTRATIONS: [&str; 3] = ["addServlet", "addFilter", "addListener"];
/// The methods of servlets, filters, listeners and initializers.
const CALLBACKS: &str = "init service destroy getServletInfo getServletConfig getLastModified \
    doGet doHead doPost doPut doPatch doDelete doOptions doTrace doFilter onStartup \
    contextInitialized contextDestroyed requestInitialized requestDestroyed \
    sessionCreated sessionDestroyed sessionIdChanged sessionWillPassivate sessionDidActivate valueBound valueUnbound \
    attributeAdded attributeRemoved attributeReplaced onComplete onTimeout onError onStartAsync";

/// A descriptor that cannot be read, and a class that it names in vain, go to `damage`.
pub(super) fn entries(program: &Program, damage: &mut Vec<Damage>, warnings: &mut Vec<String>) -> Vec<MethodId> {
    let (mut classes, is_complete) = declared(program, DESCRIPTOR, damage);
    if !is_complete {
        classes.extend(declared(program, FRAGMENT, damage).0);
    }
    let found = program.map_class_files(|name, file| {
        let annotations = file.annotations(file.attributes).unwrap_or_default();
        let is_marked = !is_complete && annotations.iter().any(|it| is_api(&it.class, &ANNOTATIONS));
        let marked = is_marked.then(|| program.class_id(name));
        Some(marked.into_iter().chain(registered_by_name(program, file)).collect::<Vec<_>>())
    });
    classes.extend(found.into_iter().flatten());
    let mut methods = Vec::new();
    for package in ["javax", "jakarta"] {
        let service = program.class_id(&format!("{package}/servlet/ServletContainerInitializer"));
        for initializer in program.service_providers(service) {
            classes.push(initializer);
            methods.extend(handled(program, initializer));
        }
    }
    methods.extend(classes.into_iter().flat_map(|class| callbacks(program, class)));
    let mut pages = program.class_path().resources_where("", |name| name.ends_with(".jsp") || name.ends_with(".jspx"));
    if let Some(Ok(page)) = pages.next() {
        warnings.push(format!("JSP pages such as {} are not read; name what they call with --entry", page.location));
    }
    methods
}

/// The classes that the descriptors of one name list, and whether they claim to list all.
fn declared(program: &Program, name: &str, damage: &mut Vec<Damage>) -> (Vec<ClassId>, bool) {
    let (mut classes, mut are_complete) = (Vec::new(), None);
    for file in program.class_path().try_resources(name).filter(|it| it.as_ref().map_or(true, |it| it.name == name)) {
        let parsed = file.and_then(|Resource { location, bytes, .. }| match Element::parse(&bytes) {
            Ok(root) => Ok((root, location)),
            Err(cause) => Err(Damage { location, cause }),
        });
        let Ok((root, location)) = parsed.map_err(|found| damage.push(found)) else { continue };
        *are_complete.get_or_insert(true) &= matches!(root.attribute("metadata-complete"), Some("true" | "1"));
        for name in root.texts(&ELEMENTS) {
            let class = program.class_id(&name.replace('.', "/"));
            if program.class(class).is_unknown() {
                let cause = format!("it names {name}, which is missing or damaged");
                damage.push(Damage { location: location.clone(), cause });
            }
            classes.push(class);
        }
    }
    (classes, are_complete == Some(true))
}

/// The part of a name behind `javax/servlet/` or `jakarta/servlet/`.
fn within_api(class: &str) -> Option<&str> {
    class.strip_prefix("javax/servlet/").or_else(|| class.strip_prefix("jakarta/servlet/"))
}

fn is_api(class: &str, names: &[&str]) -> bool {
    within_api(class).is_some_and(|name| names.contains(&name))
}

/// The classes that a file registers by their names. A name that is no constant may be that of any component. An
/// instance or a `Class` needs nothing here, as the container uses whatever it is given.
fn registered_by_name(program: &Program, file: &ClassFile) -> Vec<ClassId> {
    let takes_name = |callee: MemberRef| {
        is_api(&callee.class, &["ServletContext"])
            && REGISTRATIONS.contains(&&*callee.name)
            && callee.descriptor.contains("Ljava/lang/String;)")
    };
    if !file.method_refs().any(takes_name) {
        return Vec::new();
    }
    let (mut classes, all) = (Vec::new(), program.class_path().classes(Tier::Input));
    for code in file.methods.iter().filter_map(|method| file.code(method).ok()?) {
        let instructions = code.instructions().unwrap_or_default();
        let is_joined = |bci| instructions.iter().any(|(_, it)| matches!(*it, Instruction::Goto(to) if to == bci));
        for pair in instructions.windows(2) {
            let [(_, last), (bci, Instruction::Invoke(_, callee))] = pair else { continue };
            let name = match *last {
                _ if !file.method_ref(*callee).is_ok_and(takes_name) => continue,
                Instruction::Constant(index) if !is_joined(*bci) => file.constant(index).ok(),
                _ => None,
            };
            match name {
                Some(Constant::String(name)) => classes.push(program.class_id(&name.replace('.', "/"))),
                _ => classes.extend(all.iter().map(|it| program.class_id(it)).filter(|&it| is_component(program, it))),
            }
        }
    }
    classes
}

fn is_component(program: &Program, class: ClassId) -> bool {
    let is_kind = |name: &str| ["Servlet", "Filter", "Listener"].iter().any(|kind| name.ends_with(kind));
    program.supertypes(class).iter().any(|&above| within_api(program.class_name(above)).is_some_and(is_kind))
}

/// The container makes an instance by the constructor without parameters, or by one that it can inject into.
fn callbacks(program: &Program, class: ClassId) -> Vec<MethodId> {
    if !program.class(class).is_concrete() {
        return Vec::new();
    }
    let is_called = |method: MethodId| {
        let info = program.method(method);
        CALLBACKS.split_whitespace().any(|name| name == program.text(info.name))
            && info.access.has(Access::PUBLIC | Access::PROTECTED)
            && program.signature(method).references().all(|it| within_api(it).is_some() || it == "java/util/Set")
    };
    let mut methods = constructors(program, class);
    methods.extend(selected(program, class, program.supertypes(class), is_called));
    methods.extend(injected::lifecycle(program, class));
    methods
}

/// An initializer is handed the subtypes of what its `@HandlesTypes` names. It makes them, and calls those types' methods.
fn handled(program: &Program, initializer: ClassId) -> Vec<MethodId> {
    let annotations = program.class(initializer).file().and_then(|file| file.annotations(file.attributes).ok());
    let wanted = annotations.iter().flatten().filter(|it| is_api(&it.class, &["annotation/HandlesTypes"]));
    let values = wanted.flat_map(|it| &it.elements).flat_map(|(_, value)| match value {
        ElementValue::Array(values) => &values[..],
        single => std::slice::from_ref(single),
    });
    let mut methods = Vec::new();
    for value in values {
        let ElementValue::Class(descriptor) = value else { continue };
        let handled = program.class_id(descriptor.strip_prefix('L').unwrap_or(descriptor).trim_end_matches(';'));
        for &class in program.subtypes_on_class_path(handled).iter().filter(|&&it| program.class(it).is_concrete()) {
            methods.extend(constructors(program, class));
            methods.extend(selected(program, class, &[handled], |it| program.method(it).access.has(Access::PUBLIC)));
        }
    }
    methods
}

fn constructors(program: &Program, class: ClassId) -> Vec<MethodId> {
    let all = program.class(class).methods.iter().copied();
    match program.declared_method(class, "<init>", "()V") {
        Some(plain) => vec![plain],
        None => all.filter(|&method| program.text(program.method(method).name) == "<init>").collect(),
    }
}

/// What an instance of `class` runs for the wanted instance methods of `owners`. The first that declares one wins.
fn selected(program: &Program, class: ClassId, owners: &[ClassId], wanted: impl Fn(MethodId) -> bool) -> Vec<MethodId> {
    let mut seen = FxHashSet::default();
    let declared = owners.iter().filter(|&&owner| !program.is_jdk(owner));
    let declared = declared.flat_map(|&owner| program.class(owner).methods.iter().copied()).filter(|&method| {
        let info = program.method(method);
        let is_new = info.access.has(Access::PRIVATE) || seen.insert((info.name, info.descriptor));
        is_new && !info.is_static() && program.text(info.name) != "<init>" && wanted(method)
    });
    let targets = declared.map(|method| program.select(class, method).unwrap_or(method));
    targets.filter(|&target| program.code(target).is_ok_and(|code| code.is_some())).collect()
}
