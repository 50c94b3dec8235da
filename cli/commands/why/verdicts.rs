//! `pointsim why --at`.

use pointsim::{Analysis, Operand, Place, VirtualCall};
use pointsim_plumbing::grouped;
use serde::Serialize;

use super::paths::{self, Choice, Path, Paths};
use crate::findings::Findings;
use crate::format::gap_name;
use crate::format::object::Object;

#[derive(Serialize)]
pub struct Verdicts {
    instructions: Vec<Instruction>,
}

#[derive(Serialize)]
struct Instruction {
    #[serde(flatten)]
    place: Place,
    /// Of a cast.
    class: Option<String>,
    /// Of a call.
    declared: Option<String>,
    #[serde(flatten)]
    verdict: Verdict,
    /// Such as `cast to p.C`.
    #[serde(skip)]
    subject: String,
}

#[derive(Serialize)]
#[serde(tag = "verdict", rename_all = "kebab-case")]
enum Verdict {
    Unreached,
    Safe,
    MayFail {
        #[serde(flatten)]
        failing: Paths,
        gap: Option<Gap>,
    },
    NoReceiver,
    Bound {
        target: String,
        kind: Option<&'static str>,
        basis: Option<&'static str>,
        #[serde(skip)]
        java_target: String,
    },
    Unbound {
        targets: Vec<Target>,
        /// The receivers of unknown class, which may select any method.
        unknown: Paths,
        gap: Option<Gap>,
    },
}

/// It serializes as its position among the document's `gaps`.
#[derive(Serialize)]
#[serde(transparent)]
struct Gap {
    position: usize,
    #[serde(skip)]
    line: String,
}

#[derive(Serialize)]
struct Target {
    method: String,
    /// How many allocation sites select it.
    receivers: usize,
    /// One of those that `--object` matches.
    receiver: Option<Object>,
    /// The way of that one, unless it is past `--limit`.
    path: Option<Path>,
    #[serde(skip)]
    java_method: String,
}

impl Verdicts {
    pub fn new(analysis: &Analysis, operands: &[Operand], choice: &Choice) -> Self {
        let casts = if operands.iter().any(|it| it.class.is_some()) { analysis.casts() } else { Vec::new() };
        let calls = if operands.iter().any(|it| it.class.is_none()) { analysis.virtual_calls() } else { Vec::new() };
        let instructions = operands.iter().map(|operand| {
            let verdict = if let Some(cast) = casts.iter().find(|cast| cast.site == operand.site) {
                Verdict::of_cast(analysis, operand, cast, choice)
            } else if let Some(call) = calls.iter().find(|call| call.site == operand.site) {
                Verdict::of_call(analysis, operand, call, choice)
            } else if analysis.is_site_reached(operand.site) {
                Verdict::NoReceiver
            } else {
                Verdict::Unreached
            };
            let cast = operand.class.map(|class| format!("cast to {}", class.java_name()));
            let call = operand.declared.map(|method| format!("call of {}", method.java_name()));
            Instruction {
                place: operand.site.into(),
                class: operand.class.map(|class| class.to_string()),
                declared: operand.declared.map(|method| method.to_string()),
                verdict,
                subject: cast.or(call).unwrap_or_default(),
            }
        });
        Self { instructions: instructions.collect() }
    }
}

impl Verdict {
    fn of_cast(analysis: &Analysis, operand: &Operand, cast: &pointsim::Cast, choice: &Choice) -> Self {
        if cast.failing.is_empty() {
            return Self::Safe;
        }
        let mut failing = cast.failing.to_vec();
        failing.sort_by_key(|&object| interest(object));
        // One object out of a gap shows how that spoils the cast.
        if let Some(position) = failing.iter().position(|object| object.is_open() && object.class().is_none()) {
            failing[..=position].rotate_right(1);
        }
        let gap = cast.gap.map(|gap| Gap::new(analysis, gap));
        Self::MayFail { failing: choice.trace(analysis, &operand.variable, &failing), gap }
    }

