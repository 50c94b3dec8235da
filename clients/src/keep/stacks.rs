//! The methods that a program may find on a stack trace. Inlining would take their frames away, and renaming their names.

use cranelift_entity::{EntitySet, SecondaryMap};
use pointsim_bytecode::{MethodId, Program, Tier};
use pointsim_interp::{Frame, FrameId};
use pointsim_ssa::Op;
use rustc_hash::FxHashSet;

use super::{Kept, Reason, Run};
use crate::limits::FEW_CLASSES;
use crate::reached_nodes;

/// What a call learns of a stack.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Look {
    Frames,
    Lines,
}

pub(super) fn keep<'a>(run: &Run<'a>, kept: &mut Kept<'a>) {
    let (program, frames) = (run.program, &run.solution.frames);
    let is_input = |method| program.vendor(program.method(method).class).is_input;
    let (mut starts, mut is_read) = (Vec::new(), false);
    let (mut input_reads, mut reads_lines, mut hands_over) = (false, false, false);
    for (id, frame) in frames.iter().filter(|(_, frame)| is_own(program, frame)) {
        for (_, op) in reached_nodes(run.solution, frame) {
            let Op::Call(call) = op else { continue };
            let Some(callee) = call.dispatch.declared() else { continue };
            let look = look(program, callee);
            is_read |= look.is_some();
            reads_lines |= look == Some(Look::Lines);
            // A frame shows its line wherever it becomes a string.
            input_reads |= look.is_some() && is_input(frame.method());
            hands_over |= is_input(frame.method()) && takes_exception(run, callee);
            starts.extend((look == Some(Look::Frames) || is_snapshot(program, frame, callee)).then_some(id));
        }
    }
    if !is_read {
        return;
    }
    let mut methods = callers(run, starts);
    if program.class_path().classes(Tier::Input).len() <= FEW_CLASSES {
        methods.extend(run.reached.iter().copied().filter(|&method| is_input(method)));
        kept.overall.shows_lines = input_reads || reads_lines && hands_over;
    }
    for method in methods.into_iter().filter(|&method| program.method(method).entry.is_some()) {
        let (info, signature) = (program.method(method), kept.signature(program.method(method)));
        if is_input(method) {
            kept.method_name(method, Reason::Stack);
        } else if !program.is_class_initializer(info) {
            kept.unoptimized.entry(program.class_name(info.class)).or_default().insert(signature);
        }
    }
}

fn is_own(program: &Program, frame: &Frame) -> bool {
    !frame.graph.traits.is_hidden && !program.is_jdk(program.method(frame.method()).class)
}

/// `printStackTrace()` is none, as the program cannot read its standard error.
fn look(program: &Program, callee: MethodId) -> Option<Look> {
    let info = program.method(callee);
    match (program.class_name(info.class), program.text(info.name)) {
        ("java/lang/Throwable" | "java/lang/Thread", "getStackTrace" | "getAllStackTraces")
        | ("java/lang/StackWalker", "walk" | "forEach" | "getCallerClass")
        | ("java/lang/SecurityManager", "getClassContext")
        | ("java/util/logging/LogRecord", "getSourceClassName" | "getSourceMethodName") => Some(Look::Frames),
        ("java/lang/Throwable", "printStackTrace") if info.arity > 0 => Some(Look::Lines),
        (
            "java/lang/StackTraceElement" | "java/lang/StackWalker$StackFrame",
            "getLineNumber" | "getFileName" | "toString",
        ) => Some(Look::Lines),
        _ => None,
    }
}

/// Whether a method of a library is given an exception, as a logger is.
fn takes_exception(run: &Run, callee: MethodId) -> bool {
    let (program, info) = (run.program, run.program.method(callee));
    program.class(info.class).tier == Some(Tier::Library)
        && !program.is_constructor(info)
        && program.parameter_classes(callee).iter().any(|&class| run.is_below(class, "java/lang/Throwable"))
}

/// Whether a call makes a plain `Throwable`, which is good for nothing but its trace.
fn is_snapshot(program: &Program, caller: &Frame, callee: MethodId) -> bool {
    let (class, own) = (program.method(callee).class, program.method(caller.method()).class);
    program.is_constructor(program.method(callee))
        && program.class_name(class) == "java/lang/Throwable"
        && !program.is_subtype(own, class)
}

/// The methods of some frames, and those that lead to them without a call through the JDK.
fn callers(run: &Run, mut waiting: Vec<FrameId>) -> FxHashSet<MethodId> {
    let (program, frames) = (run.program, &run.solution.frames);
    let mut callers = SecondaryMap::<FrameId, Vec<FrameId>>::new();
    for (id, frame) in frames.iter().filter(|(_, frame)| is_own(program, frame) || frame.graph.traits.is_hidden) {
        let is_written = |node| matches!(frame.graph.nodes[node].op, Op::Call(call) if call.kind.is_written() || call.kind == pointsim_ssa::CallKind::Lambda);
        frame.calls.iter().filter(|edge| is_written(edge.node)).for_each(|edge| callers[edge.callee].push(id));
    }
    let mut seen = EntitySet::new();
    while let Some(frame) = waiting.pop() {
        if seen.insert(frame) {
            waiting.extend(&callers[frame]);
        }
    }
    frames
        .iter()
        .filter(|&(id, frame)| seen.contains(id) && is_own(program, frame))
        .map(|(_, frame)| frame.method())
        .collect()
}
