//! Tells the methods that a person has written from those that the language implies.
//!
//! A class file marks few of them, so the rest are known by the code and the line numbers that javac gives them.

use pointsim_bytecode::classfile::{FieldAccess, Instruction, Invoke};
use pointsim_bytecode::{Access, ClassId, MethodId, Program};

use crate::{languages, outer_class};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Implied {
    /// A bridge, an accessor or the body of a lambda.
    Synthetic,
    /// The initializers of a class's static fields, taken together.
    Initializer,
    ImplicitConstructor,
    /// A private constructor that is there to keep a class from having instances.
    UtilityConstructor,
    EnumMember,
    RecordMember,
    /// A member of an anonymous or local class, which goes with the dead code around it.
    LocalClass,
    /// What the compiler of Kotlin or Scala adds: accessors, forwarders, the members of a data or case class.
    Generated,
}

impl Implied {
    pub fn name(self) -> &'static str {
        match self {
            Self::Synthetic => "synthetic",
            Self::Initializer => "initializer",
            Self::ImplicitConstructor => "implicit-constructor",
            Self::UtilityConstructor => "utility-constructor",
            Self::EnumMember => "enum-member",
            Self::RecordMember => "record-member",
            Self::LocalClass => "local-class",
            Self::Generated => "generated",
        }
    }

    pub(super) fn of(program: &Program, method: MethodId) -> Option<Self> {
        let (info, body) = (program.method(method), Body::of(program, method));
        let (class, name, descriptor) = (info.class, program.text(info.name), program.text(info.descriptor));
        let extends = |name| program.class(class).superclass == Some(program.class_id(name));
        let is_enum_member = || {
            let own = program.class_name(class);
            [format!("values()[L{own};"), format!("valueOf(Ljava/lang/String;)L{own};")]
                .contains(&format!("{name}{descriptor}"))
        };
        match name {
            _ if info.access.has(Access::SYNTHETIC) => Some(Self::Synthetic),
            "<clinit>" => Some(Self::Initializer),
            _ if extends("java/lang/Enum") && is_enum_member() => Some(Self::EnumMember),
            _ if languages::is_generated(program, method) => Some(Self::Generated),
            _ if extends("java/lang/Record") => is_record_member(program, method, &body).then_some(Self::RecordMember),
            "<init>" if is_only_constructor(program, method) => {
                let is_private = info.access.has(Access::PRIVATE);
                if is_private && descriptor == "()V" && has_only_static_members(program, class) {
                    return Some(Self::UtilityConstructor);
                }
                (has_no_written_parameters(program, method) && body.is_default_constructor())
                    .then_some(Self::ImplicitConstructor)
            }
            _ => None,
        }
    }
}

struct Body {
    instructions: Vec<(u32, Instruction)>,
    lines: Vec<(u32, u32)>,
}

impl Body {
    fn of(program: &Program, method: MethodId) -> Self {
        let code = program.code(method).ok().flatten();
        let instructions = code.as_ref().and_then(|code| code.instructions().ok()).unwrap_or_default();
        Self { instructions, lines: code.map(|code| code.lines()).unwrap_or_default() }
    }

    /// It calls `super`, and then does nothing but run the initializers of fields, which stand on other lines. A written
    /// constructor also has a line for its closing brace.
    fn is_default_constructor(&self) -> bool {
        let is_super = |(_, it): &(u32, Instruction)| matches!(it, Instruction::Invoke(Invoke::Special, _));
        let starts_line = |bci: u32| self.lines.iter().any(|&(start, _)| start == bci);
        let Some(call) = self.instructions.iter().position(is_super) else { return false };
        let passes_on = |(_, it): &(u32, Instruction)| {
            matches!(
                it,
                Instruction::Load(..)
                    | Instruction::Field(FieldAccess::Put, _)
                    | Instruction::Shuffle(_)
                    | Instruction::Invoke(Invoke::Static, _)
            )
        };
        self.instructions[..call].iter().all(passes_on)
            && match &self.instructions[call + 1..] {
                [] => false,
                [(end, _)] => !starts_line(*end),
                [(first, _), .., (end, _)] => starts_line(*first) && !starts_line(*end),
            }
    }
}

fn is_only_constructor(program: &Program, method: MethodId) -> bool {
    let info = program.method(method);
    let is_other = |&other: &MethodId| {
        other != method
            && program.method(other).name == info.name
            && !program.method(other).access.has(Access::SYNTHETIC)
    };
    !program.class(info.class).methods.iter().any(is_other)
}

/// The compiler adds the name and the number of an enum constant, and the outer instance of an inner class.
fn has_no_written_parameters(program: &Program, constructor: MethodId) -> bool {
    let (class, descriptor) = (program.method(constructor).class, program.text(program.method(constructor).descriptor));
    let outer = outer_class(program, class).map(|outer| format!("(L{};)V", program.class_name(outer)));
    descriptor == "()V"
        || Some(descriptor) == outer.as_deref()
        || descriptor == "(Ljava/lang/String;I)V" && program.class(class).access.has(Access::ENUM)
}

fn has_only_static_members(program: &Program, class: ClassId) -> bool {
    let class = program.class(class);
    let methods = class.methods.iter().map(|&method| program.method(method));
    let mut members = methods.chain(class.fields.iter().map(|&field| program.field(field)));
    members.all(|member| member.is_static() || program.text(member.name) == "<init>")
}

/// `toString`, `hashCode` and `equals` as the JDK supplies them, an accessor that only returns its field, or a
/// constructor that only stores its parameters.
fn is_record_member(program: &Program, method: MethodId, body: &Body) -> bool {
    let (info, name) = (program.method(method), program.text(program.method(method).name));
    let Some(file) = program.class(info.class).file() else { return false };
    let all = |is_expected: &dyn Fn(&Instruction) -> bool| {
        let others = body.instructions.iter().map(|(_, instruction)| instruction);
        let mut others = others.filter(|it| !matches!(it, Instruction::Load(..) | Instruction::Return(_))).peekable();
        others.peek().is_some() && others.all(is_expected)
    };
    all(&|instruction| match *instruction {
        Instruction::InvokeDynamic(index) => {
            file.call_site(index).is_ok_and(|site| site.bootstrap.member.class == "java/lang/runtime/ObjectMethods")
        }
        Instruction::Field(FieldAccess::Get, index) => file.field_ref(index).is_ok_and(|field| field.name == name),
        Instruction::Field(FieldAccess::Put, _) => name == "<init>",
        Instruction::Invoke(Invoke::Special, index) => {
            file.method_ref(index).is_ok_and(|it| it.class == "java/lang/Record")
        }
        _ => false,
    })
}
