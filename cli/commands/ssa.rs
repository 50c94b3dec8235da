//! `pointsim ssa`.

use std::io::Write;

use clap::{Args, ValueEnum};
use pointsim::GraphStyle;

use crate::Exit;
use crate::args::ProgramArgs;
use crate::error::Result;
use crate::output::OutputArgs;
use crate::session::Session;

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
    pub(super) fn run(self, session: &Session) -> Result<Exit> {
        let selection = self.program.selection();
        let printer =
            session.phase("opening", || selection.graph_printer_announcing(&|message| session.announce(message)))?;
        session.warn_of(printer.warnings());
        let mut style = GraphStyle::default();
        style.is_dot = matches!(self.format, Format::Dot);
        style.ignores_models = self.no_model;
        let printed = self.method.iter().map(|name| Ok(printer.print(name, style)?)).collect::<Result<Vec<_>>>()?;
        self.output.write(session, |out| out.write_all(printed.join("\n").as_bytes()))?;
        Ok(Exit::Done)
    }
}
