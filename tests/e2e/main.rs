//! End-to-end tests, which run the `pointsim` binary. They are one test program, with one module for each topic.

mod compare;
mod fixtures;
mod modular;
mod runs;
mod inputs;
mod support;
