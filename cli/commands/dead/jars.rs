//! `pointsim dead --by jar`.

use pointsim_plumbing::files::jar_name;
use pointsim_plumbing::grouped;
use serde::{Deserialize, Serialize};

use crate::args::Analysed;
use crate::baseline::Known;
use crate::findings::{Findings, share};
use crate::scan::known_line;

const UNUSED: &str = "unused";

#[derive(Default, Serialize, Deserialize)]
pub struct Jars {
    jars: Vec<Jar>,
}

#[derive(Serialize, Deserialize)]
struct Jar {
    jar: String,
    application: bool,
    verdict: String,
    classes: usize,
    needed_classes: usize,
    named_by_dead_code: bool,
    methods: usize,
    reached: usize,
    guessed: usize,
    in_baseline: bool,
}

impl Jars {
    pub fn new(analysed: &Analysed, earlier: Self) -> Self {
        let mut known: Known = earlier.unused().map(|jar| key(&jar.jar).to_owned()).collect();
        let jars = analysed.jars().into_iter().map(|used| Jar {
            in_baseline: used.verdict == UNUSED && known.take(key(&used.location)),
            named_by_dead_code: used.is_named_by_dead_code,
            verdict: used.verdict.to_owned(),
            jar: used.location,
            application: used.is_application,
            classes: used.classes,
            needed_classes: used.needed_classes,
            methods: used.methods,
            reached: used.reached,
            guessed: used.guessed,
        });
        Self { jars: jars.collect() }
    }

    fn unused(&self) -> impl Iterator<Item = &Jar> {
        self.jars.iter().filter(|jar| jar.verdict == UNUSED)
    }

    /// The number of unused jars that the baseline does not have.
    pub fn findings(&self) -> usize {
        self.unused().filter(|jar| !jar.in_baseline).count()
    }
}

/// A jar stays the same finding on another machine and in another version.
fn key(location: &str) -> &str {
    let name = jar_name(location);
    let is_version = |&(dash, _): &(usize, &str)| name[dash + 1..].starts_with(|it: char| it.is_ascii_digit());
    name.match_indices('-').find(is_version).map_or(name, |(dash, _)| &name[..dash])
}

impl Findings for Jars {
    /// The least used come first.
    fn lines(&self) -> Vec<String> {
        let mut jars: Vec<_> = self.jars.iter().filter(|jar| !jar.in_baseline).collect();
        // Only a jar with no reached method shows 0%.
        let percent = |jar: &Jar| (100 * jar.reached / jar.methods.max(1)).max(jar.reached.min(1));
        jars.sort_by_key(|jar| (jar.verdict != UNUSED, jar.classes == 0, percent(jar)));
        let row = |reached: &str, methods: &str, share: &str, jar: &str| {
            format!("{reached:>8} {methods:>8} {share:>6}  {jar}")
        };
        let mut lines = vec![row("Reached", "Methods", "Share", "Jar")];
        for jar in jars {
            let remark = match jar.verdict.as_str() {
                UNUSED => " (not used at all)",
                "linked" if jar.named_by_dead_code => {
                    " (none of its code runs, but the compiler or the JVM may need it)"
                }
                "linked" => " (none of its code runs, but reached code names its classes)",
                "added" => " (the build's plug-in adds it)",
                "no-classes" => " (it supplies no class)",
                _ if jar.guessed == jar.reached => " (only guesses reach it; `pointsim why` names them)",
                _ if jar.application => " (application)",
                _ => "",
            };
            let is_ambiguous = self.jars.iter().filter(|other| jar_name(&other.jar) == jar_name(&jar.jar)).count() > 1;
            let name = if is_ambiguous { &jar.jar } else { jar_name(&jar.jar) };
            let [reached, methods] = [jar.reached, jar.methods].map(|count| grouped(count as u64));
            lines.push(row(&reached, &methods, &format!("{}%", percent(jar)), &format!("{name}{remark}")));
        }
        lines.extend(known_line(self.unused().count() - self.findings()));
        lines.push(share("Jars not used at all", self.unused().count(), self.jars.len()));
        lines
    }
}
