//! Machinery of the JDK that is large, that almost every program can reach, and that calls no code of the program
//! beyond what is modelled here. Leaving it out loses edges within the JDK only.

use pointsim_bytecode::classfile::MemberRef;

use super::{Callee, Model};
use crate::emit::Emitter;
use crate::jvm::JVM;
use crate::{Constant, NodeId, Op};

pub(super) fn find(callee: &Callee) -> Option<Model> {
    Some(match (callee.class, callee.name) {
        // It parses generic signatures only to decide whether to return the class of its argument.
        ("java/util/HashMap" | "java/util/concurrent/ConcurrentHashMap", "comparableClassFor") => {
            Model::instead(|e| e.returns_builtin("java/lang/Class"))
        }
        // The checking of signed jars, which brings in all security providers.
        ("java/util/jar/JarFile", "maybeInstantiateVerifier" | "initializeVerifier" | "ensureInitialization") => {
            Model::nothing()
        }
        ("java/util/jar/JarFile", "getManifestFromReference") => Model::instead(|e| {
            let stream = e.construct("java/io/ByteArrayInputStream.<init>:([B)V", &[e.null]);
            let manifest = e.construct("java/util/jar/Manifest.<init>:(Ljava/io/InputStream;)V", &[stream]);
            e.returns(manifest);
        }),
        (JVM, "format") => Model::helper(|e| {
            let parts = e.elements(e.parameter(0));
            e.run("java/lang/Object.toString:()Ljava/lang/String;", &[parts]);
        })
        .hidden(),
        _ => return None,
    })
}

/// The JDK formats its own messages from constant patterns, and then needs no more of an argument than its text.
pub(crate) fn own_message(e: &mut Emitter, callee: &MemberRef, arguments: &[NodeId]) -> Option<NodeId> {
    let is_format = e.is_jdk && callee.class == "java/lang/String" && matches!(&*callee.name, "format" | "formatted");
    match *arguments {
        [pattern, parts]
            if is_format && matches!(e.op(pattern), Op::Constant(Constant::Literal | Constant::Name(_))) =>
        {
            e.ask_jvm("format", &[parts]);
            Some(e.literal)
        }
        _ => None,
    }
}
