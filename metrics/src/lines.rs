//! Finds the source line of an instruction.

use pointsim_bytecode::{MethodId, Program};

/// The line table of one method. It is empty where the class file has none. Inlined code has the line of its call.
#[derive(Clone, Debug, Default)]
pub struct Lines(Vec<(u32, u32)>);

impl Lines {
    pub fn of(program: &Program, method: MethodId) -> Self {
        let mut lines = program.code(method).ok().flatten().map(|code| code.lines()).unwrap_or_default();
        for (inlined, call) in
            program.class(program.method(method).class).file().iter().flat_map(|it| it.inlined_lines())
        {
            lines.iter_mut().filter(|(_, line)| inlined.contains(line)).for_each(|(_, line)| *line = call);
        }
        Self(lines)
    }

    /// What comes before the first line, such as Kotlin's checks of parameters, counts for that line.
    pub fn at(&self, bci: u16) -> Option<u32> {
        let started = self.0.partition_point(|&(start, _)| start <= u32::from(bci));
        self.0[..started].last().or(self.0.first()).map(|&(_, line)| line)
    }
}
