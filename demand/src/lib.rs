//! Answers single points-to questions with full context sensitivity, by searching from the variable in question.
//!
//! The method is DynSum, from Shang, Xie and Xue, "On-Demand Dynamic Summary-based Points-to Analysis" (CGO 2012).
//! It starts from the solution of a whole-program run, which gives the call graph and bounds every answer.
//!
//! It differs from the paper in these ways:
//!
//! - An edge lets only those objects pass that the solution has at both its ends, and a search asks only for the
//!   objects that matter to its client. That settles many sites without a step.
//! - A summary serves every field stack, and a search asks each question once: see `summaries` and `search`.
//! - Only some cycles of calls are collapsed (`pag/cycles`), and some stacks share a context (`contexts`).
//! - A search for objects takes the result of one of several targets only if a receiver selects it in that context.
//!   Otherwise each call of an interface such as `Map` leads into all its implementations.
//! - What a constructor or a non-public method of the JDK allocates is named after its receiver, since a map reaches
//!   the allocation of its nodes by dozens of stacks.
//! - For a client, `this` holds its whole-program set in a method that may have any caller. The search through all
//!   callers rarely excludes a receiver, and would take most of the budget.
//!
//! This crate is a part of `pointsim`. Its interface may change in any release.

mod alias;
mod clients;
mod contexts;
mod engine;
mod fields;
mod limits;
mod nulls;
mod order;
mod pag;
mod search;
mod summaries;

pub use clients::{Check, Client};
pub use engine::{Algorithm, Answer, Engine, Judgement, Settings, Value, Verdict};
pub use limits::DEFAULT_BUDGET;
