//! Follows calls by their names alone.

use pointsim_bytecode::classfile::{Constant, Instruction, MemberRef};
use pointsim_bytecode::{ClassId, MethodId, Program};
use rustc_hash::{FxHashMap, FxHashSet};

/// The methods of `classes` that the code of some others calls or refers to, at any depth and whatever the receivers.
/// `callees` are further references to start from.
pub(super) fn mentioned_by<'a>(
    program: &'a Program,
    classes: &[ClassId],
    users: impl Iterator<Item = MethodId>,
    mut callees: Vec<MemberRef<'a>>,
) -> FxHashSet<MethodId> {
    let mut waiting: Vec<_> = users.collect();
    let mut found: FxHashSet<_> = waiting.iter().copied().collect();
    // The methods that have not been found.
    let mut by_key = FxHashMap::<_, Vec<_>>::default();
    for &method in classes.iter().flat_map(|&class| &program.class(class).methods).filter(|it| !found.contains(it)) {
        by_key.entry((program.method(method).name, program.method(method).descriptor)).or_default().push(method);
    }
    let mut followed = FxHashSet::default();
    while !waiting.is_empty() || !callees.is_empty() {
        callees.extend(waiting.pop().into_iter().flat_map(|user| references_in(program, user)));
        for callee in callees.drain(..) {
            let (named, key) =
                (program.class_id(&callee.class), (program.symbol(&callee.name), program.symbol(&callee.descriptor)));
            let is_related = |&mut method: &mut MethodId| {
                let (info, own) = (program.method(method), program.method(method).class);
                own == named
                    || !program.is_constructor(info)
                        && (program.is_subtype(named, own) || program.may_meet(own, named) && !info.is_static())
            };
            if let Some(others) = by_key.get_mut(&key).filter(|_| followed.insert((named, key))) {
                waiting.extend(others.extract_if(.., is_related).inspect(|&it| _ = found.insert(it)));
            }
        }
    }
    found
}

/// What the calls, the lambdas and the method references of a method name.
fn references_in(program: &Program, method: MethodId) -> Vec<MemberRef<'_>> {
    let code = program.code(method).ok().flatten().and_then(|code| code.instructions().ok());
    let Some((file, code)) = program.class(program.method(method).class).file().zip(code) else { return Vec::new() };
    let handle =
        |index| if let Ok(Constant::Handle(handle)) = file.constant(index) { Some(handle.member) } else { None };
    let named = |(_, instruction)| match instruction {
        Instruction::Invoke(_, index) => file.method_ref(index).into_iter().collect(),
        Instruction::InvokeDynamic(index) => {
            file.call_site(index).into_iter().flat_map(|site| site.arguments).filter_map(handle).collect()
        }
        _ => Vec::new(),
    };
    code.into_iter().flat_map(named).collect()
}
