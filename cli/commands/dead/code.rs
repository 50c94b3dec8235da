//! The dead classes and methods of the application.

use pointsim::Place;
use pointsim_plumbing::grouped;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use crate::args::Analysed;
use crate::baseline::{Known, unnumbered};
use crate::findings::{Findings, share};
use crate::format::sarif::{Finding, Rule};
use crate::scan::{Scan, known_line};

const HELP: &str = "Delete it, unless it is called in a way that the analysis was not told of. `pointsim why --method` \
    shows the nearest caller that runs. Code that only tests or a framework call needs `--entry`, `--entry-annotated` or \
    `--library`. `pointsim gaps` lists the places where calls may be missing, and `pointsim record` closes them.";
const MAIN: &str = "main";
const OWN_PROGRAM: &str = " (a program of its own: a further --main enters it)";
const CLASS: Rule = Rule {
    id: "dead-class",
    name: "DeadClass",
    summary: "No run from the entry points needs this class.",
    description: "No run from the entry points reaches a method of this class or of a class nested in it, and no code \
        that runs names it. This holds up to the gaps that the analysis reports.",
    help: HELP,
    level: "note",
};
const METHOD: Rule = Rule {
    id: "dead-method",
    name: "DeadMethod",
    summary: "No run from the entry points reaches this method.",
    description: "No chain of calls leads from an entry point to this method, whether through reflection, services, \
        lambdas or the JDK. This holds up to the gaps that the analysis reports.",
    help: HELP,
    level: "note",
};

#[derive(Serialize)]
pub struct Code {
    application_methods: usize,
    classes: Vec<Class>,
    methods: Vec<Method>,
    guessed: Vec<Place>,
    guessed_classes: Vec<Class>,
    #[serde(skip)]
    lists_all: bool,
}

#[derive(Serialize)]
struct Class {
    class: String,
    file: String,
    line: Option<u32>,
    in_baseline: bool,
    #[serde(skip)]
    has_main: bool,
    #[serde(skip)]
    place: Place,
}

#[derive(Serialize)]
struct Method {
    #[serde(flatten)]
    place: Place,
    synthetic: bool,
    dead_class: bool,
    goes_with: Option<String>,
    implied: Option<&'static str>,
    required_by: Option<String>,
    caution: Option<&'static str>,
    in_baseline: bool,
}

/// A result of the first release has no `classes`.
#[derive(Default, Deserialize)]
pub struct Earlier {
    application_methods: usize,
    classes: Option<Vec<Name>>,
    methods: Vec<Name>,
}

#[derive(Deserialize)]
struct Name {
    #[serde(alias = "class", alias = "method")]
    name: String,
}

impl Code {
    pub fn new(analysed: &Analysed, lists_all: bool, earlier: Earlier) -> Self {
        let code = analysed.dead_code();
        let mut known: Known = earlier.methods.iter().map(|method| unnumbered(&method.name)).collect();
        let name = |class: pointsim::Class| class.to_string();
        let methods = code.methods.iter().map(|dead| {
            let place = Place::from(dead.method);
            Method {
                synthetic: dead.method.is_synthetic(),
                dead_class: dead.is_in_dead_class,
                goes_with: dead.goes_with.map(name),
                implied: dead.implied,
                required_by: dead.required_by.map(name),
                caution: dead.caution,
                in_baseline: known.take(&unnumbered(&place.method)),
                place,
            }
        });
        let methods: Vec<_> = methods.collect();

        // A class is known if all that was written in it is. So its last caller may go, but it may not grow.
        let (mut has_grown, mut was_dead) = (FxHashSet::default(), FxHashMap::default());
        for (method, class) in methods.iter().filter_map(|method| Some((method, method.goes_with.as_deref()?))) {
            has_grown.extend((!method.in_baseline && method.implied.is_none()).then_some(class));
            *was_dead.entry(class).or_insert(true) &= method.in_baseline;
        }
        let listed: Option<FxHashSet<_>> = earlier.classes.as_ref().map(|all| all.iter().map(|it| &*it.name).collect());
        let is_first_release = listed.is_none() && earlier.application_methods > 0;
        let programs: FxHashSet<_> =
            methods.iter().filter(|it| it.caution == Some(MAIN)).filter_map(|it| it.goes_with.as_deref()).collect();
        let classes = code.classes.iter().map(|&class| {
            let own = class.name();
            let is_listed = listed.as_ref().is_some_and(|listed| listed.contains(own));
            let in_baseline = is_listed && !has_grown.contains(own) || *was_dead.get(own).unwrap_or(&is_first_release);
            Class { has_main: programs.contains(own), ..Class::new(class, in_baseline) }
        });
        let guessed = code.guessed.iter().map(|&method| Place::from(method)).collect();
        let guessed_classes = code.guessed_classes.iter().map(|&class| Class::new(class, false)).collect();
        Self {
            application_methods: code.application_methods,
            classes: classes.collect(),
            methods,
            guessed,
            guessed_classes,
            lists_all,
        }
    }

