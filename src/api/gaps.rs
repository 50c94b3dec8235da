//! The places where an analysis cannot know what a run does.

use pointsim_metrics::Gaps;

use crate::Analysis;

const CLOSED_WORLD: &str =
    "This rests on --closed-world: it holds only for runs in which reflection does what the hints say.";

/// A place where the analysis cannot know what a run does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Gap<'a> {
    /// Such as `reflection` or `missing-class`.
    pub kind: &'a str,
    /// What is unknown.
    pub subject: &'a str,
    /// Whether it lies in the application. Damage to the class path counts as that.
    pub is_in_application: bool,
    /// `None` for damage to the class path.
    pub method: Option<&'a str>,
    /// The bytecode index of the instruction, if there is one.
    pub bci: Option<u16>,
    /// Its source line, if the class file has lines.
    pub line: Option<u32>,
    /// Whether it may hide code of the application or of its libraries, so that `--strict` fails on it.
    pub fails_strict: bool,
    /// What the user can do about it.
    pub advice: &'a str,
    /// The jar or the folder that it lies in; `None` for the JDK and for damage to the class path.
    pub jar: Option<&'a str>,
    /// What may run unseen because of it, in a few words.
    pub may_hide: &'a str,
    /// Its method and line, as a stack trace shows them; `None` for damage to the class path.
    pub place: Option<&'a str>,
    /// What the gaps of its kind are, such as `classes missing`.
    pub title: &'a str,
    /// For sorting: a gap with a higher number may hide more.
    pub severity: u8,
}

/// The gaps of one analysis or of several. Those that fail `--strict` come first, and among them the application's.
#[derive(Clone, Debug, Default)]
pub struct GapSet(pub(crate) Gaps);

impl Analysis<'_> {
    /// The gaps, those of the application first. What lies behind one may be missing from the result.
    pub fn gaps(&self) -> impl Iterator<Item = Gap<'_>> {
        self.gaps.iter()
    }

    /// The same gaps, to sum them up or to merge them with those of another analysis.
    pub fn gap_set(&self) -> &GapSet {
        &self.gaps
    }
}

impl GapSet {
    /// Each gap once.
    pub fn iter(&self) -> impl Iterator<Item = Gap<'_>> {
        self.0.iter().map(|report| Gap {
            kind: report.kind_name(),
            subject: &report.subject,
            is_in_application: !report.is_outside,
            method: report.method.as_deref(),
            bci: report.bci,
            line: report.line,
            fails_strict: !report.is_tolerated,
            advice: report.advice(),
            jar: report.jar.as_deref(),
            may_hide: report.may_hide(),
            place: report.place.as_deref(),
            title: report.title(),
            severity: report.reach as u8,
        })
    }

    /// Adds the gaps of another analysis.
    pub fn merge(&mut self, other: &Self) {
        self.0.merge(&other.0);
    }

    /// Such as `3 reflective calls unresolved, 2 classes missing`; `None` if there is no gap.
    pub fn summary(&self) -> Option<String> {
        self.0.summary()
    }

    /// Under [`Selection::is_closed_world`](crate::Selection::is_closed_world), the sentence that says what the result
    /// rests on.
    pub fn closed_world(&self) -> Option<&'static str> {
        self.0.is_closed_world.then_some(CLOSED_WORLD)
    }

    /// What the reader of a result must know of the gaps and of a closed world, if anything.
    pub fn warning(&self) -> Option<String> {
        let whose = if self.0.touch_application() { "" } else { ", none of which fails --strict" };
        let open = self.summary().map(|summary| format!("Warning: this holds only up to the gaps{whose}: {summary}."));
        open.into_iter().chain(self.closed_world().map(str::to_owned)).reduce(|one, other| format!("{one} {other}"))
    }
}
