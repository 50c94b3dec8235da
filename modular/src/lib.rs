//! Modular points-to analysis, after Nystrom, Kim and Hwu: the precision of inlining every call, from summaries.
//!
//! | Step | Files | Yields |
//! | --- | --- | --- |
//! | Solve without contexts | `outline` | The calls that may happen, and a bound on every set |
//! | Lower | `lowering`, `links` | The `Code`: the paper's assignments, with the conditions under which they count |
//! | Bottom-up | `bottom_up`, `closure`, `extraction`, `inlining` | The `Modules`: summaries, inlined at their calls |
//! | Top-down | `top_down`, `solver` | The objects of each variable, and so the code that is reached |
//!
//! The paper is about C. Its terms mean this here:
//!
//! - `u := &v` is an allocation. `u := *v` and `*u := v` are a load and a store of one field. `u := v` is a φ, an
//!   argument or a result, to which casts, handlers and receivers add a filter.
//! - A *procedure* is a method with the helpers that are expanded in it. It has two exits: what it returns, and what it
//!   throws. Each target of a virtual call takes the receivers that select it.
//! - The methods of a recursion cycle are summarised together, and have no contexts among themselves.
//! - A global variable is a static field. Class initializers and started threads have one context too.
//! - A *hidden* object does not escape. Its fields turn into variables, so it is exact at any depth and uses no
//!   generation.
//! - An *exposed* object is one that the summary mentions. Each call gets a copy, which the callee receives like an
//!   argument.
//! - A *holding* variable depends on a parameter or on an exposed object. A store through any other stays in its
//!   method.
//!
//! A method without a summary keeps all its stores and objects, and still inlines the summaries of its callees. Its
//! callers share its results, and count their arguments as escaped.
//!
//! See `docs/modular.md`. This crate is a part of `pointsim`. Its interface may change in any release.

mod assignment;
mod bottom_up;
mod closure;
mod code;
mod extraction;
mod figures;
mod inlining;
mod limits;
mod links;
mod lowering;
mod modules;
mod objects;
mod outcome;
mod outline;
mod recovery;
mod solver;
mod summary;
mod top_down;

use std::sync::Arc;
use std::time::{Duration, Instant};

use pointsim_bytecode::timing::Stopwatch;
use pointsim_contexts::Insens;
use pointsim_interp::{Control, Flow, Options, Solution, Stopped};
use pointsim_ssa::Graphs;

use figures::Effort;
pub use figures::FALLBACKS;
pub use limits::Limits;
use outline::Outline;
pub use recovery::Recovery;

/// The name of the engine among the policies.
pub const NAME: &str = "modular";

/// Analyses the program from its entries. The result is flow-insensitive, whatever `options` ask for.
pub fn solve(graphs: &Arc<Graphs>, options: &Options, limits: Limits, control: &Control) -> Result<Solution, Stopped> {
    Ok(solve_with_recovery(graphs, options, limits, control)?.0)
}

/// Also keeps what it takes to tell in which calling contexts the facts of the solution hold.
pub fn solve_with_recovery(
    graphs: &Arc<Graphs>,
    options: &Options,
    limits: Limits,
    control: &Control,
) -> Result<(Solution, Recovery), Stopped> {
    let options = Options { flow: Flow::Insensitive, ..options.clone() };
    let stopwatch = Stopwatch::start();
    let outline = pointsim_interp::solve(graphs, &Insens::default(), &options, control)?;
    let (mut effort, mut clock) = (Effort { outline: outline.statistics.solving, ..Effort::default() }, Instant::now());
    let mut lap = |part: &mut Duration| *part += std::mem::replace(&mut clock, Instant::now()).elapsed();
    let mut outline = Outline::new(outline, !limits.is_exact);
    let mut code = lowering::lower(&mut outline);
    lap(&mut effort.lowering);
    let (modules, facts) = loop {
        let mut modules = bottom_up::summarise(&outline, &code, limits, control)?;
        lap(&mut effort.bottom_up);
        let facts = top_down::solve(&mut outline, &code, &mut modules, control)?;
        lap(&mut effort.top_down);
        effort.rounds += 1;
        if !(limits.is_exact && code.keep_only(&facts.has_run)) {
            break (modules, facts);
        }
    };
    let (mut solution, frames) = outcome::solution(&mut outline, &code, &modules, &facts);
    lap(&mut effort.result);
    effort.cpu = stopwatch.cpu_time();
    solution.statistics = figures::statistics(&outline, &code, &modules, &facts, &effort);
    Ok((solution, Recovery::new(frames, outline, code, modules, facts)))
}
