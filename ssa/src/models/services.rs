//! `ServiceLoader` and resource bundles: classes that a file or a naming rule leads to.
//!
//! The search through jars and modules is left out. Providers are made where their service is loaded, and every
//! loader yields all of them; the cast that follows sorts them out.

use pointsim_bytecode::{Access, ClassId, Program, Tier};

use super::{Callee, Model, reflection};
use crate::emit::Emitter;
use crate::jvm::JVM;
use crate::{CallKind, Hook, NodeId, Relation, WILDCARD};

const ITERATOR: &str = "java/util/ServiceLoader$ModuleServicesLookupIterator";
const LOADER: &str = "java/lang/ClassLoader";
const BUNDLE: &str = "java/util/ResourceBundle";
const CONTROL: &str = "java/util/ResourceBundle$Control";
const CONTROL_METHODS: [&str; 6] = [
    "getFormats:(Ljava/lang/String;)Ljava/util/List;",
    "getCandidateLocales:(Ljava/lang/String;Ljava/util/Locale;)Ljava/util/List;",
    "getFallbackLocale:(Ljava/lang/String;Ljava/util/Locale;)Ljava/util/Locale;",
    "getTimeToLive:(Ljava/lang/String;Ljava/util/Locale;)J",
    "newBundle:(Ljava/lang/String;Ljava/util/Locale;Ljava/lang/String;Ljava/lang/ClassLoader;Z)Ljava/util/ResourceBundle;",
    "needsReload:(Ljava/lang/String;Ljava/util/Locale;Ljava/lang/String;Ljava/lang/ClassLoader;Ljava/util/ResourceBundle;J)Z",
];

pub(super) fn find(callee: &Callee) -> Option<Model> {
    Some(match (callee.class, callee.name) {
        ("java/util/ServiceLoader", "load" | "loadInstalled") => Model::before(|e| {
            e.ask_jvm("provide", &[e.parameter_of("java/lang/Class")]);
            let threads = e.recall("threads");
            let loaders = [e.parameter_of(LOADER), e.get(threads, "java/lang/Thread.contextClassLoader")];
            let loaders = e.union(&loaders);
            e.ask_jvm("consult", &[loaders]);
        })
        .expanded(),
        (JVM, "provide") => Model::helper(provide).hidden().unordered(),
        ("java/util/ServiceLoader", "newLookupIterator") => Model::instead(|e| e.returns_builtin(ITERATOR)),
        (ITERATOR, "next") => Model::instead(|e| e.returns_builtin("java/util/ServiceLoader$ProviderImpl")),
        (ITERATOR, "hasNext") | ("java/util/ServiceLoader$LazyIterator", "hasNextService") => Model::instead(|e| {
            e.raise(&["java/util/ServiceConfigurationError"]);
        }),
        ("java/util/ServiceLoader$ProviderImpl", "get") | ("java/util/ServiceLoader$LazyIterator", "nextService") => {
            Model::instead(|e| {
                let providers = e.recall("providers");
                e.returns(providers);
                e.raise(&["java/util/ServiceConfigurationError"]);
            })
        }
        ("java/util/ServiceLoader$ProviderImpl", "type") => Model::instead(|e| {
            let providers = e.recall("providers");
            let classes = e.hook(Hook::ClassOf, &[providers]);
            e.returns(classes);
        }),
        (BUNDLE, "getBundle") if callee.access.has(Access::PUBLIC) => Model::helper(get_bundle),
        _ => return None,
    })
}

/// A provider comes from its constructor or, in a module, from its static method `provider`.
fn provide(e: &mut Emitter) {
    e.kind = CallKind::Service;
    let classes = e.hook(Hook::Related(Relation::Providers), &[e.parameter(0)]);
    e.catching(|e| {
        let factories = reflection::methods_named(e, classes, "provider");
        let providers = [reflection::instantiate(e, classes), reflection::invoke(e, factories, e.null, e.null)];
        let providers = e.union(&providers);
        e.remember("providers", providers);
    });
}

fn get_bundle(e: &mut Emitter) {
    let name = e.parameter_of("java/lang/String");
    let classes = e.hook(Hook::Bundles, &[name]);
    e.ask_jvm("consult", &[e.parameter_of(LOADER)]);
    let from_file = e.construct("java/util/PropertyResourceBundle.<init>:(Ljava/io/Reader;)V", &[e.null]);
    let default = e.run("java/util/Locale.getDefault:()Ljava/util/Locale;", &[]);
    let locale = e.union(&[default, e.parameter_of("java/util/Locale")]);
    let mut bundles = vec![from_file, reflection::instantiate(e, classes)];
    if e.parameter_of(CONTROL) != e.null {
        let loader = e.run("java/lang/ClassLoader.getSystemClassLoader:()Ljava/lang/ClassLoader;", &[]);
        let loader = e.union(&[loader, e.parameter_of(LOADER)]);
        let arguments = [e.parameter_of(CONTROL), name, locale, e.literal, loader, from_file];
        let results = CONTROL_METHODS.map(|method| ask_control(e, method, &arguments));
        let results = e.union(&results);
        bundles.push(e.only(results, BUNDLE));
    }
    let bundles = e.union(&bundles);
    e.run("java/util/ResourceBundle.setParent:(Ljava/util/ResourceBundle;)V", &[bundles, bundles]);
    e.set(bundles, "java/util/ResourceBundle.locale", locale);
    e.set(bundles, "java/util/ResourceBundle.name", e.literal);
    e.returns(bundles);
    e.raise(&["java/util/MissingResourceException"]);
}

/// Each method of a control takes the first so many of the arguments.
fn ask_control(e: &mut Emitter, method: &str, arguments: &[NodeId]) -> NodeId {
    let count = method.split(')').next().map_or(0, |parameters| parameters.matches(';').count());
    e.run(&format!("{CONTROL}.{method}"), &arguments[..=count])
}

/// The classes of the bundles with this base name, in any locale. Of an unknown name, all on the class path.
/// The JDK's own translations are left out: they hold nothing but strings.
pub fn bundle_classes(program: &Program, base: Option<&str>) -> Vec<ClassId> {
    let bundle = program.class_id(BUNDLE);
    let Some(base) = base.filter(|base| !base.contains(WILDCARD)).map(|base| base.replace('.', "/")) else {
        return program.subtypes_on_class_path(bundle).into();
    };
    let (class_path, prefix) = (program.class_path(), format!("{base}_"));
    let variants = [Tier::Input, Tier::Library].into_iter().flat_map(|tier| {
        let names = class_path.classes(tier);
        names[names.partition_point(|name| *name < prefix)..].iter().take_while(|name| name.starts_with(&prefix))
    });
    let classes = std::iter::once(&base).chain(variants).map(|name| program.class_id(name));
    classes.filter(|&class| program.is_subtype(class, bundle)).collect()
}
