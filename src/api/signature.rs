//! Methods as a class file names them, whether or not they exist.

use pointsim_bytecode::classfile::Instruction;
use pointsim_bytecode::descriptor::{self, Type};
use pointsim_metrics::Lines;

use crate::Method;

/// The class, the name and the types of a method. Classes and types are descriptors, such as `Lp/C;` or `I`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Signature {
    /// The class that declares the method, or that an instruction names.
    pub class: String,
    /// Its name, without its class.
    pub name: String,
    /// Without the receiver.
    pub parameters: Vec<String>,
    /// `V` for none.
    pub result: String,
}

/// An invoke instruction.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Invocation {
    /// Its bytecode index.
    pub bci: u16,
    /// Its source line, if the class file has lines.
    pub line: Option<u32>,
    /// The method that it names, which may be inherited or missing.
    pub named: Signature,
}

impl Signature {
    fn new(class: &str, name: &str, types: &descriptor::Signature) -> Self {
        Self {
            class: Type::Reference(class).descriptor(),
            name: name.to_owned(),
            parameters: types.parameters.iter().map(|parameter| parameter.descriptor()).collect(),
            result: types.result.descriptor(),
        }
    }
}

/// ```
/// # let project = pointsim::Selection::new(pointsim_testkit::zoo()).load()?;
/// let lock = project.method("Zoo.Cage.lock")?.signature();
/// assert_eq!(lock.parameters, ["LZoo$Animal;"]);
/// assert!(project.method("Zoo.Cage.moveIn")?.invocations().iter().any(|call| call.named == lock));
/// # Ok::<(), pointsim::Error>(())
/// ```
impl Method<'_> {
    /// Its name and descriptor, taken apart.
    pub fn signature(self) -> Signature {
        Signature::new(self.class().name(), self.name(), &self.project.program().signature(self.id))
    }

    /// Its invoke instructions other than `invokedynamic`, reached or not.
    pub fn invocations(self) -> Vec<Invocation> {
        let program = self.project.program();
        let (file, lines) = (program.class(self.class().id).file(), Lines::of(program, self.id));
        let instructions = program.code(self.id).ok().flatten().and_then(|code| code.instructions().ok());
        let named = instructions.into_iter().flatten().filter_map(|(bci, instruction)| {
            let Instruction::Invoke(_, index) = instruction else { return None };
            let member = file?.method_ref(index).ok()?;
            let types = descriptor::Signature::parse(&member.descriptor).ok()?;
            let (bci, named) = (bci as u16, Signature::new(&member.class, &member.name, &types));
            Some(Invocation { bci, line: lines.at(bci), named })
        });
        named.collect()
    }
}
