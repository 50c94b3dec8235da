//! Reads a suite: a TOML file that selects several programs.

use std::path::{Path, PathBuf};

use pointsim::Selection;
use pointsim_plumbing::text_file;
use serde::Deserialize;

use crate::error::{Error, Result};

const FORMAT: u32 = 1;
const MOST_BYTES: u64 = 16 << 20;

/// What is read first, because the keys of another format mean nothing to this release.
#[derive(Deserialize)]
struct Version {
    format: Option<u32>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Suite {
    #[serde(default, rename = "format")]
    _format: u32,
    #[serde(default)]
    program: Vec<Program>,
}

/// Its keys are the options of the command line.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
struct Program {
    name: Option<String>,
    inputs: List,
    lib: List,
    main: List,
    app: List,
    jdk: Option<PathBuf>,
    library: bool,
    entry: List,
    entry_annotated: List,
    hints: List,
    closed_world: bool,
    framework: List,
}

#[derive(Default, Deserialize)]
#[serde(from = "OneOrMany")]
struct List(Vec<String>);

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a string or a list of strings")]
enum OneOrMany {
    One(String),
    Many(Vec<String>),
}

impl From<OneOrMany> for List {
    fn from(written: OneOrMany) -> Self {
        match written {
            OneOrMany::One(only) => Self(vec![only]),
            OneOrMany::Many(all) => Self(all),
        }
    }
}

/// The programs with their names. What `common` selects is added to each.
pub fn read(file: &Path, common: &Selection) -> Result<Vec<(String, Selection)>> {
    let programs = text_file::read(file, MOST_BYTES).and_then(|text| parse(&text));
    let programs = programs.map_err(|cause| Error::read(file, cause))?;
    Ok(programs.into_iter().map(|program| program.select(file.parent().unwrap_or(file), common)).collect())
}

/// The name of the first input, without its extension.
pub fn default_name(selection: &Selection) -> String {
    let input = selection.inputs.first().map_or(Path::new("program"), PathBuf::as_path);
    let name = if input.is_dir() { input.file_name() } else { input.file_stem() };
    name.unwrap_or(input.as_os_str()).to_string_lossy().into_owned()
}

fn parse(text: &str) -> std::result::Result<Vec<Program>, String> {
    let explain = |error: toml::de::Error| {
        let before = &text.as_bytes()[..error.span().map_or(0, |span| span.start.min(text.len()))];
        format!("line {}: {}", 1 + before.iter().filter(|&&byte| byte == b'\n').count(), error.message().trim())
    };
    let format = toml::from_str::<Version>(text).map_err(explain)?.format.unwrap_or(FORMAT);
    if format != FORMAT {
        return Err(format!("it has format {format}, and this release knows only format {FORMAT}"));
    }
    let programs = toml::from_str::<Suite>(text).map_err(explain)?.program;
    match programs.iter().position(|program| program.inputs.0.is_empty()) {
        Some(position) => Err(format!("program {} has no inputs", position + 1)),
        None if programs.is_empty() => Err("it has no [[program]]".to_owned()),
        None => Ok(programs),
    }
}

/// The entries of a class path that is written relative to `folder`.
fn paths(folder: &Path, list: &str) -> Vec<PathBuf> {
    if Selection::is_artifact(list.as_ref()) {
        vec![list.into()]
    } else if folder.join(list).exists() {
        vec![folder.join(list)]
    } else {
        std::env::split_paths(list).filter(|it| !it.as_os_str().is_empty()).map(|it| folder.join(it)).collect()
    }
}

impl Program {
    /// Paths are relative to `folder`.
    fn select(self, folder: &Path, common: &Selection) -> (String, Selection) {
        let mut selection = common.clone();
        selection.inputs.extend(self.inputs.0.iter().flat_map(|list| paths(folder, list)));
        selection.libraries.splice(..0, self.lib.0.iter().flat_map(|list| paths(folder, list)));
        selection.mains.extend(self.main.0);
        selection.application.extend(self.app.0);
        selection.jdk = self.jdk.map(|home| folder.join(home)).or(selection.jdk);
        selection.is_library |= self.library;
        selection.entries.extend(self.entry.0);
        selection.entry_annotations.extend(self.entry_annotated.0);
        selection.hints.extend(self.hints.0.iter().map(|hints| folder.join(hints)));
        selection.is_closed_world |= self.closed_world;
        selection.frameworks.extend(self.framework.0.iter().map(|description| folder.join(description)));
        (self.name.unwrap_or_else(|| default_name(&selection)), selection)
    }
}
