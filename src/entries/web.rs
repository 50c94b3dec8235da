//! Finds the methods that a servlet container calls (Jakarta Servlet specification, chapters 8 and 11).
//!
//! The servlet API is often not on the class path of a war, so everything here goes by names.

use pointsim_bytecode::classfile::ElementValue;
use pointsim_bytecode::classpath::{Damage, Resource};
use pointsim_bytecode::{Access, ClassId, MethodId, Program};
use rustc_hash::FxHashSet;

use super::load_all;
use crate::xml::Element;

const DESCRIPTOR: &str = "WEB-INF/web.xml";
const FRAGMENT: &str = "META-INF/web-fragment.xml";
const ELEMENTS: [&str; 3] = ["servlet-class", "filter-class", "listener-class"];
const ANNOTATIONS: [&str; 3] = ["annotation/WebServlet", "annotation/WebFilter", "annotation/WebListener"];
const REGISTRATIONS: [&str; 3] = ["addServlet", "addFilter", "addListener"];
const LIFECYCLE_ANNOTATIONS: [&str; 2] = ["/annotation/PostConstruct", "/annotation/PreDestroy"];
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
        let registers =
            file.method_refs().any(|it| is_api(&it.class, &["ServletContext"]) && REGISTRATIONS.contains(&&*it.name));
        (is_marked || registers).then(|| (program.class_id(name), is_marked, registers))
    });
    for (class, is_marked, registers) in found {
        classes.extend(is_marked.then_some(class));
        if registers {
            // What is handed to the container is one of the classes that this code names.
            let named: Vec<_> = program.class(class).file().into_iter().flat_map(|file| file.class_refs()).collect();
            let named = load_all(program, named.iter().map(|name| &**name));
            classes.extend(named.into_iter().filter(|&named| is_component(program, named)));
        }
    }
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
        let is_callback = CALLBACKS.split_whitespace().any(|name| name == program.text(info.name))
            && info.access.has(Access::PUBLIC | Access::PROTECTED)
            && program.signature(method).references().all(|it| within_api(it).is_some() || it == "java/util/Set");
        let file = program.class(info.class).file();
        let annotations = file.zip(info.entry).and_then(|(file, entry)| file.annotations(entry.attributes).ok());
        let is_lifecycle = |name: &str| LIFECYCLE_ANNOTATIONS.iter().any(|known| name.ends_with(known));
        is_callback || annotations.iter().flatten().any(|it| is_lifecycle(&it.class))
    };
    let mut methods = constructors(program, class);
    methods.extend(selected(program, class, program.supertypes(class), is_called));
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
