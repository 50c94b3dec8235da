//! The gaps of a result, in the order in which a user should read them, and their summary.

use std::collections::{BTreeMap, BTreeSet};

use pointsim_bytecode::classpath::{Damage, Tier};
use pointsim_interp::{FoundGap, Site, Solution};
use pointsim_ssa::{Gap, GapKind, Reach};
use rustc_hash::FxHashMap;

use crate::{Application, Lines};

const RECORD: &str = "Record a run with `pointsim record`, and pass the result with --hints.";
const RECORD_MORE: &str = "The recorded runs do not settle it. Record one that gets there, or add --closed-world if they cover all that matters.";

/// A gap at one place. The order of the fields is the order of the reports.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct GapReport {
    /// Whether `--strict` lets it pass. See [`Gap::is_tolerated`].
    pub is_tolerated: bool,
    /// Whether it lies in a library or in the JDK. Damage to the class path may hide application code, so it does not.
    pub is_outside: bool,
    pub kind: GapKind,
    /// As the JVM spells it; `None` for damage to the class path.
    pub method: Option<String>,
    pub bci: Option<u16>,
    pub subject: String,
    pub line: Option<u32>,
    /// The place as a stack trace would show it.
    pub place: Option<String>,
    /// The location of the jar or folder that has the method; `None` for the JDK and for damage to the class path.
    pub jar: Option<String>,
    pub reach: Reach,
    /// Whether the user has given a recorded run, which has not closed it.
    pub is_after_recording: bool,
}

/// Sorted and distinct. Those that fail `--strict` come first, and among them those of the application.
#[derive(Clone, Debug, Default)]
pub struct Gaps {
    reports: BTreeSet<GapReport>,
    /// Whether hints were taken for all that reflection does, so that it has left no gaps.
    pub is_closed_world: bool,
}

impl Gaps {
    /// Those of the solution and of its class path, and `further` damage.
    pub fn new(solution: &Solution, application: &Application, further: &[Damage]) -> Self {
        let damage = solution.program().class_path().damage().iter().chain(further);
        let damage = damage.map(|damage| FoundGap { gap: Gap::new(GapKind::Damaged, damage.to_string()), site: None });
        let found = solution.gaps.iter().cloned().chain(damage);
        let reports = found.filter(|found| is_worth_a_report(solution, found));
        let reports = once_for_each_call(reports.map(|found| report(solution, application, found)).collect());
        Self { reports, is_closed_world: solution.graphs.settings().is_closed_world }
    }

    /// Adds the gaps of another result.
    pub fn merge(&mut self, other: &Self) {
        self.reports.extend(other.iter().cloned());
        self.is_closed_world |= other.is_closed_world;
    }

    pub fn iter(&self) -> impl Iterator<Item = &GapReport> {
        self.reports.iter()
    }

    /// The positions of those that may hide code, by their places in the solution that they are of.
    pub fn by_site(&self, solution: &Solution) -> FxHashMap<Site, usize> {
        let mut positions = FxHashMap::default();
        for (position, report) in self.iter().enumerate().filter(|(_, report)| !report.is_tolerated) {
            positions.entry((report.method.as_deref(), report.bci)).or_insert(position);
        }
        let position = |site: Site| {
            let method = solution.program().method_name(site.method);
            Some((site, *positions.get(&(Some(method.as_str()), site.bci))?))
        };
        solution.gaps.iter().filter_map(|found| position(found.site?)).collect()
    }

    /// Whether one may hide code of the application or of its libraries.
    pub fn touch_application(&self) -> bool {
        self.iter().any(|report| !report.is_tolerated)
    }

    /// Such as `3 reflective calls unresolved, 2 classes missing`; `None` if there is no gap.
    pub fn summary(&self) -> Option<String> {
        let kinds: BTreeSet<_> = self.iter().map(|report| report.kind).collect();
        let phrases = kinds.into_iter().map(|kind| {
            let (count, wording) = (self.count(kind), wording(kind));
            format!("{count} {}", if count == 1 { wording.one } else { wording.many })
        });
        phrases.reduce(|all, phrase| format!("{all}, {phrase}"))
    }

    /// A missing thing counts once however often it is used. Anything else counts once for each place.
    fn count(&self, kind: GapKind) -> usize {
        let reports = self.iter().filter(|report| report.kind == kind);
        if matches!(kind, GapKind::MissingClass | GapKind::MissingMember | GapKind::Damaged | GapKind::Native) {
            reports.map(|report| &report.subject).collect::<BTreeSet<_>>().len()
        } else {
            reports.map(|report| (&report.method, report.bci)).collect::<BTreeSet<_>>().len()
        }
    }
}

impl GapReport {
    /// The name of its kind in machine formats.
    pub fn kind_name(&self) -> &'static str {
        wording(self.kind).name
    }

    /// What the gaps of its kind are, in the plural.
    pub fn title(&self) -> &'static str {
        wording(self.kind).many
    }

    /// What the user can do about it.
    pub fn advice(&self) -> &'static str {
        match wording(self.kind).advice {
            RECORD if self.is_after_recording => RECORD_MORE,
            advice => advice,
        }
    }

    /// What may run unseen because of it.
    pub fn may_hide(&self) -> &'static str {
        match (self.kind, self.reach) {
            (GapKind::Reflection, Reach::Nothing) => "class initializers, the values of fields",
            (GapKind::Reflection, Reach::Methods) => "any method",
            (GapKind::Reflection | GapKind::Deserialization, _) => "constructors, calls on their objects",
            (GapKind::MissingClass | GapKind::MissingMember | GapKind::Damaged, _) => "its code, and what that calls",
            (GapKind::DefinedClass | GapKind::Native | GapKind::Bootstrap | GapKind::Skipped, _) => {
                "calls back into the program"
            }
        }
    }
}

