//! `pointsim ssa`.

use std::io::Write;
use std::sync::Arc;

use clap::{Args, ValueEnum};
use pointsim_bytecode::MethodId;
use pointsim_ssa::{Graph, Graphs, Settings, print};

use crate::cli::Exit;
use crate::cli::args::ProgramArgs;
use crate::cli::output::OutputArgs;
use crate::cli::session::Session;
use crate::entries::methods_named;
use crate::error::{Error, Result};

const EXAMPLES: &str = "\
Examples:
  pointsim ssa classes --method p.List.append
  pointsim ssa app.jar --method 'java.util.ArrayList.add(Object)' --format dot | dot -Tsvg > add.svg";

/// Write the Points-to SSA graph of a method
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Ssa {
    /// The method, such as p.C.m for all overloads, 'p.C.m(int, String)' or 'p/C.m:(I)V'; repeatable
    #[arg(long, value_name = "NAME", required = true)]
    method: Vec<String>,
    /// The form of the result
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    /// Show the graph of the method's own code, even where the analysis runs a model in its place
    #[arg(long)]
    no_model: bool,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    program: ProgramArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    Dot,
}

impl Ssa {
    /// It needs no entries, so it works on a jar without a `main` too.
    pub(super) fn run(self, session: &Session) -> Result<Exit> {
        let selection = self.program.selection();
        let program = session.phase("opening", || selection.open())?;
        session.warn_of(program.class_path().warnings());
        let graphs = Graphs::new(
            program,
            Settings {
                jdk_assertions: selection.jdk_assertions,
                whole_jdk: selection.whole_jdk,
                ..Settings::default()
            },
        );
        let print = match self.format {
            Format::Text => print::text,
            Format::Dot => print::dot,
        };
        let mut printed = Vec::new();
        for name in &self.method {
            for method in methods_named(graphs.program(), name)? {
                printed.push(print(graphs.program(), &*self.graph(&graphs, method)?));
            }
        }
        self.output.write(session, |out| out.write_all(printed.join("\n").as_bytes()))?;
        Ok(Exit::Done)
    }

    fn graph(&self, graphs: &Graphs, method: MethodId) -> Result<Arc<Graph>> {
        let program = graphs.program();
        let name = program.java_method_name(method);
        let own = graphs.from_code(method).map_err(|cause| {
            let location = program.class_path().location(program.class_name(program.method(method).class));
            Error::usage(format!("{name} in {location} is damaged: {cause}"))
        })?;
        if self.no_model {
            own.map(Arc::new).ok_or_else(|| Error::usage(format!("{name} has no code")))
        } else {
            Ok(graphs.get(method).clone())
        }
    }
}
