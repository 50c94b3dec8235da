//! End-to-end tests, which run the `pointsim` binary. They are one test program, with one module for each topic.

mod api;
mod children;
mod class_paths;
mod clients;
mod compare;
mod fixtures;
mod frameworks;
mod gaps;
mod inputs;
mod jdk_api;
mod libraries;
mod manual;
mod modular;
mod optimizer;
mod outside;
mod policies;
mod query;
mod record;
mod reflection;
mod released;
mod runs;
mod strict;
mod support;
mod tracing;
mod unnamed;
