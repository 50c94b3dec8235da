//! Why a method is not reached.

use pointsim_bytecode::{Access, Program};
use pointsim_clients::{self as clients, Blockade, Obstacle, Use, UseKind};
use pointsim_plumbing::first_few;

use crate::Place;
use crate::{Analysis, Edge, Method};

const CLASSES_SHOWN: usize = 5;

/// Where the way to a method ends.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Unreached<'p> {
    /// The uses that the class hierarchy allows and no run makes, from the nearest reached caller down to the method.
    /// Their kinds are `call`, `reference` and `clinit`.
    pub chain: Vec<Edge<'p>>,
    /// What stops the first of them, such as `other-receivers`, `guard` or `no-caller`.
    pub obstacle: &'static str,
    /// The same for a person, in whole sentences.
    pub explanation: String,
}

impl<'p> Analysis<'p> {
    /// Explains a method as `pointsim why` does. It is `None` if the method is reached, and has a [`Self::chain`].
    ///
    /// ```
    /// # let project = pointsim::Selection::new(pointsim_testkit::zoo()).load()?;
    /// # let analysis = project.analyze(&pointsim::contexts::This::default(), &Default::default());
    /// let unreached = analysis.why_unreached(project.method("Zoo.<init>")?).unwrap();
    /// assert_eq!(unreached.obstacle, "no-caller");
    /// assert!(analysis.why_unreached(project.method("Zoo.main")?).is_none());
    /// # Ok::<(), pointsim::Error>(())
    /// ```
    pub fn why_unreached(&self, method: Method<'_>) -> Option<Unreached<'p>> {
        let (project, program) = (self.project, self.project.program());
        if self.is_reached(method) {
            return None;
        }
        if program.method(method.id).access.has(Access::ABSTRACT) {
            let explanation = "It is abstract, so a call runs one of its overriders.".to_owned();
            return Some(Unreached { chain: Vec::new(), obstacle: "abstract", explanation });
        }
        let blockade = clients::blockade(&self.solution, method.id);
        let chain = blockade.uses.iter().map(|&Use { site, kind, target }| Edge {
            site: Some(project.site_of(site)),
            kind: use_name(kind),
            callee: project.method_of(target),
        });
        let (obstacle, explanation) = describe(program, &blockade);
        Some(Unreached { chain: chain.collect(), obstacle, explanation })
    }
}

fn use_name(kind: UseKind) -> &'static str {
    match kind {
        UseKind::Call => "call",
        UseKind::Reference => "reference",
        UseKind::Initialization => "clinit",
    }
}

/// The name of the obstacle, and its explanation.
fn describe(program: &Program, blockade: &Blockade) -> (&'static str, String) {
    let Some(first) = blockade.uses.first() else {
        let explanation = "No instruction can lead to it, other than in methods that only use each other.".to_owned();
        return ("no-caller", explanation);
    };
    let place = Place::new(program, first.site);
    let Some(obstacle) = &blockade.obstacle else {
        let explanation = format!("No caller is reached, and no instruction can lead to {}.", place.java_method);
        return ("no-caller", explanation);
    };
    let (kind, cause) = match obstacle {
        Obstacle::Guard { site, class } => {
            let test = Place::new(program, *site);
            let wanted = if *class == program.object() { "object".to_owned() } else { program.java_class_name(*class) };
            ("guard", format!("the code lies behind the test at {test}, where no {wanted} ever arrives"))
        }
        Obstacle::Condition { site } => {
            let test = Place::new(program, *site);
            (
                "condition",
                format!("the code lies behind a condition at {test}, which the constants or the class path rule out"),
            )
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
    (kind, format!("The nearest reached caller is {}. At {place}, {cause}.", place.java_method))
}
