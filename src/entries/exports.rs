//! Narrows the entries of a library to what its modules export.
//!
//! A public class in a package that is not exported counts like a class that is not public: a client gets at it only
//! through an exported supertype, a lambda, a service or an object stream.

use pointsim_bytecode::classfile::{ClassFile, Constant, HandleKind, Instruction, Module};
use pointsim_bytecode::{Access, ClassId, MethodId, Program};
use pointsim_ssa::deserializing_constructors;
use rustc_hash::FxHashSet;

/// Keeps those of a library's `entries` that a client outside its modules can reach.
pub(super) fn narrow(program: &Program, classes: &[ClassId], entries: &mut Vec<MethodId>) {
    let concealed = concealed(program, classes);
    if concealed.is_empty() {
        return;
    }
    let is_visible = |class: ClassId| program.class(class).access.has(Access::PUBLIC) && !concealed.contains(&class);
    let name = |method: MethodId| program.text(program.method(method).name);
    let providers: FxHashSet<_> = program.services().into_iter().flat_map(|it| program.service_providers(it)).collect();
    let (mut open, mut referred) = (FxHashSet::default(), FxHashSet::default());
    for &class in classes {
        let (own, above) = (&program.class(class).methods, program.supertypes(class));
        let methods_of = |&owner: &ClassId| program.class(owner).methods.iter().copied();
        referred.extend(own.iter().flat_map(|&method| referred_to(program, method)));
        if is_visible(class) {
            open.extend(above.iter().flat_map(methods_of).filter(|&method| name(method) != "<init>"));
            open.extend(own);
        } else if program.unknown_supertype(class).is_some() {
            open.extend(own.iter().filter(|&&method| !program.method(method).is_static() && name(method) != "<init>"));
        }
        let declared = above.iter().filter(|&&owner| is_visible(owner)).flat_map(methods_of);
        let is_virtual = |&method: &MethodId| !program.method(method).is_static() && name(method) != "<init>";
        open.extend(declared.filter(is_virtual).filter_map(|method| program.select(class, method)));
        if program.is_subtype(class, program.class_id("java/io/Serializable")) {
            let is_hook = |&method: &MethodId| matches!(name(method), "writeReplace" | "readResolve");
            open.extend(above.iter().flat_map(methods_of).filter(is_hook));
            open.extend(deserializing_constructors(program, class));
        }
        if providers.contains(&class) {
            open.extend(own.iter().filter(|&&method| matches!(name(method), "<init>" | "provider")));
        }
    }
    entries.retain(|&method| {
        let info = program.method(method);
        // What is entered although it is neither public nor protected has a reason other than its class's access.
        let is_member = info.access.has(Access::PUBLIC | Access::PROTECTED) || name(method) == "<clinit>";
        let is_referred = || {
            let mut above = program.supertypes(info.class).iter();
            above.any(|&owner| referred.contains(&(owner, name(method).to_owned())))
        };
        !is_member || !concealed.contains(&info.class) || open.contains(&method) || is_referred()
    });
}

/// The classes that belong to a module which does not export their package. A package that is exported to certain
/// modules is open to clients, unless all of those are part of the library.
fn concealed(program: &Program, classes: &[ClassId]) -> FxHashSet<ClassId> {
    let class_path = program.class_path();
    let modules: Vec<(String, Module)> = class_path
        .module_roots()
        .filter_map(|(root, bytes)| Some((root, ClassFile::parse(bytes.to_vec()).ok()?.module().ok()??)))
        .collect();
    let owner = |class: ClassId| {
        let (location, package) = (class_path.location(program.class_name(class)), program.package(class));
        let is_listed = |module: &Module| module.packages.as_ref().is_none_or(|all| all.iter().any(|it| it == package));
        modules.iter().find(|(root, module)| location.starts_with(root) && is_listed(module)).map(|(_, module)| module)
    };
    let owned: Vec<_> = classes.iter().filter_map(|&class| Some((class, owner(class)?))).collect();
    let own: FxHashSet<_> = owned.iter().map(|(_, module)| &module.name).collect();
    let is_exported = |class: ClassId, module: &Module| {
        let mut exports = module.exports.iter().filter(|(package, _)| package == program.package(class));
        exports.any(|(_, friends)| friends.is_empty() || friends.iter().any(|friend| !own.contains(friend)))
    };
    owned.iter().filter(|&&(class, module)| !is_exported(class, module)).map(|&(class, _)| class).collect()
}

/// The class and the name of each method that a method reference in this method stands for.
fn referred_to(program: &Program, method: MethodId) -> Vec<(ClassId, String)> {
    let code = program.code(method).ok().flatten().and_then(|code| code.instructions().ok());
    let target = |(_, instruction)| {
        let Instruction::InvokeDynamic(index) = instruction else { return None };
        let file = program.class(program.method(method).class).file()?;
        let Constant::Handle(handle) = file.constant(*file.call_site(index).ok()?.arguments.get(1)?).ok()? else {
            return None;
        };
        let found = program.resolve_method(&handle.member, handle.kind == HandleKind::InvokeStatic);
        Some((program.method(found.ok()?).class, handle.member.name.into_owned()))
    };
    code.into_iter().flatten().filter_map(target).collect()
}
