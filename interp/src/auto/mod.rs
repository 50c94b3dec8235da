//! The policy `auto`: `this`, with deeper contexts for the methods that make containers, or parts of their receivers.
//!
//! Such a context has two elements: the nearest cause of the call, which is its site or its receiver, and the outermost
//! one. Its containers and arrays, and all that a constructor allocates, have the same two as their heap context. So
//! the parts of two containers stay apart however deeply they are nested, and no context gets longer.

mod roles;

use std::sync::{Arc, Mutex, PoisonError};

use cranelift_entity::SecondaryMap;
use pointsim_bytecode::MethodId;
use pointsim_contexts::{Call, Context, Element, Method, Policy, Receiver, Split};
use pointsim_ssa::Graphs;

use crate::limits::AUTO_ALLOWANCES;
use crate::{Control, Naming, Options, Part, Solution, Stopped, solve};
use roles::Role;

/// Analyses the program under `auto`.
pub fn solve_auto(graphs: &Arc<Graphs>, options: &Options, control: &Control) -> Result<Solution, Stopped> {
    let policy = Auto { graphs, has_owners: options.naming == Naming::Merged, roles: Mutex::default() };
    // The pre-analysis would merge two calls of a factory.
    let own = Options { limits: options.limits.with_allowances_times(AUTO_ALLOWANCES), reduce: false, ..*options };
    let mut solution = solve(graphs, &policy, &own, control)?;
    let roles = policy.roles.into_inner().unwrap_or_else(PoisonError::into_inner);
    let count = |role| roles.values().filter(|&&own| own == Some(role)).count();
    let chosen = format!("{} by call site, {} by receiver", count(Role::Factory), count(Role::Maker));
    solution.statistics.remarks.push(("methods with deeper contexts", chosen));
    Ok(solution)
}

struct Auto<'a> {
    graphs: &'a Graphs,
    /// Whether the name schema keeps the JDK's collections apart already.
    has_owners: bool,
    roles: Mutex<SecondaryMap<MethodId, Option<Role>>>,
}

impl Auto<'_> {
    fn role(&self, method: &Method) -> Role {
        let (method, mut roles) =
            (MethodId::from_u32(method.key), self.roles.lock().unwrap_or_else(PoisonError::into_inner));
        let program = self.graphs.program();
        *roles[method].get_or_insert_with(|| match self.has_owners && program.is_jdk(program.method(method).class) {
            true => Role::Plain,
            false => Role::of(self.graphs, method),
        })
    }
}

/// The nearest cause of a call, and the last of those behind it. A set of receivers is none, as it may yet grow.
fn causes(nearest: Element, behind: &[Element]) -> Context {
    let is_lasting = |&element: &Element| !matches!(element.into(), Part::Objects(_));
    std::iter::once(nearest).chain(behind.last().copied().filter(is_lasting)).collect()
}

impl Policy for Auto<'_> {
    fn name(&self) -> String {
        "auto".into()
    }

    fn split(&self, callee: &Method) -> Split {
        if self.role(callee) == Role::Plain { Split::WholeSet } else { Split::EachObject }
    }

    fn instance_call(&self, call: &Call, receiver: &Receiver) -> Context {
        match self.role(&call.callee) {
            Role::Factory => causes(call.site, call.caller),
            Role::Maker => causes(receiver.allocation, receiver.heap_context),
            Role::Plain => std::iter::once(&receiver.allocation).chain(receiver.heap_context).copied().collect(),
        }
    }

    fn static_call(&self, call: &Call) -> Context {
        if self.role(&call.callee) == Role::Plain { Context::empty() } else { causes(call.site, call.caller) }
    }

    fn heap_context(&self, method: &Method, context: &[Element]) -> Context {
        if self.role(method) == Role::Plain { Context::empty() } else { context.into() }
    }

    fn has_heap_context(&self, method: &Method, class: &str) -> bool {
        let program = self.graphs.program();
        method.name == "<init>" || class.starts_with('[') || roles::is_container(program, program.class_id(class))
    }

    /// Calls with many targets may share one relay, and then count as one site.
    fn uses_call_sites(&self) -> bool {
        false
    }

    fn uses_caller_context(&self) -> bool {
        false
    }
}
