//! Classes that are found by name, or defined from bytes.
//!
//! The JDK's own loaders find what lies on the class path, so their code is left out. Any other loader runs.

use pointsim_bytecode::Access;

use super::{Callee, Model, features, reflection};
use crate::emit::Emitter;
use crate::jvm::JVM;
use crate::{CallKind, Constant, GapKind, Hook, NodeId, Op};

const BUILTIN: &str = "jdk/internal/loader/BuiltinClassLoader";
const BOOT: &str = "jdk/internal/loader/BootLoader";
pub(super) const LOAD_CLASS: &str = "java/lang/ClassLoader.loadClass:(Ljava/lang/String;)Ljava/lang/Class;";
const GET_PERMISSIONS: &str =
    "java/security/SecureClassLoader.getPermissions:(Ljava/security/CodeSource;)Ljava/security/PermissionCollection;";

pub(super) fn find(callee: &Callee) -> Option<Model> {
    Some(match (callee.class, callee.name) {
        ("java/lang/Class", "forName") if callee.access.has(Access::PUBLIC) => Model::helper(for_name),
        ("java/lang/ClassLoader", "loadClass") if callee.descriptor.starts_with("(Ljava/lang/String;") => {
            Model::before(find_named).expanded()
        }
        ("java/lang/ClassLoader", "findSystemClass" | "findLoadedClass" | "findBootstrapClassOrNull")
        | ("java/lang/invoke/MethodHandles$Lookup", "findClass")
        | (BUILTIN, "loadClass" | "loadClassOrNull" | "findClass")
        | ("jdk/internal/loader/ClassLoaders$AppClassLoader" | "sun/misc/Launcher$AppClassLoader", "loadClass")
        | ("jdk/internal/loader/ClassLoaders$BootClassLoader", "loadClassOrNull") => Model::helper(find_named),
        ("java/lang/ClassLoader" | "java/security/SecureClassLoader", "defineClass")
        | ("jdk/internal/misc/Unsafe" | "sun/misc/Unsafe", "defineClass" | "defineAnonymousClass")
        | ("java/lang/invoke/MethodHandles$Lookup", "defineClass") => Model::helper(|e| {
            let class = define(e);
            e.returns(class);
        }),
        ("java/lang/invoke/MethodHandles$Lookup", "defineHiddenClass" | "defineHiddenClassWithClassData") => {
            Model::helper(|e| {
                define(e);
                e.returns(e.parameter(0));
            })
        }
        ("java/lang/invoke/MethodHandles$Lookup", "ensureInitialized") => Model::helper(|e| {
            reflection::initialize(e, e.parameter(1));
            e.returns(e.parameter(1));
        }),
        (BUILTIN | BOOT, "findResource") => Model::instead(|e| {
            let location = location(e);
            e.returns(location);
        }),
        (BUILTIN | BOOT, "findResources") => Model::instead(|e| {
            let location = location(e);
            let list = e.run("java/util/Collections.singletonList:(Ljava/lang/Object;)Ljava/util/List;", &[location]);
            let all =
                e.run("java/util/Collections.enumeration:(Ljava/util/Collection;)Ljava/util/Enumeration;", &[list]);
            e.returns(all);
        }),
        (BUILTIN | BOOT, "findResourceAsStream") => Model::instead(|e| {
            let location = location(e);
            let stream = e.run("java/net/URL.openStream:()Ljava/io/InputStream;", &[location]);
            e.returns(stream);
        }),
        // The JDK builds the names of these classes from that of the protocol.
        ("java/net/URL$DefaultFactory", "createURLStreamHandler") => Model::before(|e| {
            if !features::is_unused(e.graphs, features::HTTP, "") {
                let handlers = handlers(e, &["http", "https"]);
                e.returns(handlers);
            }
        }),
        (JVM, "consult") => Model::instead(|e| consult(e, e.parameter(0))).hidden().unordered(),
        ("java/lang/Class", "desiredAssertionStatus") => Model::nothing(),
        _ => return None,
    })
}

