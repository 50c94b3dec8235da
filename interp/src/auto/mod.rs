//! The policy `auto`: a first run without contexts picks the methods that gain from them and can afford them.
//!
//! Its contexts are made of *owners*: allocation sites outside the JDK. What the JDK allocates on behalf of an owner
//! keeps that owner as its heap context, however deeply it is nested, and so the nodes and iterators of two sets stay
//! apart. What the JDK allocates for itself has no owner, and is analysed once.
//!
//! Any choice of contexts is sound, so the first run only has to be a good guess.

mod cost;
mod gain;

use std::sync::Arc;
use std::time::Instant;

use pointsim_bytecode::{MethodId, Program};
use pointsim_contexts::{Call, Context, Element, Insens, Method, Policy, Receiver, Split};
use pointsim_ssa::Graphs;
use rustc_hash::FxHashMap;

use crate::{Control, Options, Part, Solution, Stopped, solve};

/// Analyses the program under `auto`. The time of the solution is that of both runs.
pub fn solve_auto(graphs: &Arc<Graphs>, options: &Options, control: &Control) -> Result<Solution, Stopped> {
    let first = solve(graphs, &Insens::default(), options, control)?;
    let start = Instant::now();
    let choice = cost::choose(&first, &gain::gaining(&first));
    let before = first.statistics.solving + start.elapsed();
    drop(first);

    let policy = Auto { program: graphs.program(), depths: choice.depths };
    let mut solution = solve(graphs, &policy, options, control)?;
    solution.statistics.solving += before;
    let chosen = format!("{} of the {} that gain from them", policy.depths.len(), choice.candidates);
    solution.statistics.remarks.push(("methods with contexts", chosen));
    Ok(solution)
}

struct Auto<'a> {
    program: &'a Program,
    /// The length of the contexts of each method that has any.
    depths: FxHashMap<MethodId, usize>,
}

impl Auto<'_> {
    fn depth(&self, method: &Method) -> usize {
        self.depths.get(&MethodId::from_u32(method.key)).copied().unwrap_or(0)
    }
}

impl Policy for Auto<'_> {
    fn name(&self) -> String {
        "auto".into()
    }

    fn split(&self, callee: &Method) -> Split {
        if self.depth(callee) > 0 { Split::EachObject } else { Split::Never }
    }

    fn instance_call(&self, call: &Call, receiver: &Receiver) -> Context {
        let is_owner = matches!(receiver.allocator.into(), Part::Class(class) if !self.program.is_jdk(class));
        let owners = is_owner.then_some(&receiver.allocation).into_iter().chain(receiver.heap_context);
        owners.take(self.depth(&call.callee)).copied().collect()
    }

    fn static_call(&self, call: &Call) -> Context {
        call.caller.iter().take(self.depth(&call.callee)).copied().collect()
    }

    fn heap_context(&self, _: &Method, context: &[Element]) -> Context {
        context.iter().take(1).copied().collect()
    }

    fn uses_call_sites(&self) -> bool {
        false
    }

    fn uses_caller_context(&self) -> bool {
        false
    }
}
