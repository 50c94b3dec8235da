//! Finds the methods that a client of a library can call.

use pointsim_bytecode::classfile::{Constant, Handle, Instruction};
use pointsim_bytecode::descriptor::Signature;
use pointsim_bytecode::{Access, ClassId, MethodId, Program};
use pointsim_ssa::deserializing_constructors;

const SERIAL_HOOKS: [(&str, &str); 5] = [
    ("writeObject", "(Ljava/io/ObjectOutputStream;)V"),
    ("readObject", "(Ljava/io/ObjectInputStream;)V"),
    ("readObjectNoData", "()V"),
    ("writeReplace", "()Ljava/lang/Object;"),
    ("readResolve", "()Ljava/lang/Object;"),
];
const LAMBDA_FACTORY: &str = "java/lang/invoke/LambdaMetafactory";

/// The public and protected methods that can be called through a public type, and the initializers of such types.
///
/// That takes in what a public class inherits from one that is not. It also takes in what a lambda, or a class that
/// is not public, implements for a public supertype: the library may hand out their instances.
pub(super) fn exposed(program: &Program, classes: &[ClassId]) -> Vec<MethodId> {
    let mut methods = Vec::new();
    for &class in classes {
        let lambdas = program.class(class).methods.iter().flat_map(|&method| public_lambdas(program, method));
        methods.extend(lambdas.flat_map(|target| implementations(program, classes, target)));
        methods.extend(serialization_hooks(program, class));
        if is_public(program, class) {
            let is_own_or_hidden = |&&above: &&ClassId| above == class || !is_public(program, above);
            for &owner in program.supertypes(class).iter().filter(is_own_or_hidden) {
                let is_member = |&method: &MethodId| owner == class || name(program, method) != "<init>";
                methods.extend(callable(program, owner).filter(is_member));
                methods.extend(program.declared_method(owner, "<clinit>", "()V"));
            }
        } else if program.class(class).is_concrete() {
            let inherited = program.supertypes(class).iter().filter(|&&above| !is_public(program, above));
            let own = inherited.flat_map(|&owner| callable(program, owner));
            methods.extend(own.filter(|&method| implements_public(program, class, method)));
        }
    }
    methods.retain(|&method| !program.is_jdk(program.method(method).class));
    methods
}

/// What an object stream calls when a client writes or reads an instance of the class, or one of its lambdas.
fn serialization_hooks(program: &Program, class: ClassId) -> Vec<MethodId> {
    let revive = "(Ljava/lang/invoke/SerializedLambda;)Ljava/lang/Object;";
    let mut hooks = Vec::from_iter(program.declared_method(class, "$deserializeLambda$", revive));
    if program.is_subtype(class, program.class_id("java/io/Serializable")) {
        let declared =
            |&above| SERIAL_HOOKS.iter().filter_map(move |(name, it)| program.declared_method(above, name, it));
        hooks.extend(program.superclasses(class).iter().flat_map(declared));
        hooks.extend(deserializing_constructors(program, class));
    }
    hooks.retain(|&method| !program.method(method).access.has(Access::ABSTRACT));
    hooks
}

fn callable(program: &Program, class: ClassId) -> impl Iterator<Item = MethodId> {
    program.class(class).methods.iter().copied().filter(|&method| {
        let access = program.method(method).access;
        access.has(Access::PUBLIC | Access::PROTECTED) && !access.has(Access::ABSTRACT)
    })
}

/// The methods behind the lambdas and method references of public types that a method makes. Damaged code makes none.
fn public_lambdas(program: &Program, method: MethodId) -> Vec<MethodId> {
    let code = program.code(method).ok().flatten().and_then(|code| code.instructions().ok());
    let target = |(_, instruction)| {
        let Instruction::InvokeDynamic(index) = instruction else { return None };
        let file = program.class(program.method(method).class).file()?;
        let site = file.call_site(index).ok().filter(|site| site.bootstrap.member.class == LAMBDA_FACTORY)?;
        let interface = program.class_id(Signature::parse(&site.descriptor).ok()?.result.reference()?);
        let Constant::Handle(Handle { member, .. }) = file.constant(*site.arguments.get(1)?).ok()? else { return None };
        let target = program.find_method(program.class_id(&member.class), &member.name, &member.descriptor);
        target.filter(|_| {
            program.supertypes(interface).iter().any(|&above| above != program.object() && is_public(program, above))
        })
    };
    code.into_iter().flatten().filter_map(target).collect()
}

/// What a reference to `target` may run.
fn implementations(program: &Program, classes: &[ClassId], target: MethodId) -> Vec<MethodId> {
    let info = program.method(target);
    if info.access.has(Access::STATIC | Access::PRIVATE) || name(program, target) == "<init>" {
        return vec![target];
    }
    let receivers = classes.iter().filter(|&&class| program.is_subtype(class, info.class));
    receivers.filter_map(|&class| program.select(class, target)).collect()
}

/// Whether a public supertype of `class` declares the method too, or a missing one might.
fn implements_public(program: &Program, class: ClassId, method: MethodId) -> bool {
    let (info, name) = (program.method(method), name(program, method));
    let declares = |&above: &ClassId| {
        let declared = program.declared_method(above, name, program.text(info.descriptor));
        program.class(above).is_unknown() || (is_public(program, above) && declared.is_some())
    };
    !info.is_static() && name != "<init>" && program.supertypes(class).iter().any(declares)
}

fn is_public(program: &Program, class: ClassId) -> bool {
    program.class(class).access.has(Access::PUBLIC)
}

fn name(program: &Program, method: MethodId) -> &str {
    program.text(program.method(method).name)
}