fn named(e: &mut Emitter) -> NodeId {
    let classes = e.hook(Hook::ForName, &[e.parameter_of("java/lang/String")]);
    let classes = reflection::with_hints(e, classes, None);
    e.raise(&["java/lang/ClassNotFoundException"]);
    e.returns(classes);
    classes
}

fn find_named(e: &mut Emitter) {
    named(e);
}

fn for_name(e: &mut Emitter) {
    let classes = named(e);
    let loaded = e.run(LOAD_CLASS, &[e.parameter_of("java/lang/ClassLoader"), e.parameter_of("java/lang/String")]);
    e.returns(loaded);
    e.kind = CallKind::Reflective;
    let initialized = e.union(&[classes, e.parameter_of("java/lang/String")]);
    reflection::initialize(e, initialized);
}

/// Asks the loaders that are not the JDK's own for classes and resources, and reads what they find.
fn consult(e: &mut Emitter, loaders: NodeId) {
    let builtin = e.find_class(BUILTIN).or_else(|| e.find_class("sun/misc/Launcher$AppClassLoader"));
    let loaders = builtin.map_or(loaders, |builtin| e.push(Op::Reject(builtin), &[loaders]));
    let ask = |e: &mut Emitter, method: &str, result: &str| {
        e.run(&format!("java/lang/ClassLoader.{method}:(Ljava/lang/String;)L{result};"), &[loaders, e.literal])
    };
    e.catching(|e| {
        ask(e, "loadClass", "java/lang/Class");
        let all = ask(e, "getResources", "java/util/Enumeration");
        e.run("java/util/Enumeration.hasMoreElements:()Z", &[all]);
        let listed = e.run("java/util/Enumeration.nextElement:()Ljava/lang/Object;", &[all]);
        let locations = [e.only(listed, "java/net/URL"), ask(e, "getResource", "java/net/URL")];
        let locations = e.union(&locations);
        let connections = e.run("java/net/URL.openConnection:()Ljava/net/URLConnection;", &[locations]);
        e.run("java/net/URLConnection.setUseCaches:(Z)V", &[connections]);
        let opened = e.run("java/net/URLConnection.getInputStream:()Ljava/io/InputStream;", &[connections]);
        let streams = [opened, ask(e, "getResourceAsStream", "java/io/InputStream")];
        let (streams, buffer) = (e.union(&streams), e.constant(Constant::Builtin(e.program.class_id("[B"))));
        e.run("java/io/InputStream.read:([BII)I", &[streams, buffer]);
        e.run("java/io/InputStream.available:()I", &[streams]);
        e.run("java/io/InputStream.close:()V", &[streams]);
    });
}

/// The JVM asks the defining loader for each class that the new one names.
fn define(e: &mut Emitter) -> NodeId {
    e.gap(GapKind::DefinedClass, e.program.method_name(e.method));
    e.run(LOAD_CLASS, &[e.parameter(0), e.literal]);
    if e.program.signature(e.method).references().any(|class| class == "java/security/CodeSource") {
        e.run(GET_PERMISSIONS, &[e.parameter(0), e.last_parameter()]);
    }
    // A loader may define a class from the very file that the class path has for it.
    let classes = [e.builtin("java/lang/Class"), e.hook(Hook::ForName, &[e.parameter_of("java/lang/String")])];
    e.union(&classes)
}

/// The URL of a resource in a folder, a jar or the JDK.
fn location(e: &mut Emitter) -> NodeId {
    let (url, handlers) = (e.builtin("java/net/URL"), handlers(e, &["file", "jar", "jrt"]));
    e.set(url, "java/net/URL.handler", handlers);
    for part in ["protocol", "host", "file", "path", "authority"] {
        e.set(url, &format!("java/net/URL.{part}"), e.literal);
    }
    url
}

fn handlers(e: &mut Emitter, protocols: &[&str]) -> NodeId {
    let make = |protocol| e.construct(&format!("sun/net/www/protocol/{protocol}/Handler.<init>:()V"), &[]);
    let handlers: Vec<_> = protocols.iter().map(make).collect();
    e.union(&handlers)
}
