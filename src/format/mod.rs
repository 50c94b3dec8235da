//! What the output formats share.

pub mod escape;
pub mod graphml;
pub mod json;
mod line_hash;
pub mod place;
pub mod proguard;
pub mod sarif;
pub mod table;

use std::fs::File;
use std::io;
use std::path::Path;

use pointsim_metrics::Gaps;
use tempfile::NamedTempFile;

/// `1,234,567`.
pub fn grouped(number: u64) -> String {
    let digits = number.to_string();
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    groups.join(",")
}

/// The name of a jar, or the path of a folder.
pub fn jar_name(location: &str) -> &str {
    location.rsplit(['/', '\\']).next().filter(|name| name.contains('.')).unwrap_or(location)
}

/// The folder that holds a file.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// A new file beside `target`, which is to take its place.
pub fn draft_for(target: &Path) -> io::Result<NamedTempFile> {
    tempfile::Builder::new().prefix(".pointsim-").make_in(folder_of(target), |draft| File::create_new(draft))
}

pub const CLOSED_WORLD: &str =
    "This rests on --closed-world: it holds only for runs in which reflection does what the hints say.";

/// What a reader must know of the gaps and of a closed world, if anything.
pub fn gap_warning(gaps: &Gaps) -> Option<String> {
    let sentences: Vec<_> =
        open_gaps(gaps).into_iter().chain(gaps.is_closed_world.then(|| CLOSED_WORLD.to_owned())).collect();
    (!sentences.is_empty()).then(|| sentences.join(" "))
}

fn open_gaps(gaps: &Gaps) -> Option<String> {
    let whose = if gaps.touch_application() { "" } else { ", none of which fails --strict" };
    gaps.summary().map(|summary| format!("Warning: this holds only up to the gaps{whose}: {summary}."))
}

/// The gap at a position of [`Analysis::gaps`](crate::Analysis::gaps), with its place.
pub fn gap_name(gaps: &Gaps, position: usize) -> String {
    let gap = gaps.iter().nth(position).expect("a verdict names one of the gaps");
    match &gap.place {
        Some(place) => format!("{} at {place}", gap.subject),
        None => gap.subject.clone(),
    }
}
