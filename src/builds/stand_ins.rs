//! A copy of a Maven build that has its dependencies and nothing else.
//!
//! In the build itself, a module finds its siblings only after the phases that compile them, which start any plug-in.
//! And the build's own settings of the dependency plug-in would change the answer. A *stand-in* is a project of the
//! packaging `pom`, so that others can depend on it without any phase.

use std::path::{Path, PathBuf};

use pointsim_bytecode::xml::Element;

use super::poms::text;
use super::tool::Tool;
use crate::error::Result;

const COPIED: [&str; 7] =
    ["modelVersion", "groupId", "version", "properties", "dependencyManagement", "repositories", "pluginRepositories"];
/// What is added to the name of a module for the stand-in of its test classes.
const TESTS: &str = ".tests";

pub(super) struct StandIns<'a> {
    /// The effective POMs.
    projects: &'a [Element],
}

impl<'a> StandIns<'a> {
    /// Writes the stand-ins into the tool's folder, and a `pom.xml` that lists them.
    pub fn write(maven: &Tool, projects: &'a [Element]) -> Result<Self> {
        let (stand_ins, mut modules) = (Self { projects }, Element::new("modules", ""));
        for (position, project) in projects.iter().enumerate() {
            for suffix in ["", TESTS] {
                let folder = format!("{}{suffix}", Self::folder(position));
                maven.write(&format!("{folder}/pom.xml"), &stand_ins.of(project, suffix).to_string())?;
                modules.children.push(Element::new("module", &folder));
            }
        }
        write_client(maven, &format!("<packaging>pom</packaging>{modules}"))?;
        Ok(stand_ins)
    }

    pub fn folder(position: usize) -> String {
        format!("pointsim-module-{position}")
    }

    /// The class folder that an entry of a class path stands for, if it is a stand-in.
    pub fn classes_for(&self, entry: &Path) -> Option<PathBuf> {
        let name = entry.parent()?.file_name()?.to_str()?.strip_prefix("pointsim-module-")?;
        let (position, key) =
            name.strip_suffix(TESTS).map_or((name, "build/outputDirectory"), |it| (it, "build/testOutputDirectory"));
        let project = self.projects.get(position.parse::<usize>().ok()?)?;
        (text(project, "packaging") != "pom").then(|| text(project, key).into())
    }

    fn of(&self, project: &Element, suffix: &str) -> Element {
        let mut copy = Element::new("project", "");
        copy.children.extend(COPIED.iter().filter_map(|name| project.at(name).cloned()));
        copy.children.push(Element::new("artifactId", &format!("{}{suffix}", text(project, "artifactId"))));
        copy.children.push(Element::new("packaging", "pom"));
        if let Some(mut dependencies) = project.at("dependencies").cloned() {
            dependencies.children.iter_mut().for_each(|dependency| self.redirect(dependency));
            copy.children.push(dependencies);
        }
        // These add ways to get at a repository, and properties such as the classifier of this platform.
        let mut build = Element::new("build", "");
        build.children.extend(project.at("build/extensions").cloned());
        copy.children.push(build);
        copy
    }

    /// Points a dependency on a module to its stand-in.
    fn redirect(&self, dependency: &mut Element) {
        let is_same = |project: &Element| {
            let version = text(dependency, "version");
            ["groupId", "artifactId"].iter().all(|key| text(project, key) == text(dependency, key))
                && (version == text(project, "version") || version.starts_with(['[', '(']))
        };
        let Some(project) = self.projects.iter().find(|project| is_same(project)) else { return };
        let is_tests = text(dependency, "type") == "test-jar" || text(dependency, "classifier") == "tests";
        let name = format!("{}{}", text(project, "artifactId"), if is_tests { TESTS } else { "" });
        dependency
            .children
            .retain(|part| !["artifactId", "version", "type", "classifier"].contains(&part.name.as_str()));
        let parts = [("artifactId", &name[..]), ("version", text(project, "version")), ("type", "pom")];
        dependency.children.extend(parts.map(|(name, text)| Element::new(name, text)));
    }
}

/// Writes a `pom.xml` with these elements into the tool's folder.
pub(super) fn write_client(maven: &Tool, elements: &str) -> Result<PathBuf> {
    // Without this folder, Maven would take its options from one above, where anyone can write.
    maven.write(".mvn/maven.config", "")?;
    let head = "<modelVersion>4.0.0</modelVersion><groupId>pointsim</groupId><artifactId>client</artifactId><version>1</version>";
    maven.write("pom.xml", &format!("<project>{head}{elements}</project>"))
}