    fn of_call(analysis: &Analysis, operand: &Operand, call: &VirtualCall, choice: &Choice) -> Self {
        if let Some(target) = call.only_target {
            let (target, java_target) = (target.to_string(), target.java_name());
            return Self::Bound { target, kind: call.kind, basis: call.basis, java_target };
        }
        let receivers = analysis.receivers(call);
        let example = |all: &[_]| all.iter().copied().filter(|&it| choice.matches(it)).min_by_key(|&it| interest(it));
        let examples: Vec<_> = receivers.iter().map(|all| example(all)).collect();
        let traced: Vec<_> = examples.iter().flatten().copied().take(choice.limit.unwrap_or(usize::MAX)).collect();
        let mut paths = paths::trace(analysis, &operand.variable, &traced).into_iter();
        let targets = call.targets.iter().zip(&receivers).zip(examples).map(|((method, all), example)| Target {
            method: method.to_string(),
            receivers: all.len(),
            receiver: example.map(Object::from),
            path: example.and_then(|_| paths.next()),
            java_method: method.java_name(),
        });
        let mut unknown = analysis.points_to(&operand.variable);
        unknown.retain(|object| object.is_open());
        unknown.sort_by_key(|object| object.class().is_some());
        // Most of them are one object under the names of several types.
        let unknown =
            Choice { limit: choice.limit.or(Some(1)), ..*choice }.trace(analysis, &operand.variable, &unknown);
        Self::Unbound { targets: targets.collect(), unknown, gap: call.gap.map(|gap| Gap::new(analysis, gap)) }
    }
}

impl Gap {
    fn new(analysis: &Analysis, position: usize) -> Self {
        Self { position, line: format!("A gap spoils it: {}.", gap_name(analysis.gap_set(), position)) }
    }
}

/// The order in which objects are traced: first those that the application makes, and last those of unknown classes.
fn interest(object: pointsim::Object) -> u8 {
    if object.is_open() {
        2
    } else if object.site().is_some_and(|site| site.method().class().is_in_application()) {
        0
    } else {
        1
    }
}

fn counted(count: usize, what: &str) -> String {
    format!("{} {what}{}", grouped(count as u64), if count == 1 { "" } else { "s" })
}

impl Findings for Verdicts {
    fn lines(&self) -> Vec<String> {
        let mut lines = Vec::new();
        for Instruction { place, verdict, subject, .. } in &self.instructions {
            lines.push(format!("{place}: {subject} {}.", verdict.summary()));
            match verdict {
                Verdict::MayFail { failing, gap } => {
                    lines.extend(gap.iter().map(|gap| gap.line.clone()));
                    lines.extend(failing.lines());
                }
                Verdict::Unbound { targets, unknown, gap } => {
                    lines.extend(gap.iter().map(|gap| gap.line.clone()));
                    lines.extend(unknown.lines());
                    lines.extend(targets.iter().flat_map(Target::lines));
                }
                _ => {}
            }
        }
        lines
    }
}

impl Verdict {
    fn summary(&self) -> String {
        match self {
            Self::Unreached => "is never reached".to_owned(),
            Self::Safe => "is safe".to_owned(),
            Self::MayFail { failing, .. } => {
                format!("may fail for {}{}", counted(failing.objects, "object"), failing.matches())
            }
            Self::NoReceiver => "runs no method: no object arrives that could receive it".to_owned(),
            Self::Bound { java_target, basis, .. } => {
                format!("is bound to {java_target} (basis: {})", basis.unwrap_or_default())
            }
            Self::Unbound { targets, unknown, .. } => {
                let mut text = format!("is not bound: it has {}", counted(targets.len(), "known target"));
                if unknown.objects > 0 {
                    text += &format!(", and {} of unknown class", counted(unknown.objects, "receiver"));
                }
                text
            }
        }
    }
}

impl Target {
    fn lines(&self) -> Vec<String> {
        let selector = match (&self.receiver, self.receivers) {
            (Some(receiver), 1) => receiver.to_string(),
            (Some(receiver), all) => format!("{receiver} and {} more", grouped(all as u64 - 1)),
            (None, 0) => "no object of a known class".to_owned(),
            (None, all) => format!("{} that --object does not match", counted(all, "object")),
        };
        let mut lines = vec![format!("-> {}, for {selector}", self.java_method)];
        lines.extend(self.path.iter().flat_map(Path::lines));
        lines
    }
}
