//! The fingerprint that GitHub's code scanning gives a line of a source file.
//!
//! Its upload action computes this from the sources, and warns of each result that has another.

use rustc_hash::FxHashMap;

/// A hash covers so many UTF-16 units from the start of its line, without blanks and tabs.
const WINDOW: usize = 100;
const BASE: u64 = 37;
/// It follows the last unit, and zeros follow it.
const END: u16 = u16::MAX;

/// One for each line. The number behind the colon tells equal hashes apart.
pub fn of_lines(source: &str) -> Vec<String> {
    let text = source.replace([' ', '\t'], "").replace("\r\n", "\n").replace('\r', "\n");
    let units: Vec<_> = text.encode_utf16().chain([END]).collect();
    let starts = (0..units.len()).filter(|&at| at == 0 || units[at - 1] == u16::from(b'\n'));
    let mut counts = FxHashMap::default();
    let fingerprint = |start| {
        let window = (start..start + WINDOW).map(|at| units.get(at).map_or(0, |&unit| u64::from(unit)));
        let hash = window.fold(0u64, |hash, unit| hash.wrapping_mul(BASE).wrapping_add(unit));
        format!("{hash:x}:{}", counts.entry(hash).and_modify(|count| *count += 1).or_insert(1))
    };
    starts.map(fingerprint).collect()
}

#[cfg(test)]
mod tests {
    use super::of_lines;

    /// The values are those of GitHub's action.
    #[test]
    fn agrees_with_github_whatever_the_blanks_and_line_ends() {
        assert_eq!(of_lines(""), ["c129715d7a2bc9a3:1"]);
        let expected = ["271789c17abda88f:1", "54703d4cd895b18:1", "180aee12dab6264:1", "a23a3dc5e078b07b:1"];
        assert_eq!(of_lines(" a\nb\n  \t\tc\n d"), expected);
        assert_eq!(of_lines("a\r\nb\rc\r\nd"), expected);
        assert!(of_lines(&"a\n".repeat(200))[2].ends_with(":3"));
    }
}
