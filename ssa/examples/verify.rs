//! Builds and verifies the graph of every method of a class path, or of the JDK if there is no input.
//!
//!     JAVA_HOME=... cargo run -p pointsim-ssa --example verify -- [INPUT...]

use std::error::Error;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;

use pointsim_bytecode::classpath::{ClassPath, Jdk};
use pointsim_bytecode::{Program, Tier};
use pointsim_ssa::{Graphs, Settings};
use pointsim_testkit::Survey;

fn main() -> Result<ExitCode, Box<dyn Error>> {
    let inputs: Vec<_> = std::env::args_os().skip(1).map(PathBuf::from).collect();
    let class_path = ClassPath::open(&inputs, &[], Arc::new(Jdk::open(&Jdk::locate()?)?))?;
    let graphs = Graphs::new(Program::new(class_path), Settings::default());
    let survey = Survey::of(&graphs, if inputs.is_empty() { Tier::Jdk } else { Tier::Input });
    survey.faults.iter().for_each(|fault| println!("{fault}"));
    println!("{} graphs, {} nodes, {} faults", survey.graphs, survey.nodes, survey.faults.len());
    Ok(if survey.faults.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
