//! Machinery of the JDK that is large, that almost every program can reach, and that calls no code of the program
//! beyond what is modelled here. Leaving it out loses edges within the JDK only; following it would make most of the
//! JDK reachable from any program. `Settings::whole_jdk` follows it all the same.

use pointsim_bytecode::classfile::MemberRef;

use super::{Callee, Model, containers, features, natives};
use crate::emit::Emitter;
use crate::{Constant, GapKind, NodeId, Op};

/// Methods that are taken to do nothing, by class.
const SKIPPED: &[(&str, &[&str])] = &[
    // Debugging output, and features that only a system property turns on.
    ("sun/security/util/Debug", &["<clinit>", "getInstance", "println"]),
    ("sun/security/ssl/SSLLogger", &["log", "toString"]),
    ("jdk/internal/util/ClassFileDumper", &["validateDumpDir", "dumpClass", "dumpFailedClass", "write"]),
    ("jdk/internal/util/Exceptions", &["setup"]),
    ("java/lang/ThreadLocal", &["printStackTrace", "dumpStackIfVirtualThread"]),
    ("java/util/Tripwire", &["trip"]),
    ("java/util/stream/Tripwire", &["trip"]),
    ("java/util/Locale", &["getDefaultExtensions"]),
    ("java/util/Currency", &["replaceCurrencyData"]),
    ("sun/util/locale/provider/HostLocaleProviderAdapter", &["findInstalledProvider"]),
    // Signed and remote jars, and the image of the JDK.
    ("java/util/jar/JarFile", &["maybeInstantiateVerifier", "initializeVerifier", "ensureInitialization"]),
    ("java/util/jar/JarVerifier", &["beginEntry", "update"]),
    ("sun/net/www/protocol/jar/URLJarFile", &["retrieve"]),
    ("sun/net/www/protocol/jrt/JavaRuntimeURLConnection", &["<clinit>", "connect", "findResourceNode"]),
    ("jdk/internal/loader/BootLoader$PackageHelper", &["getManifest", "findModule"]),
    ("java/lang/StackTraceElement", &["isHashedInJavaBase"]),
    // The test of which kinds of keys a security provider takes.
    ("java/security/Provider$Service", &["getKeyClass"]),
    // The code that the JVM generates for method handles.
    ("java/lang/invoke/LambdaForm", &["<clinit>", "compileToBytecode"]),
    // The name lookup with which URLs are compared, and the rules for the case of a few letters.
    ("java/net/URLStreamHandler", &["getHostAddress"]),
    ("java/lang/ConditionalSpecialCasing", &["isConditionMet"]),
];

/// Calls from the first class into the second that serve a rare option.
const SKIPPED_CALLS: &[(&str, &str)] = &[
    ("java/util/concurrent/ThreadLocalRandom", "java/security/SecureRandom"),
    ("java/security/Security", "java/net/URL"),
    ("java/util/Currency$1", "java/util/Properties"),
    ("java/net/URI", "java/text/Normalizer"),
    ("javax/security/auth/x500/X500Principal", "java/text/Normalizer"),
    ("sun/security/x509/AVA", "java/text/Normalizer"),
    ("java/util/regex/Pattern", "java/text/Normalizer"),
    ("java/util/regex/Pattern", "sun/text/Normalizer"),
    ("java/util/regex/Pattern$NFCCharProperty", "java/text/Normalizer"),
    ("java/net/InetAddress$HostsFileNameService", "java/util/Scanner"),
    ("sun/net/www/protocol/file/FileURLConnection", "java/text/Collator"),
];

/// Programs of their own within the JDK, which are reached by name. They may call back, so entering one is a gap.
const FOREIGN: [(&str, &str); 3] = [
    ("com/sun/tools/", "the Java compiler and its kin"),
    ("com/sun/jndi/ldap/", "the LDAP client"),
    ("com/sun/jndi/dns/", "the DNS client"),
];

