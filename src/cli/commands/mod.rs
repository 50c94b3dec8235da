//! The subcommands, one in each file.

mod callgraph;
mod compare;
mod completions;
mod gaps;
mod heap;
mod man;
mod policies;
mod ssa;

use clap::Subcommand;

use super::Exit;
use super::session::Session;
use crate::error::Result;

#[derive(Subcommand)]
pub enum Command {
    Compare(compare::Compare),
    Callgraph(callgraph::Callgraph),
    Heap(heap::Heap),
    Gaps(gaps::Gaps),
    Policies(policies::Policies),
    Ssa(ssa::Ssa),
    Completions(completions::Completions),
    Man(man::Man),
}

impl Command {
    pub(super) fn run(self, session: &Session) -> Result<Exit> {
        match self {
            Self::Compare(command) => command.run(session),
            Self::Callgraph(command) => command.run(session),
            Self::Heap(command) => command.run(session),
            Self::Gaps(command) => command.run(session),
            Self::Policies(command) => command.run(session),
            Self::Ssa(command) => command.run(session),
            Self::Completions(command) => command.run(session),
            Self::Man(command) => command.run(session),
        }
    }
}
