//! The Java agents that a manifest names, and the transformers that they register.

use super::{Callee, Model};
use crate::emit::Emitter;
use crate::{CallKind, GapKind};

const INSTRUMENTATION: &str = "sun/instrument/InstrumentationImpl";
const TRANSFORM: &str = "java/lang/instrument/ClassFileTransformer.transform:(Ljava/lang/Module;Ljava/lang/ClassLoader;\
    Ljava/lang/String;Ljava/lang/Class;Ljava/security/ProtectionDomain;[B)[B";

pub(super) fn find(callee: &Callee) -> Option<Model> {
    Some(match (callee.class, callee.name) {
        (INSTRUMENTATION, "addTransformer") => Model::helper(|e| {
            e.gap(GapKind::DefinedClass, e.program.method_name(e.method));
            let Some((_, transform)) = e.find_method(TRANSFORM) else { return };
            let (program, mut arguments) = (e.program, vec![e.parameter(1)]);
            arguments.extend(program.signature(transform).references().map(|it| e.placeholder(program.class_id(it))));
            e.catching(|e| e.run(TRANSFORM, &arguments));
        })
        .unordered(),
        (INSTRUMENTATION, "redefineClasses") => {
            Model::helper(|e| _ = e.gap(GapKind::DefinedClass, e.program.method_name(e.method)))
        }
        _ => return None,
    })
}

/// Starts the agents, as the launcher does before `main`.
pub(super) fn start(e: &mut Emitter) {
    for method in e.program.agents() {
        let instrumentation = e.builtin(INSTRUMENTATION);
        e.call_static(CallKind::Entry, method, &[e.literal, instrumentation]);
    }
}
