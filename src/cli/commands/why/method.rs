//! `pointsim why --method`.

use pointsim_bytecode::{Access, MethodId, Program};
use pointsim_interp::Solution;
use pointsim_metrics::clients::{self, Blockade, Link, Obstacle, Use, UseKind};
use serde::Serialize;

use crate::cli::findings::Findings;
use crate::format::place::{Place, first_few};

const CLASSES_SHOWN: usize = 5;

/// One for each overload.
#[derive(Serialize)]
pub struct Reasons {
    methods: Vec<Reason>,
}

#[derive(Serialize)]
struct Reason {
    #[serde(flatten)]
    place: Place,
    reached: bool,
    /// From an entry if the method is reached, else from the nearest caller that is.
    chain: Vec<Call>,
    obstacle: Option<Stop>,
}

#[derive(Serialize)]
struct Call {
    /// `None` for an entry.
    site: Option<Place>,
    kind: &'static str,
    callee: String,
    #[serde(skip)]
    java_callee: String,
}

#[derive(Serialize)]
struct Stop {
    kind: &'static str,
    explanation: String,
}

impl Reasons {
    pub fn new(solution: &Solution, methods: &[MethodId]) -> Self {
        Self { methods: methods.iter().map(|&method| Reason::new(solution, method)).collect() }
    }
}

impl Reason {
    fn new(solution: &Solution, method: MethodId) -> Self {
        let program = solution.program();
        let call = |site: Option<_>, kind, callee| Call {
            site: site.map(|site| Place::new(program, site)),
            kind,
            callee: program.method_name(callee),
            java_callee: program.java_method_name(callee),
        };
        let place = Place::of_method(program, method);
        if let Some(links) = clients::shortest_chain(solution, method) {
            let chain = links.iter().map(|&Link { site, kind, callee }| call(site, kind.name(), callee)).collect();
            return Self { place, reached: true, chain, obstacle: None };
        }
        if program.method(method).access.has(Access::ABSTRACT) {
            let explanation = "It is abstract, so a call runs one of its overriders.".to_owned();
            return Self {
                place,
                reached: false,
                chain: Vec::new(),
                obstacle: Some(Stop { kind: "abstract", explanation }),
            };
        }
        let blockade = clients::blockade(solution, method);
        let chain = blockade.uses.iter().map(|&Use { site, kind, target }| call(Some(site), use_name(kind), target));
        Self { place, reached: false, chain: chain.collect(), obstacle: Some(stop(program, &blockade)) }
    }
}

fn use_name(kind: UseKind) -> &'static str {
    match kind {
        UseKind::Call => "call",
        UseKind::Reference => "reference",
        UseKind::Initialization => "clinit",
    }
}

fn stop(program: &Program, blockade: &Blockade) -> Stop {
    let Some(first) = blockade.uses.first() else {
        let explanation = "No instruction can lead to it, other than in methods that only use each other.".to_owned();
        return Stop { kind: "no-caller", explanation };
    };
    let place = Place::new(program, first.site);
    let Some(obstacle) = &blockade.obstacle else {
        let explanation = format!("No caller is reached, and no instruction can lead to {}.", place.java_method);
        return Stop { kind: "no-caller", explanation };
    };
    let (kind, cause) = match obstacle {
        Obstacle::Guard { site, class } => {
            let test = Place::new(program, *site);
            let wanted = if *class == program.object() { "object".to_owned() } else { program.java_class_name(*class) };
            ("guard", format!("the code lies behind the test at {test}, where no {wanted} ever arrives"))
        }
        Obstacle::NoReceiver => ("no-receiver", "no object ever arrives as the receiver".to_owned()),
        Obstacle::OtherReceivers(classes) => {
            let arriving = first_few(classes.iter().map(|&class| program.java_class_name(class)), CLASSES_SHOWN);
            let class = program.java_class_name(program.method(first.target).class);
            let fact = if blockade.has_instances { "that selects it gets there" } else { "is ever made" };
            ("other-receivers", format!("the receiver is only ever {arriving}, and no {class} {fact}"))
        }
        Obstacle::NeverCalled => ("never-called", "the lambda or handle is made, but never leads there".to_owned()),
        Obstacle::Modelled => ("modelled", "a model stands in for the code".to_owned()),
        Obstacle::DeadCode => ("dead-code", "the instruction never runs".to_owned()),
    };
    Stop { kind, explanation: format!("The nearest reached caller is {}. At {place}, {cause}.", place.java_method) }
}

impl Findings for Reasons {
    fn lines(&self) -> Vec<String> {
        let mut lines = Vec::new();
        for Reason { place, reached, chain, obstacle } in &self.methods {
            lines.push(format!("{} is {}reached.", place.java_method, if *reached { "" } else { "not " }));
            lines.extend(obstacle.iter().map(|stop| stop.explanation.clone()));
            lines.extend(chain.iter().map(|Call { site, kind, java_callee, .. }| match site {
                None => format!("  {java_callee} ({kind})"),
                Some(site) => format!("  {site}: -> {java_callee} ({kind})"),
            }));
        }
        lines
    }
}
