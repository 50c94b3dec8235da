//! The methods that ProGuard's optimizer would break.
//!
//! It narrows the result type of a method that always returns one subclass, and leaves a cast to the old type in
//! place. The class then fails to verify. Only compilers other than javac write such casts upwards.

use pointsim_bytecode::classfile::Instruction;
use pointsim_bytecode::descriptor::Signature;
use pointsim_bytecode::{MethodId, Program};
use pointsim_interp::Solution;
use rustc_hash::FxHashSet;

use super::Kept;

pub(super) fn keep<'a>(solution: &'a Solution, kept: &mut Kept<'a>) {
    let program = solution.program();
    let classes: FxHashSet<_> = solution.frames.values().map(|frame| program.method(frame.method()).class).collect();
    for class in classes.into_iter().filter(|&class| !program.is_jdk(class)) {
        for &method in program.class(class).methods.iter().filter(|&&it| returns_upcast(program, it).is_some()) {
            let signature =
                (program.text(program.method(method).name), program.text(program.method(method).descriptor));
            kept.unoptimized.entry(program.class_name(class)).or_default().insert(signature);
        }
    }
}

/// `Some` if the method casts to its own result type what it has just made or got as a subtype of that.
fn returns_upcast(program: &Program, method: MethodId) -> Option<()> {
    let (file, result) =
        (program.class(program.method(method).class).file()?, program.signature(method).result.reference()?);
    let yields_subtype = |callee| {
        let callee = file.method_ref(callee).ok()?;
        let made = if callee.name == "<init>" {
            &callee.class
        } else {
            Signature::parse(&callee.descriptor).ok()?.result.reference()?
        };
        Some(made != result && program.is_subtype(program.class_id(made), program.class_id(result)))
    };
    let is_upcast = |pair: &[(u32, Instruction)]| match (&pair[0].1, &pair[1].1) {
        (&Instruction::Invoke(_, callee), &Instruction::CheckCast(class)) => {
            file.class_name(class).is_ok_and(|class| class == result) && yields_subtype(callee) == Some(true)
        }
        _ => false,
    };
    program.code(method).ok()??.instructions().ok()?.windows(2).any(is_upcast).then_some(())
}
