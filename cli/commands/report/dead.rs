//! The report's share of `dead` and `dead --by jar`.

use pointsim::{Analysis, Place};
use pointsim_plumbing::files::jar_name;
use serde::Serialize;

use super::data::shown;

#[derive(Clone, PartialEq, Eq, Hash, Serialize)]
pub struct Dead {
    name: String,
    place: String,
    is_class: bool,
}

#[derive(Serialize)]
pub struct Jar {
    name: String,
    location: String,
    verdict: &'static str,
    methods: usize,
    reached: usize,
}

pub fn code(analysis: &Analysis) -> Vec<Dead> {
    let code = analysis.dead_code();
    let classes = code.classes.iter().map(|&class| (Place::from(class), true));
    let methods = code.methods.iter().filter(|dead| dead.goes_with.is_none() && dead.implied.is_none());
    let all = classes.chain(methods.map(|dead| (Place::from(dead.method), false)));
    all.map(|(place, is_class)| Dead { name: shown(&place.java_method), place: short(&place), is_class }).collect()
}

pub fn jars(analysis: &Analysis) -> Vec<Jar> {
    let jars = analysis.jars().into_iter().map(|jar| Jar {
        name: shown(jar_name(&jar.location)),
        location: shown(&jar.location),
        verdict: jar.verdict,
        methods: jar.methods,
        reached: jar.reached,
    });
    jars.collect()
}

/// Without the folders, which the name of the class repeats.
fn short(place: &Place) -> String {
    shown(place.to_string().rsplit('/').next().unwrap_or_default())
}
