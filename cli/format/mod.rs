//! What the output formats share.

pub mod graphml;
pub mod json;
mod line_hash;
pub mod object;
pub mod sarif;
pub mod table;

use pointsim::GapSet;

/// The gap at a position of [`GapSet::iter`], with its place.
pub fn gap_name(gaps: &GapSet, position: usize) -> String {
    let gap = gaps.iter().nth(position).expect("a verdict names one of the gaps");
    match gap.place {
        Some(place) => format!("{} at {place}", gap.subject),
        None => gap.subject.to_owned(),
    }
}
