//! `pointsim completions`.

use std::io::Write;

use clap::{Args, CommandFactory};
use clap_complete::Shell;

use crate::error::Result;
use crate::output::OutputArgs;
use crate::session::Session;
use crate::{Cli, Exit};

const EXAMPLES: &str = "\
Examples:
  source <(pointsim completions bash)
  pointsim completions fish -o ~/.config/fish/completions/pointsim.fish";

/// Write the script that lets a shell complete pointsim's arguments
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Completions {
    /// The shell to write it for
    shell: Shell,
    #[command(flatten)]
    output: OutputArgs,
}

impl Completions {
    pub(super) fn run(self, session: &Session) -> Result<Exit> {
        // The generator panics where a write fails, so it writes to memory.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "pointsim", &mut script);
        self.output.write(session, |out| out.write_all(&script))?;
        Ok(Exit::Done)
    }
}
