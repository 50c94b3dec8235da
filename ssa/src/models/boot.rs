//! What the JVM sets up before `main`, and what it does beside and after it.
//!
//! The first phase of start-up runs as the JDK wrote it, and leaves `System.in`, `out`, `err` and the properties
//! behind. The module system's phase is left out, and placeholders stand for what it makes.

use pointsim_bytecode::Access;

use super::{Callee, Model, natives};
use crate::emit::{Emitter, STARTED};
use crate::jvm::JVM;
use crate::{Constant, Dispatch, Hook, NodeId};

/// What any instruction or native method may throw, all in `java.lang`.
const RAISED: [&str; 23] = [
    "NullPointerException",
    "ArithmeticException",
    "ArrayIndexOutOfBoundsException",
    "ArrayStoreException",
    "ClassCastException",
    "IllegalArgumentException",
    "IllegalMonitorStateException",
    "NegativeArraySizeException",
    "AbstractMethodError",
    "BootstrapMethodError",
    "ClassFormatError",
    "ExceptionInInitializerError",
    "IllegalAccessError",
    "IncompatibleClassChangeError",
    "InternalError",
    "NoClassDefFoundError",
    "NoSuchFieldError",
    "NoSuchMethodError",
    "OutOfMemoryError",
    "StackOverflowError",
    "UnsatisfiedLinkError",
    "UnsupportedClassVersionError",
    "VerifyError",
];

const LOADERS: &str = "jdk/internal/loader/ClassLoaders";

pub(super) fn find(callee: &Callee) -> Option<Model> {
    Some(match (callee.class, callee.name) {
        (JVM, "background") => Model::instead(background).hidden().unordered(),
        (LOADERS, "<clinit>") => Model::nothing(),
        ("java/lang/Module", "getLayer" | "getDescriptor") | ("java/lang/ModuleLayer", "boot") => {
            Model::instead(natives::opaque)
        }
        // Newer JVMs write these into fields of the class, where older ones answer through native methods.
        ("java/lang/Class", "getProtectionDomain") => Model::before(|e| describe_classes(e, "protectionDomain")),
        ("java/lang/Class", "getSigners") if !callee.access.has(Access::NATIVE) => {
            Model::before(|e| describe_classes(e, "signers"))
        }
        ("java/lang/System", "setIn0") => Model::instead(|e| e.set_static("java/lang/System.in", e.parameter(0))),
        ("java/lang/System", "setOut0") => Model::instead(|e| e.set_static("java/lang/System.out", e.parameter(0))),
        ("java/lang/System", "setErr0") => Model::instead(|e| e.set_static("java/lang/System.err", e.parameter(0))),
        ("java/lang/System", "initProperties") => Model::instead(|e| {
            let put = "java/util/Properties.put:(Ljava/lang/Object;Ljava/lang/Object;)Ljava/lang/Object;";
            e.run(put, &[e.parameter(0), e.literal, e.literal]);
            e.returns(e.parameter(0));
        }),
        _ => return None,
    })
}

/// All of this may happen at any moment, so its order does not matter.
fn background(e: &mut Emitter) {
    if !e.graphs.settings().bare {
        STARTED.into_iter().for_each(|class| e.initialize(e.program.class_id(class)));
    }
    exceptions(e);
    let made = e.load_static(e.jvm.made);
    let classes = e.hook(Hook::ClassOf, &[made]);
    e.call(crate::CallKind::Clinit, Dispatch::Initializers, &[classes]);
    if !e.graphs.settings().bare {
        strings(e);
        let thread = main_thread(e);
        e.run("java/lang/System.initPhase1:()V", &[]);
        e.run("java/lang/System.initializeSystemClass:()V", &[]);
        class_loaders(e, thread);
        e.run("java/lang/Thread.exit:()V", &[thread]);
        e.run("java/lang/Shutdown.shutdown:()V", &[]);
    }
}

