//! Numbers and lists within a sentence.

use std::fmt::Display;

/// `1,234,567`.
pub fn grouped(number: u64) -> String {
    let digits = number.to_string();
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    groups.join(",")
}

/// `a, b, c and 7 more`.
pub fn first_few(items: impl ExactSizeIterator<Item: Display>, most: usize) -> String {
    let left_out = items.len().saturating_sub(most);
    let shown = items.take(most).map(|item| item.to_string()).collect::<Vec<_>>().join(", ");
    if left_out == 0 { shown } else { format!("{shown} and {} more", grouped(left_out as u64)) }
}