fn tier(solution: &Solution, site: Site) -> Option<Tier> {
    solution.program().class(solution.program().method(site.method).class).tier
}

/// A class that the JDK only loads, or a field that it only accesses, hides no call.
fn is_worth_a_report(solution: &Solution, FoundGap { gap, site }: &FoundGap) -> bool {
    gap.reach != Reach::Nothing || site.is_none_or(|site| tier(solution, site) != Some(Tier::Jdk))
}

/// Leaves one report for each reflective call, which may have met hundreds of names. It has the widest reach of them.
fn once_for_each_call(reports: BTreeSet<GapReport>) -> BTreeSet<GapReport> {
    let (reflective, mut kept): (BTreeSet<_>, BTreeSet<_>) =
        reports.into_iter().partition(|it| it.kind == GapKind::Reflection);
    let mut by_call = BTreeMap::<_, GapReport>::new();
    for report in reflective {
        let first = by_call.entry((report.method.clone(), report.bci)).or_insert_with(|| report.clone());
        first.reach = first.reach.max(report.reach);
    }
    kept.extend(by_call.into_values());
    kept
}

fn report(solution: &Solution, application: &Application, FoundGap { gap, site }: FoundGap) -> GapReport {
    let program = solution.program();
    let site = site.filter(|site| program.method(site.method).class != solution.graphs.jvm().class);
    let outside = site.filter(|site| !application.has_method(program, site.method));
    let line = site.and_then(|site| Lines::of(program, site.method).at(site.bci?));
    let class = site.map(|site| program.method(site.method).class).filter(|&class| !program.is_jdk(class));
    let entry = class.and_then(|class| program.class_path().entry_of(program.class_name(class)));
    let is_settled = gap.is_recordable() && solution.graphs.settings().is_closed_world;
    GapReport {
        is_tolerated: is_settled
            || outside.is_some_and(|site| gap.is_tolerated(tier(solution, site).unwrap_or(Tier::Library))),
        is_outside: outside.is_some(),
        kind: gap.kind,
        method: site.map(|site| program.method_name(site.method)),
        bci: site.and_then(|site| site.bci),
        subject: gap.subject,
        line,
        place: site.map(|site| place(solution, site, line)),
        jar: entry.map(|entry| program.class_path().entries()[entry].location.clone()),
        reach: gap.reach,
        is_after_recording: !solution.graphs.settings().recorded.sites.is_empty(),
    }
}

fn place(solution: &Solution, site: Site, line: Option<u32>) -> String {
    let program = solution.program();
    let method = program.java_method_name(site.method);
    let file = program.class(program.method(site.method).class).file().and_then(|file| file.source_file());
    match (file, line, site.bci) {
        (Some(file), Some(line), _) => format!("{method} ({file}:{line})"),
        (_, _, Some(bci)) => format!("{method} (bytecode index {bci})"),
        _ => method,
    }
}

struct Wording {
    name: &'static str,
    one: &'static str,
    many: &'static str,
    advice: &'static str,
}

fn wording(kind: GapKind) -> Wording {
    match kind {
        GapKind::Reflection => Wording {
            name: "reflection",
            one: "reflective call unresolved",
            many: "reflective calls unresolved",
            advice: RECORD,
        },
        GapKind::MissingClass => Wording {
            name: "missing-class",
            one: "class missing",
            many: "classes missing",
            advice: "Add the jar that holds the class with --lib.",
        },
        GapKind::MissingMember => Wording {
            name: "missing-member",
            one: "member missing",
            many: "members missing",
            advice: "Give --lib and --jdk the versions that the code was compiled against.",
        },
        GapKind::Damaged => Wording {
            name: "damaged",
            one: "part of the input damaged",
            many: "parts of the input damaged",
            advice: "Build or fetch the file again.",
        },
        GapKind::DefinedClass => Wording {
            name: "defined-class",
            one: "class defined at run time",
            many: "classes defined at run time",
            advice: RECORD,
        },
        GapKind::Native => Wording {
            name: "native",
            one: "native method unknown",
            many: "native methods unknown",
            advice: "Name the methods that the native code calls with --entry.",
        },
        GapKind::Skipped => Wording {
            name: "skipped",
            one: "call into a skipped part of the JDK",
            many: "calls into skipped parts of the JDK",
            advice: "Follow it with --whole-jdk.",
        },
        GapKind::Bootstrap => Wording {
            name: "bootstrap",
            one: "dynamic call site not modelled",
            many: "dynamic call sites not modelled",
            advice: "Name the methods that the site may be linked to with --entry.",
        },
        GapKind::Deserialization => Wording {
            name: "deserialization",
            one: "object stream of unknown content",
            many: "object streams of unknown content",
            advice: RECORD,
        },
    }
}