fn exceptions(e: &mut Emitter) {
    for name in RAISED.map(|name| format!("java/lang/{name}")) {
        let exception = match e.graphs.settings().bare {
            true => e.constant(Constant::Builtin(e.program.class_id(&name))),
            false => e.exception(&name),
        };
        e.store_static(e.jvm.exceptions, exception);
    }
    // An initializer's error is thrown as it is, and anything else as the cause of an error.
    let failures = e.recall("initializerFailures");
    let errors = e.only(failures, "java/lang/Error");
    e.store_static(e.jvm.exceptions, errors);
    let wrapper = e.constant(Constant::Builtin(e.program.class_id("java/lang/ExceptionInInitializerError")));
    e.set(wrapper, "java/lang/Throwable.cause", failures);
    e.set(wrapper, "java/lang/ExceptionInInitializerError.exception", failures);
    // A later use of the class fails with a description of the first failure as its cause.
    let later = e.constant(Constant::Builtin(e.program.class_id("java/lang/NoClassDefFoundError")));
    e.set(later, "java/lang/Throwable.cause", wrapper);
    if !e.graphs.settings().bare {
        e.run("java/lang/Throwable.getStackTrace:()[Ljava/lang/StackTraceElement;", &[failures]);
    }
}

fn describe_classes(e: &mut Emitter, field: &str) {
    let field = e.find_field(&format!("java/lang/Class.{field}"));
    if let Some((field, class)) = field.and_then(|field| Some((field, e.program.field_class(field)?))) {
        let (mirror, value) = (e.builtin("java/lang/Class"), e.placeholder(class));
        e.store(mirror, field, value);
    }
}

fn strings(e: &mut Emitter) {
    if let Some(value) = e.find_field("java/lang/String.value") {
        let content = e.program.field_class(value).map_or(e.null, |array| e.constant(Constant::Builtin(array)));
        e.store(e.literal, value, content);
    }
}

fn main_thread(e: &mut Emitter) -> NodeId {
    let system = e.construct("java/lang/ThreadGroup.<init>:()V", &[]);
    let child = "java/lang/ThreadGroup.<init>:(Ljava/lang/Void;Ljava/lang/ThreadGroup;Ljava/lang/String;)V";
    e.construct(child, &[e.null, system, e.literal]);
    let thread = e.builtin("java/lang/Thread");
    e.remember("threads", thread);
    e.run("java/lang/Thread.<init>:(Ljava/lang/ThreadGroup;Ljava/lang/String;)V", &[thread, system, e.literal]);
    thread
}

/// The JDK's own loaders are made without their search paths, since their searches are modelled.
fn class_loaders(e: &mut Emitter, thread: NodeId) {
    let [platform, application] = ["Platform", "App"].map(|kind| e.builtin(&format!("{LOADERS}${kind}ClassLoader")));
    let boot = e.builtin(&format!("{LOADERS}$BootClassLoader"));
    let all = e.union(&[boot, platform, application]);
    let constructor = "java/security/SecureClassLoader.<init>:(Ljava/lang/String;Ljava/lang/ClassLoader;)V";
    e.run(constructor, &[all, e.literal, platform]);
    for (field, loader) in [("BOOT_LOADER", boot), ("PLATFORM_LOADER", platform), ("APP_LOADER", application)] {
        e.set_static(&format!("{LOADERS}.{field}"), loader);
    }
    let launcher = e.run("sun/misc/Launcher.getLauncher:()Lsun/misc/Launcher;", &[]);
    let classic = e.get(launcher, "sun/misc/Launcher.loader");
    let loader = e.union(&[application, classic]);
    e.set_static("java/lang/ClassLoader.scl", loader);
    e.set(thread, "java/lang/Thread.contextClassLoader", loader);

    let (mirror, module) = (e.builtin("java/lang/Class"), e.get(application, "java/lang/ClassLoader.unnamedModule"));
    let owners = e.union(&[loader, platform]);
    e.set(mirror, "java/lang/Class.classLoader", owners);
    e.set(mirror, "java/lang/Class.module", module);
    e.set(mirror, "java/lang/Class.componentType", mirror);
    e.set(module, "java/lang/Module.name", e.literal);
}
