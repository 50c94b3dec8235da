//! End-to-end tests, which run the `pointsim` binary. They are one test program, with one module for each topic.

mod clients;
mod compare;
mod fixtures;
mod inputs;
mod modular;
mod policies;
mod query;
mod reflection;
mod runs;
mod support;
