//! What the settings say about where a run starts, for the [clues](pointsim_clues).

use pointsim_bytecode::Program;
use pointsim_bytecode::hints::{Action, Step};
use pointsim_clues::Roots;

use crate::Settings;

impl Settings {
    /// The entries, and all that the user's hints name. Those in a library's jar speak of code that may never run.
    pub fn roots(&self, program: &Program) -> Roots {
        let mut roots = Roots { methods: program.agents(), classes: Vec::new() };
        roots
            .methods
            .extend(self.entries.mains.iter().map(|main| main.method).chain(self.entries.methods.iter().copied()));
        for fact in self.hints.iter().filter(|fact| !fact.is_of_library) {
            roots.classes.extend(fact.action.class(program));
            match fact.action {
                Action::Construct(method) | Action::Invoke(method) => roots.methods.push(method),
                Action::Proxy(ref interfaces) => roots.classes.extend(interfaces),
                _ => {}
            }
        }
        for step in self.recorded.sites.values().flat_map(|site| &site.steps) {
            match *step {
                Step::Load(class) | Step::Define(class) | Step::Allocate(class) | Step::Deserialize(class) => {
                    roots.classes.push(class)
                }
                Step::Call(method) | Step::Find(method) => roots.methods.push(method),
                Step::Access(field) => roots.classes.push(program.field(field).class),
                Step::Proxy(ref interfaces) => roots.classes.extend(interfaces),
            }
        }
        roots
    }
}
