//! The subcommands, one in each file.

mod callgraph;
mod gaps;
mod heap;

use clap::Subcommand;

use super::Exit;
use super::session::Session;
use crate::error::Result;

#[derive(Subcommand)]
pub enum Command {
    Callgraph(callgraph::Callgraph),
    Heap(heap::Heap),
    Gaps(gaps::Gaps),
}

impl Command {
    pub(super) fn run(self, session: &Session) -> Result<Exit> {
        match self {
            Self::Callgraph(command) => command.run(session),
            Self::Heap(command) => command.run(session),
            Self::Gaps(command) => command.run(session),
        }
    }
}
