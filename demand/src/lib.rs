//! Answers single points-to questions with full context sensitivity, by searching from the variable in question.
//!
//! The method is DynSum, from Shang, Xie and Xue, "On-Demand Dynamic Summary-based Points-to Analysis" (CGO 2012).
//! It starts from the solution of a whole-program run, which gives the call graph and bounds every answer.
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