    fn listed_methods(&self) -> impl Iterator<Item = &Method> {
        self.methods.iter().filter(|method| self.lists_all || method.goes_with.is_none() && method.implied.is_none())
    }
}

impl Class {
    fn new(class: pointsim::Class, in_baseline: bool) -> Self {
        let place = Place::from(class);
        Self {
            class: class.to_string(),
            file: place.file.clone(),
            line: place.line,
            in_baseline,
            has_main: false,
            place,
        }
    }

    fn line(&self) -> String {
        format!("{}: class {}{}", self.place, self.place.java_method, self.remark())
    }

    fn remark(&self) -> &str {
        if self.has_main { OWN_PROGRAM } else { "" }
    }
}

impl Method {
    fn remark(&self) -> String {
        match (self.implied, self.required_by.as_ref().filter(|_| self.goes_with.is_none())) {
            (Some(implied), _) => format!(" ({})", implied.replace('-', " ")),
            (None, Some(above)) => format!(" (only its body can go, as {} requires it)", above.replace('/', ".")),
            (None, None) => match self.caution {
                Some(MAIN) => OWN_PROGRAM.to_owned(),
                Some(_) => " (equals and hashCode belong together, and the other one is live)".to_owned(),
                None => String::new(),
            },
        }
    }
}

impl Findings for Code {
    fn lines(&self) -> Vec<String> {
        let classes = self.classes.iter().filter(|class| !class.in_baseline);
        let mut lines: Vec<_> = classes.map(Class::line).collect();
        let methods = self.listed_methods().filter(|method| !method.in_baseline);
        lines
            .extend(methods.map(|method| format!("{}: {}{}", method.place, method.place.java_method, method.remark())));
        lines.extend(known_line(self.classes.len() + self.listed_methods().count() - lines.len()));
        let implied =
            self.methods.iter().filter(|it| !self.lists_all && it.goes_with.is_none() && it.implied.is_some());
        let implied = Some(implied.count() as u64).filter(|&count| count > 0).map(grouped);
        lines.extend(implied.map(|count| format!("Not listed without --all, as the language implies them: {count}.")));
        lines.push(share("Methods never reached", self.methods.len(), self.application_methods));
        if !self.guessed.is_empty() || !self.guessed_classes.is_empty() {
            lines.push(
                "Most likely dead too, as only a guess at reflection reaches them and nothing names them:".to_owned(),
            );
            lines.extend(self.guessed_classes.iter().map(Class::line));
            lines.extend(self.guessed.iter().map(|place| format!("{place}: {}", place.java_method)));
        }
        lines
    }
}

impl Scan for Code {
    const COMMAND: &'static str = "dead";
    const RULES: &'static [Rule] = &[CLASS, METHOD];

    fn findings(&self) -> Vec<Finding<'_>> {
        let classes = self.classes.iter().map(|class @ Class { place, in_baseline, .. }| {
            finding(
                &CLASS,
                place,
                format!("The class {} is never used{}.", place.java_method, class.remark()),
                *in_baseline,
            )
        });
        let methods = self.listed_methods().map(|method| {
            let message = format!("{} is never reached{}.", method.place.java_method, method.remark());
            finding(&METHOD, &method.place, message, method.in_baseline)
        });
        classes.chain(methods).collect()
    }
}

fn finding<'a>(rule: &'static Rule, place: &'a Place, message: String, is_known: bool) -> Finding<'a> {
    Finding { rule, place, message, related: Vec::new(), key: unnumbered(&place.method), is_known }
}
