//! The parts that all JSON outputs share.

use std::io::{self, Write};

use pointsim::{Analysis, Configuration, GapSet, Widened};
use serde::{Serialize, Serializer};

/// The version of every JSON output. Adding a key does not change it.
pub const FORMAT: u32 = 1;

/// Writes a document on one line.
pub fn write(out: &mut impl Write, document: &impl Serialize) -> io::Result<()> {
    serde_json::to_writer(&mut *out, document)?;
    writeln!(out)
}

/// An array whose elements are made while it is written.
pub struct Stream<F>(pub F);

impl<F: Fn() -> I, I: Iterator<Item: Serialize>> Serialize for Stream<F> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0())
    }
}

/// An object whose keys keep their order.
pub struct Entries<T>(pub Vec<(&'static str, T)>);

impl<T: Serialize> Serialize for Entries<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(key, value)| (key, value)))
    }
}

/// The keys of a document about one analysis. Its own keys come from `body`.
#[derive(Serialize)]
pub struct Document<'a, T> {
    pub format: u32,
    #[serde(flatten)]
    pub configuration: Configuration<'a>,
    pub widened_methods: usize,
    pub widened: Widened,
    pub closed_world: bool,
    #[serde(flatten)]
    pub body: T,
    pub gaps: Vec<Gap>,
}

/// The keys of `body`, between those that every JSON output has.
pub fn document<'a, T>(analysis: &'a Analysis, body: T) -> Document<'a, T> {
    document_with_gaps(analysis, analysis.gap_set(), body)
}

/// The same for a body that rests on more than one analysis.
pub fn document_with_gaps<'a, T>(analysis: &'a Analysis, all_gaps: &GapSet, body: T) -> Document<'a, T> {
    Document {
        format: FORMAT,
        configuration: Configuration::new(analysis.policy(), analysis.options()),
        widened_methods: analysis.widened_methods(),
        widened: analysis.widened(),
        closed_world: all_gaps.closed_world().is_some(),
        body,
        gaps: gaps(all_gaps),
    }
}

#[derive(Serialize)]
pub struct Gap {
    kind: String,
    subject: String,
    application: bool,
    method: Option<String>,
    bci: Option<u16>,
    line: Option<u32>,
    advice: String,
    fails_strict: bool,
    jar: Option<String>,
    may_hide: String,
}

pub fn gaps(gaps: &GapSet) -> Vec<Gap> {
    let owned = gaps.iter().map(|gap| Gap {
        kind: gap.kind.to_owned(),
        subject: gap.subject.to_owned(),
        application: gap.is_in_application,
        method: gap.method.map(str::to_owned),
        bci: gap.bci,
        line: gap.line,
        advice: gap.advice.to_owned(),
        fails_strict: gap.fails_strict,
        jar: gap.jar.map(str::to_owned),
        may_hide: gap.may_hide.to_owned(),
    });
    owned.collect()
}
