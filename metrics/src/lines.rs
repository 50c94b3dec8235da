//! Finds the source line of an instruction.

use pointsim_bytecode::{MethodId, Program};

/// The line table of one method. It is empty where the class file has none.
#[derive(Clone, Debug, Default)]
pub struct Lines(Vec<(u32, u32)>);

impl Lines {
    pub fn of(program: &Program, method: MethodId) -> Self {
        Self(program.code(method).ok().flatten().map(|code| code.lines()).unwrap_or_default())
    }

    pub fn at(&self, bci: u16) -> Option<u32> {
        let started = self.0.partition_point(|&(start, _)| start <= u32::from(bci));
        self.0[..started].last().map(|&(_, line)| line)
    }
}
