//! Binds the calls that have one target.
//!
//! Only a class itself may call its methods without dispatch, by `invokespecial`. So the target's class gets a *bridge*
//! that does so, and the call goes to that. `invokespecial` also keeps the null check.

use pointsim::{Analysis, Class, Method, VirtualCall};

use super::Count;
use super::class_file::{ClassFile, FINAL, PRIVATE, PUBLIC, STATIC, SYNTHETIC};
use super::code::*;
use super::jar::Jar;

pub fn bind(analysis: &Analysis, serializable: Class, jar: &mut Jar) -> Count {
    let mut calls = analysis.virtual_calls();
    // The target of a lambda or a proxy takes other arguments than the call passes.
    calls.retain(|call| matches!(call.kind, Some("virtual" | "interface")));
    Count { used: calls.iter().filter_map(|call| bind_call(call, serializable, jar)).count(), all: calls.len() }
}

fn bind_call(call: &VirtualCall, serializable: Class, jar: &mut Jar) -> Option<()> {
    let (caller, bci, target) = (call.site.method(), usize::from(call.site.bci()?), call.only_target?);
    let (code, pool) = jar.class(caller.class())?.code(caller)?;
    let named_class = pool.member_class(code.instruction(bci)?.constant())?;

    let class = target.class();
    let home = jar.class(class)?;
    // The JVM needs no dispatch for such a method.
    let is_direct = home.method(target)?.flags & (FINAL | PRIVATE) != 0 || home.flags & FINAL != 0;
    if class.is_interface() || has_computed_serial_version(class, serializable) {
        return None;
    }
    // If the instruction resolves to the target, the verifier knows that the receiver is of the target's class.
    let is_receiver_known = call.declared == target;
    if is_receiver_known && is_direct {
        return None;
    }
    let is_accessible = home.flags & PUBLIC != 0 || package(class) == package(caller.class());
    if !is_receiver_known && (!is_accessible || may_run_initializer(class)) {
        return None;
    }
    let (name, descriptor) = add_bridge(home, target, is_receiver_known)?;

    let (code, pool) = jar.class(caller.class())?.code(caller)?;
    let (opcode, owner) =
        if is_receiver_known { (INVOKEVIRTUAL, named_class) } else { (INVOKESTATIC, pool.add_class(class.name())) };
    code.replace(bci, &with_constant(opcode, pool.add_method(owner, &name, &descriptor)));
    Some(())
}

/// The bridge is a final method if the receiver's class is known. Otherwise it is static, and casts its first argument.
fn add_bridge(home: &mut ClassFile, target: Method, is_receiver_known: bool) -> Option<(String, String)> {
    // With the class in its name, no bridge overrides another.
    let name = format!("bound${}${}", target.class().name().replace('/', "$"), target.name());
    let class = home.pool.add_class(target.class().name());
    let (mut flags, mut descriptor, mut bytes) = (FINAL, target.descriptor().to_owned(), vec![ALOAD_0]);
    if !is_receiver_known {
        flags = STATIC;
        descriptor.insert_str(1, "Ljava/lang/Object;");
        bytes.extend(with_constant(CHECKCAST, class));
    }
    let mut slots = 1;
    for parameter in parameters(target.descriptor()) {
        bytes.extend([ILOAD + family(parameter), u8::try_from(slots).ok()?]);
        slots += words(parameter);
    }
    bytes.extend(with_constant(INVOKESPECIAL, home.pool.add_method(class, target.name(), target.descriptor())));
    bytes.push(IRETURN + family(result(target.descriptor())));
    // The result may take two words.
    let code = Code::new(slots.max(2), slots, bytes);
    home.add_method(PUBLIC | SYNTHETIC | flags, &name, &descriptor, code);
    Some((name, descriptor))
}

/// Such a class would get another version with a new method, and refuse its stored instances.
fn has_computed_serial_version(class: Class, serializable: Class) -> bool {
    class.is_subtype_of(serializable) && !class.fields().any(|it| it.is_static() && it.name() == "serialVersionUID")
}

/// Unlike a virtual call, a static one initializes its class, or waits for the thread that does.
fn may_run_initializer(class: Class) -> bool {
    // An interface is initialized with a class only if it has code for instances.
    let takes_part = |it: &Class| !it.is_interface() || it.methods().any(|method| !method.is_static());
    let has_initializer = |it: Class| it.name() != "java/lang/Object" && it.methods().any(|it| it.name() == "<clinit>");
    class.supertypes().filter(takes_part).any(has_initializer)
}

fn package<'p>(class: Class<'p>) -> &'p str {
    class.name().rsplit_once('/').map_or("", |(package, _)| package)
}
