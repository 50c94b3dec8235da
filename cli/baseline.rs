//! The findings of an earlier run, which a check passes over.
//!
//! A finding is known by a key that has no line in it, and none of the numbers that a compiler hands out in the order of
//! the source. Several findings can share a key, so the keys are counted.

use std::path::Path;

use pointsim::{Gap, GapSet};
use pointsim_plumbing::text_file;
use rustc_hash::FxHashMap;
use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::error::{Error, Result};
use crate::format::json;

/// The result of `casts` lists every failing object, so it can be large.
const MOST_BYTES: u64 = 1 << 30;

#[derive(Deserialize)]
struct Version {
    format: u32,
}

/// Reads the part of an earlier result of `command` that `T` declares.
pub fn read<T: DeserializeOwned>(file: &Path, command: &str) -> Result<T> {
    let text = text_file::read(file, MOST_BYTES).map_err(|cause| Error::read(file, cause))?;
    let foreign = |cause| Error::read(file, format!("it is no result of `pointsim {command} --format json` ({cause})"));
    match serde_json::from_str::<Version>(&text).map_err(foreign)?.format {
        json::FORMAT => serde_json::from_str(&text).map_err(foreign),
        other => Err(Error::read(
            file,
            format!("it has format {other}, and this release knows only format {}", json::FORMAT),
        )),
    }
}

#[derive(Default)]
pub struct Known(FxHashMap<String, usize>);

impl Known {
    /// Whether a finding is known. Each of the earlier ones answers once.
    pub fn take(&mut self, key: &str) -> bool {
        self.0.get_mut(key).filter(|left| **left > 0).map(|left| *left -= 1).is_some()
    }
}

impl FromIterator<String> for Known {
    fn from_iter<I: IntoIterator<Item = String>>(keys: I) -> Self {
        let mut known = Self::default();
        keys.into_iter().for_each(|key| *known.0.entry(key).or_default() += 1);
        known
    }
}

/// A name without the numbers of anonymous classes and lambdas: `p/C$.lambda$run$:()V` for `p/C$2.lambda$run$0:()V`.
pub fn unnumbered(name: &str) -> String {
    let mut parts = name.split('$');
    let first = parts.next().unwrap_or_default().to_owned();
    parts.fold(first, |all, part| all + "$" + part.trim_start_matches(|it: char| it.is_ascii_digit()))
}

/// The gaps of earlier results. Every command's JSON has them.
#[derive(Clone, Default, Deserialize)]
pub struct AcceptedGaps {
    gaps: Vec<AcceptedGap>,
}

#[derive(Clone, Deserialize)]
struct AcceptedGap {
    kind: String,
    subject: String,
    method: Option<String>,
}

impl AcceptedGaps {
    pub fn add(&mut self, file: &Path) -> Result<()> {
        read::<Self>(file, "gaps").map(|earlier| self.gaps.extend(earlier.gaps))
    }

    /// Those that are not among them.
    pub fn others<'a>(&self, gaps: &'a GapSet) -> Vec<Gap<'a>> {
        let mut known: Known =
            self.gaps.iter().map(|it| gap_key(&it.kind, it.method.as_deref(), &it.subject)).collect();
        gaps.iter().filter(|it| !known.take(&gap_key(it.kind, it.method, it.subject))).collect()
    }
}

/// The subject of a reflective call is only one of the names that it has met, and changes with the rest of the program.
fn gap_key(kind: &str, method: Option<&str>, subject: &str) -> String {
    format!("{kind} {} {}", unnumbered(method.unwrap_or_default()), if kind == "reflection" { "" } else { subject })
}
