//! What the output formats share.

pub mod escape;
pub mod graphml;
pub mod json;
pub mod place;
pub mod sarif;
pub mod table;

/// `1,234,567`.
pub fn grouped(number: u64) -> String {
    let digits = number.to_string();
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    groups.join(",")
}
