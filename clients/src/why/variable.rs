//! The variables of a method by their names, and the nodes that give them their values.

use pointsim_bytecode::Program;
use pointsim_ssa::{Graph, NodeId, NoteKind};

/// `wide astore` is the longest instruction that assigns a variable, whose scope starts right behind it.
const LONGEST_STORE: u32 = 4;

/// One place where a variable is assigned.
#[derive(Clone, Debug)]
pub struct Assignment {
    pub name: String,
    pub bci: Option<u16>,
    pub value: NodeId,
    pub gate: Option<NodeId>,
}

/// The assignments to a method's reference variables, and to `return`. A variable that the class file does not name
/// goes by its index. Of a JDK method there are only `this` and `return`.
pub fn assignments(program: &Program, graph: &Graph) -> Vec<Assignment> {
    let table = program.code(graph.method).ok().flatten().map(|code| code.local_variables()).unwrap_or_default();
    let has_receiver = !program.method(graph.method).is_static();
    let unplaced = |name: &str, value| Assignment { name: name.to_owned(), bci: None, value, gate: None };
    let mut found: Vec<_> =
        graph.parameters.iter().take(has_receiver.into()).map(|&node| unplaced("this", node)).collect();
    for note in &graph.notes {
        let NoteKind::Assigned(index) = note.kind else { continue };
        let bci = u32::from(note.bci);
        let in_slot = table.iter().filter(|local| local.index == index);
        let starts_here = in_slot.clone().find(|local| (bci..=bci + LONGEST_STORE).contains(&local.scope.start));
        let local = starts_here.or_else(|| in_slot.clone().find(|local| local.scope.contains(&bci)));
        let name = local.map_or_else(|| index.to_string(), |local| local.name.to_string());
        if !(has_receiver && index == 0 && bci == 0) {
            found.push(Assignment { name, bci: Some(note.bci), value: note.value, gate: note.gate });
        }
    }
    found.extend(program.signature(graph.method).result.reference().map(|_| unplaced("return", graph.result)));
    found
}
