//! Builds and verifies the graphs of all methods of a tier.

use pointsim_bytecode::{MethodId, Tier};
use pointsim_ssa::{Graphs, verify};
use rayon::prelude::*;

#[derive(Debug, Default)]
pub struct Survey {
    pub graphs: usize,
    pub nodes: usize,
    /// The classes that cannot be read, and the methods whose graphs cannot be built or do not verify.
    pub faults: Vec<String>,
}

impl Survey {
    pub fn of(graphs: &Graphs, tier: Tier) -> Self {
        let classes = graphs.program().class_path().classes(tier);
        classes.par_iter().map(|class| Self::of_class(graphs, class)).reduce(Self::default, Self::merge)
    }

    fn of_class(graphs: &Graphs, name: &str) -> Self {
        let class = graphs.program().class(graphs.program().class_id(name));
        if class.is_unknown() {
            return Self::fault(format!("{name}: {:?}", class.source));
        }
        class.methods.iter().map(|&method| Self::of_method(graphs, method)).fold(Self::default(), Self::merge)
    }

    fn of_method(graphs: &Graphs, method: MethodId) -> Self {
        match graphs.from_code(method) {
            Ok(None) => Self::default(),
            Ok(Some(graph)) => {
                let faults = verify(graphs.program(), &graph).err().into_iter().collect();
                Self { graphs: 1, nodes: graph.nodes.len(), faults }
            }
            Err(cause) => Self::fault(format!("{}: {cause}", graphs.program().method_name(method))),
        }
    }

    fn fault(fault: String) -> Self {
        Self { faults: vec![fault], ..Self::default() }
    }

    fn merge(mut self, other: Self) -> Self {
        self.faults.extend(other.faults);
        Self { graphs: self.graphs + other.graphs, nodes: self.nodes + other.nodes, faults: self.faults }
    }
}
