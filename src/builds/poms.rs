//! Which `pom.xml` lists which as a module. What is wrong with one is left for Maven to say.

use std::fs;
use std::path::{Path, PathBuf};

use pointsim_bytecode::xml::Element;

use super::is_same_owner;

#[derive(Clone)]
pub(super) struct Listed {
    pub pom: PathBuf,
    /// The profiles that list it or a module above it.
    pub profiles: Vec<String>,
}

pub(super) fn text<'a>(element: &'a Element, path: &str) -> &'a str {
    element.at(path).map_or("", Element::text)
}

/// A `pom.xml`, and those that it lists as modules at any depth, outside profiles or within.
pub(super) fn with_modules(pom: &Path) -> Vec<Listed> {
    let (mut all, mut next) = (vec![Listed { pom: pom.to_owned(), profiles: Vec::new() }], 0);
    while let Some(above) = all.get(next).cloned() {
        next += 1;
        let Some(project) = fs::read(&above.pom).ok().and_then(|bytes| Element::parse(&bytes).ok()) else { continue };
        for part in [&project].into_iter().chain(project.at("profiles").into_iter().flat_map(|all| &all.children)) {
            let profile = part.at("id").map(|id| id.text().to_owned());
            let profiles: Vec<_> = above.profiles.iter().cloned().chain(profile).collect();
            for module in
                [part.at("modules"), part.at("subprojects")].into_iter().flatten().flat_map(|list| &list.children)
            {
                let path = above.pom.with_file_name(module.text());
                let path = if path.is_dir() { path.join("pom.xml") } else { path };
                let new = path.canonicalize().ok().filter(|path| all.iter().all(|known| known.pom != *path));
                all.extend(new.map(|pom| Listed { pom, profiles: profiles.clone() }));
            }
        }
    }
    all
}

/// A module finds its siblings only if Maven is started on the `pom.xml` above that lists them all. Gives that file, and
/// the profiles that it takes to get from there to the module.
pub(super) fn outermost_aggregator(pom: &Path) -> (PathBuf, Vec<String>) {
    let above = pom.ancestors().skip(2).map(|folder| folder.join("pom.xml")).filter(|it| is_same_owner(it, pom));
    let listing =
        |other: PathBuf| with_modules(&other).into_iter().find(|it| it.pom == pom).map(|it| (other, it.profiles));
    above.filter_map(listing).last().unwrap_or_else(|| (pom.to_owned(), Vec::new()))
}
