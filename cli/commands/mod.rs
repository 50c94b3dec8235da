//! The subcommands, one in each file.

mod aliases;
mod callgraph;
mod casts;
mod compare;
mod completions;
mod dead;
mod devirt;
mod diff;
mod effects;
mod escapes;
mod export;
mod gaps;
mod heap;
mod keep;
mod man;
mod members;
mod policies;
mod query;
mod record;
mod report;
mod ssa;
mod why;

use std::process::ExitCode;

use clap::Subcommand;

use super::session::Session;
use crate::error::Result;

#[derive(Subcommand)]
pub enum Command {
    Compare(compare::Compare),
    Callgraph(callgraph::Callgraph),
    Heap(heap::Heap),
    Export(export::Export),
    Members(members::Members),
    Gaps(gaps::Gaps),
    Record(record::Record),
    Policies(policies::Policies),
    Devirt(devirt::Devirt),
    Casts(casts::Casts),
    Dead(dead::Dead),
    Effects(effects::Effects),
    Escapes(escapes::Escapes),
    Aliases(aliases::Aliases),
    Keep(keep::Keep),
    Why(why::Why),
    Query(query::Query),
    Diff(diff::Diff),
    Report(report::Report),
    Ssa(ssa::Ssa),
    Completions(completions::Completions),
    Man(man::Man),
}

impl Command {
    pub(super) fn run(self, session: &Session) -> Result<ExitCode> {
        let exit = match self {
            // Its exit code is that of the command which it runs.
            Self::Record(command) => return command.run(session),
            Self::Compare(command) => command.run(session),
            Self::Callgraph(command) => command.run(session),
            Self::Heap(command) => command.run(session),
            Self::Export(command) => command.run(session),
            Self::Members(command) => command.run(session),
            Self::Gaps(command) => command.run(session),
            Self::Policies(command) => command.run(session),
            Self::Devirt(command) => command.run(session),
            Self::Casts(command) => command.run(session),
            Self::Dead(command) => command.run(session),
            Self::Effects(command) => command.run(session),
            Self::Escapes(command) => command.run(session),
            Self::Aliases(command) => command.run(session),
            Self::Keep(command) => command.run(session),
            Self::Why(command) => command.run(session),
            Self::Query(command) => command.run(session),
            Self::Diff(command) => command.run(session),
            Self::Report(command) => command.run(session),
            Self::Ssa(command) => command.run(session),
            Self::Completions(command) => command.run(session),
            Self::Man(command) => command.run(session),
        };
        Ok(session.finish(exit?).into())
    }
}
