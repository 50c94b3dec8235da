//! Finds the allocations whose objects are named after the receiver of their method, their *maker*.
//!
//! A search comes to the allocation of a `HashMap` node while it follows each key, each value and each other node, and
//! each time in another context. Named after the map, those are all one instance. That loses nothing in a constructor,
//! which runs once for each receiver. In a helper of the JDK, which no program calls itself, it mixes the parts of one
//! receiver.

use pointsim_bytecode::Access;
use pointsim_interp::Solution;
use rustc_hash::FxHashMap;

use super::{Pag, Var};

/// For each such allocation, the variable `this`.
pub(super) fn makers(solution: &Solution, pag: &Pag) -> FxHashMap<Var, Var> {
    let maker = |&allocation: &Var| {
        let (program, id) = (solution.program(), pag.value(allocation).0);
        let (graph, method) = (&solution.frames[id].graph, program.method(solution.frames[id].method()));
        let is_helper = program.is_jdk(method.class) && !method.access.has(Access::PUBLIC) && !method.is_static();
        // The context of a maker lists the calls that pass it, and those within a cycle are in no context.
        let is_ordinary = !graph.traits.is_model && !graph.traits.is_expanded && !pag.cycles.is_recursive(id);
        let has_maker = is_ordinary && (is_helper || program.is_constructor(method));
        has_maker.then(|| (allocation, pag.var(id, graph.parameters[0])))
    };
    pag.allocations.values().flatten().filter_map(maker).collect()
}
