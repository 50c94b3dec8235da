//! Notices an output file whose name promises another format than the one that is written.

use std::path::{Path, PathBuf};

use clap::parser::ValueSource;
use clap::{ArgMatches, Command};

/// The format that an extension stands for. Any other extension, such as `txt` or `out`, promises none.
fn promised(file: &Path) -> Option<&'static str> {
    let extension = file.extension()?.to_str()?.to_ascii_lowercase();
    let renamed = [("md", "markdown"), ("tex", "latex"), ("gv", "dot"), ("pro", "proguard")];
    let same = ["json", "sarif", "tsv", "csv", "dot", "graphml", "html"].map(|name| (name, name));
    same.into_iter().chain(renamed).find(|(known, _)| *known == extension).map(|(_, format)| format)
}

/// The warning, if the user has named such a file and no `--format`.
pub fn warning(program: &Command, matches: &ArgMatches) -> Option<String> {
    let (name, matches) = matches.subcommand()?;
    let option = program.find_subcommand(name)?.get_arguments().find(|option| option.get_id() == "format")?;
    let file = matches.try_get_one::<PathBuf>("output").ok()??;
    let (promised, written) = (promised(file)?, option.get_default_values().first()?.to_str()?);
    if promised == written || matches.value_source("format") != Some(ValueSource::DefaultValue) {
        return None;
    }
    let known: Vec<_> = option.get_possible_values().iter().map(|value| value.get_name().to_owned()).collect();
    let advice = match known.iter().any(|format| format == promised) {
        true => format!("pass --format {promised} for what its name says"),
        false => format!("--format can be {}", known.join(", ")),
    };
    Some(format!("{} is written as {written}; {advice}", file.display()))
}
