//! `pointsim policies`.

use clap::Args;

use crate::Exit;
use crate::error::Result;
use crate::format::table::Table;
use crate::output::OutputArgs;
use crate::policy::CATALOGUE;
use crate::session::Session;

const EXAMPLES: &str = "\
Examples:
  pointsim policies
  pointsim compare app.jar --policies insens,this,2obj+H,auto";

const NOTES: [&str; 6] = [
    "K is the length to which contexts are cut, as in 1call, 2obj or 3type.",
    "A name with K may end in +H or +2H: an object then keeps the first one or two elements of the context that",
    "allocates it, as its heap context. Without one, Kobj, Ktype and Kthis gain nothing from a K above 1.",
    "A container is a collection, a part of one, or an Object[].",
    "cha and rta go by declared classes alone. They show what points-to analysis gains at all.",
    "Start with this, and try auto where the contents of containers get mixed.",
];

/// List the context policies, and what each tells apart
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Policies {
    #[command(flatten)]
    output: OutputArgs,
}

impl Policies {
    pub(super) fn run(self, session: &Session) -> Result<Exit> {
        let row = |cells: &[&str; 3]| cells.map(str::to_owned).to_vec();
        let table = Table {
            header: row(&["Policy", "Context of an instance call", "Context of a static call"]),
            labels: 3,
            sections: CATALOGUE.iter().map(|section| section.iter().map(row).collect()).collect(),
            footnotes: Vec::new(),
            notes: NOTES.map(str::to_owned).into(),
        };
        self.output.write(session, |out| table.write_text(out))?;
        Ok(Exit::Done)
    }
}
