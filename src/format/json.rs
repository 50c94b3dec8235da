//! The parts that all JSON outputs share.

use std::io::{self, Write};

use pointsim_interp::{Flow, Naming, Options};
use pointsim_metrics::{GapReport, Gaps};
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

/// How a result was computed.
#[derive(Serialize)]
pub struct Configuration<'a> {
    policy: &'a str,
    flow: &'static str,
    naming: &'static str,
}

impl<'a> Configuration<'a> {
    pub fn new(policy: &'a str, options: &Options) -> Self {
        let flow = match options.flow {
            _ if policy == pointsim_modular::NAME => "insensitive",
            Flow::Simulated => "simulated",
            Flow::Insensitive => "insensitive",
        };
        let naming = match options.naming {
            Naming::Site => "site",
            Naming::Merged => "merged",
        };
        Self { policy, flow, naming }
    }
}

/// The keys of a document about one analysis. Its own keys come from `body`.
#[derive(Serialize)]
pub struct Document<'a, T> {
    pub format: u32,
    #[serde(flatten)]
    pub configuration: Configuration<'a>,
    pub widened_methods: usize,
    #[serde(flatten)]
    pub body: T,
    pub gaps: Vec<Gap<'a>>,
}

#[derive(Serialize)]
pub struct Gap<'a> {
    kind: &'static str,
    subject: &'a str,
    application: bool,
    method: Option<&'a str>,
    bci: Option<u16>,
    line: Option<u32>,
    advice: &'static str,
}

pub fn gaps(gaps: &Gaps) -> Vec<Gap<'_>> {
    gaps.iter().map(gap).collect()
}

fn gap(report: &GapReport) -> Gap<'_> {
    Gap {
        kind: report.kind_name(),
        subject: &report.subject,
        application: !report.is_outside,
        method: report.method.as_deref(),
        bci: report.bci,
        line: report.line,
        advice: report.advice(),
    }
}