fn is_foreign(class: &str) -> bool {
    FOREIGN.iter().any(|(package, _)| class.starts_with(package))
}

pub(super) fn find(callee: &Callee) -> Option<Model> {
    Some(match (callee.class, callee.name) {
        // It parses generic signatures only to decide whether to return the class of its argument.
        ("java/util/HashMap" | "java/util/concurrent/ConcurrentHashMap", "comparableClassFor") => {
            Model::instead(|e| e.returns_builtin("java/lang/Class"))
        }
        ("java/util/jar/JarFile", "getManifestFromReference") => Model::instead(|e| {
            let stream = own_resource(e);
            let manifest = e.construct("java/util/jar/Manifest.<init>:(Ljava/io/InputStream;)V", &[stream]);
            e.returns(manifest);
        }),
        ("sun/net/www/protocol/jrt/JavaRuntimeURLConnection", "getInputStream") => Model::instead(|e| {
            let stream = own_resource(e);
            e.returns(stream);
        }),
        (class, name) if SKIPPED.iter().any(|(skipped, names)| *skipped == class && names.contains(&name)) => {
            Model::nothing()
        }
        (class, name) if is_foreign(class) && name != "<clinit>" => Model::instead(|e| {
            let class = e.program.class_name(e.class);
            if !is_never_entered(e) {
                let part = FOREIGN.iter().find(|(package, _)| class.starts_with(package));
                e.gap(GapKind::Skipped, part.map_or(class, |it| it.1));
            }
            natives::opaque(e);
        }),
        (class, _) if is_foreign(class) => Model::nothing(),
        _ => return containers::find(callee),
    })
}

/// Whether a closed world has no way into the part of this class. A run that enters one by a name is recorded with some
/// class of its family, such as `com/sun/jndi`. Any other run names such a class in its code.
fn is_never_entered(e: &Emitter) -> bool {
    let (program, settings) = (e.program, e.graphs.settings());
    if !settings.is_closed_world || settings.recorded.sites.is_empty() {
        return false;
    }
    let (family, roots) = (|class| program.class_name(class).split('/').take(3), settings.roots(program));
    let recorded = roots.classes.into_iter().chain(roots.methods.into_iter().map(|it| program.method(it).class));
    !recorded.chain(e.graphs.clues().external_classes()).any(|class| family(class).eq(family(e.class)))
}

fn own_resource(e: &mut Emitter) -> NodeId {
    let bytes = e.constant(Constant::Builtin(e.program.class_id("[B")));
    e.construct("java/io/ByteArrayInputStream.<init>:([B)V", &[bytes])
}

/// Emits what stands for a call that the JDK makes for its own ends, and returns the result.
pub(crate) fn own_call(e: &mut Emitter, callee: &MemberRef, arguments: &[NodeId]) -> Option<NodeId> {
    let caller = e.program.class_name(e.class);
    let is_constant = |value| matches!(e.op(value), Op::Constant(_));
    match (&*callee.class, &*callee.name, arguments) {
        // A message from a constant pattern needs no more of an argument than its text.
        ("java/lang/String", "format" | "formatted", &[pattern, parts])
            if is_constant(pattern) || caller == "jdk/internal/util/Exceptions" =>
        {
            e.ask_jvm("format", &[parts]);
            Some(e.literal)
        }
        // Java 8 installs one at start-up if a system property asks for it.
        ("java/lang/System", "setSecurityManager", _) if caller == "sun/misc/Launcher" => Some(e.null),
        ("java/lang/Class", "getResourceAsStream", _) if !caller.starts_with("java/beans/") => Some(own_resource(e)),
        ("java/lang/System" | "sun/util/logging/PlatformLogger", "getLogger", _)
            if features::is_unused(e.graphs, features::LOGGING, "") =>
        {
            Some(e.null)
        }
        (class, ..) => SKIPPED_CALLS.contains(&(caller, class)).then_some(e.null),
    }
}
