//! Code that runs beside its caller: threads, signal handlers, finalizers and the handling of references.

use super::{Callee, Model};
use crate::CallKind;
use crate::emit::Emitter;
use crate::jvm::JVM;

pub(super) fn find(callee: &Callee) -> Option<Model> {
    Some(match (callee.class, callee.name) {
        ("java/lang/Thread", "start0") => Model::instead(start).unordered(),
        ("java/lang/Thread", "currentThread" | "currentCarrierThread") => Model::instead(|e| {
            let threads = e.recall("threads");
            e.returns(threads);
        }),
        ("java/lang/Thread", "getThreads" | "getAllThreads") if callee.descriptor == "()[Ljava/lang/Thread;" => {
            Model::instead(|e| {
                let threads = e.recall("threads");
                let array = e.array("[Ljava/lang/Thread;", threads);
                e.returns(array);
            })
        }
        ("java/lang/Thread", "setCurrentThread") => Model::instead(|e| e.remember("threads", e.parameter(1))),
        // These caches only speed up a search that is analysed in any case.
        ("java/lang/Thread", "scopedValueCache" | "setScopedValueCache" | "findScopedValueBindings") => {
            Model::nothing()
        }
        ("jdk/internal/vm/Continuation", "enterSpecial") => Model::instead(|e| {
            e.kind = CallKind::Thread;
            e.run("jdk/internal/vm/Continuation.enter:(Ljdk/internal/vm/Continuation;Z)V", &[e.parameter(0)]);
        })
        .unordered(),
        ("jdk/internal/misc/Signal" | "sun/misc/Signal", "handle0") => Model::instead(|e| {
            e.run(&format!("{}.dispatch:(I)V", e.program.class_name(e.class)), &[]);
        })
        .unordered(),
        (JVM, "uncaught") => Model::instead(uncaught).hidden().unordered(),
        (JVM, "finalize") => Model::helper(|e| {
            e.kind = CallKind::Finalizer;
            e.catching(|e| e.run("java/lang/Object.finalize:()V", &[e.parameter(0)]));
        })
        .hidden()
        .unordered(),
        ("java/lang/ref/Reference", "<init>") if callee.descriptor.contains("ReferenceQueue") => {
            Model::before(|e| e.ask_jvm("collect", &[e.parameter(0), e.parameter(2)]))
        }
        (JVM, "collect") => Model::helper(collect).hidden().unordered(),
        // `collect` does the work of the thread that reads this list, without mixing all queues.
        ("java/lang/ref/Reference", "getAndClearReferencePendingList") => Model::nothing(),
        ("java/lang/ref/Reference", "get0") => Model::instead(|e| {
            let referent = e.get(e.parameter(0), "java/lang/ref/Reference.referent");
            e.returns(referent);
        }),
        _ => return None,
    })
}

fn start(e: &mut Emitter) {
    let thread = e.parameter(0);
    e.kind = CallKind::Thread;
    e.remember("threads", thread);
    let (_, thrown) = e.catching(|e| e.run("java/lang/Thread.run:()V", &[thread]));
    e.kind = CallKind::Jvm;
    e.ask_jvm("uncaught", &[thread, thrown]);
    e.catching(|e| e.run("java/lang/Thread.exit:()V", &[thread]));
}

fn uncaught(e: &mut Emitter) {
    let raised = e.load_static(e.jvm.exceptions);
    let arguments = [e.parameter(0), e.union(&[e.parameter(1), raised])];
    e.catching(|e| e.run("java/lang/Thread.dispatchUncaughtException:(Ljava/lang/Throwable;)V", &arguments));
}

/// What the collector does with a reference and its queue.
fn collect(e: &mut Emitter) {
    let (reference, queue) = (e.parameter(0), e.parameter(1));
    e.catching(|e| {
        e.run("java/lang/ref/ReferenceQueue.enqueue:(Ljava/lang/ref/Reference;)Z", &[queue, reference]);
        e.run("jdk/internal/ref/Cleaner.clean:()V", &[reference]);
        e.run("sun/misc/Cleaner.clean:()V", &[reference]);
    });
}
