//! Oddities of a class path that come in hundreds, and get one warning for each kind.

#[derive(Default)]
pub(super) struct Notes {
    pub duplicates: Tally,
    pub in_jdk: Tally,
    pub dangling: Tally,
    pub unopened: Tally,
    pub newer_than_jdk: Tally,
    pub unknown_version: Tally,
}

impl Notes {
    pub fn summaries(&self) -> impl Iterator<Item = String> {
        [
            self.duplicates.summary("a class is on the class path twice, and the first is used"),
            self.in_jdk.summary("a class is also in the JDK, whose copy is used"),
            self.dangling.summary("a Class-Path entry is no local file (--lib can supply it)"),
            self.unopened.summary("an inner archive is not on the class path (unpack it for --lib)"),
            self.newer_than_jdk.summary("a class needs a newer JDK than the one in use (--jdk can name another)"),
            self.unknown_version
                .summary("a class is of a newer version than pointsim knows, and is read as far as it can be"),
        ]
        .into_iter()
        .flatten()
    }
}

#[derive(Default)]
pub(super) struct Tally {
    first: Option<String>,
    count: usize,
}

impl Tally {
    pub fn add(&mut self, describe: impl FnOnce() -> String) {
        self.first.get_or_insert_with(describe);
        self.count += 1;
    }

    fn summary(&self, kind: &str) -> Option<String> {
        let first = self.first.as_ref()?;
        Some(match self.count - 1 {
            0 => format!("{kind}: {first}"),
            more => format!("{kind}: {first}, and {more} more"),
        })
    }
}
