//! `pointsim man`.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::{Args, Command, CommandFactory};
use clap_mangen::roff::{Roff, roman};

use crate::error::{Error, Result};
use crate::output::{Out, OutputArgs};
use crate::session::Session;
use crate::{Cli, Exit};

const EXAMPLES: &str = "\
Examples:
  pointsim man | man -l -
  pointsim man -o ~/.local/share/man/man1/pointsim.1";

/// Write the manual page
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Man {
    /// Write the page to this file, and make its folder if need be
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Man {
    pub(super) fn run(self, session: &Session) -> Result<Exit> {
        if let Some(folder) = self.output.as_deref().and_then(Path::parent) {
            fs::create_dir_all(folder).map_err(|cause| Error::write(folder, cause))?;
        }
        OutputArgs::to(self.output).write(session, write_page)?;
        Ok(Exit::Done)
    }
}

/// One page for all commands, so that there is one file to install. The global options stand once.
fn write_page(out: &mut Out) -> io::Result<()> {
    let program = Cli::command().disable_help_subcommand(true);
    let page = clap_mangen::Man::new(program.clone());
    page.render_title(out)?;
    page.render_name_section(out)?;
    page.render_synopsis_section(out)?;
    page.render_options_section(out)?;
    let mut rest = Roff::new();
    // Commands must not be justified or hyphenated.
    rest.control("na", []).control("nh", []);
    verbatim(rest.control("SH", ["EXAMPLES"]), crate::EXAMPLES.trim_start_matches("Examples:\n"));
    rest.control("SH", ["COMMANDS"]);
    for command in program.get_subcommands() {
        describe(&mut rest, command.clone());
    }
    out.write_all(rest.render().as_bytes())
}

fn describe(page: &mut Roff, command: Command) {
    let name = format!("pointsim {}", command.get_name());
    let help = command.bin_name(&name).next_line_help(true).render_help();
    verbatim(page.control("SS", [name.as_str()]), &help.to_string());
}

/// Keeps the lines and their indentation, and lets long ones wrap.
fn verbatim(page: &mut Roff, text: &str) {
    for line in text.lines() {
        let indentation = line.len() - line.trim_start().len();
        page.control("RS", [indentation.to_string().as_str()]).text([roman(line.trim_start())]).control("RE", []);
    }
}
