//! Asks Gradle for the projects of a build, through a task that an init script adds.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::module::{self, Remedies};
use super::tool::Tool;
use super::{Announce, Module, Paths, folder_of, is_same_owner, shortened};
use crate::error::Result;

const GRADLE: [&str; 3] = ["Gradle", "gradle", "gradlew"];
const SETTINGS: [&str; 2] = ["settings.gradle", "settings.gradle.kts"];
/// The task reads the projects while it runs, which these features forbid.
const PLAIN: [&str; 2] = ["-Dorg.gradle.configuration-cache=false", "-Dorg.gradle.unsafe.isolated-projects=false"];

#[derive(Deserialize)]
struct Answer {
    #[serde(flatten)]
    module: Module,
    /// The jars of included builds on its class path, each with the task that makes it.
    makers: BTreeMap<PathBuf, String>,
}

pub(super) fn project(file: &Path, announce: Announce) -> Result<Paths> {
    let folder = folder_of(file)?;
    let has_settings = |above: &&Path| SETTINGS.iter().any(|name| is_same_owner(&above.join(name), file));
    let root = folder.ancestors().find(has_settings).unwrap_or(&folder);
    let folders = folder.ancestors().take_while(|above| above.starts_with(root));
    let gradle = Tool::find(GRADLE, folders, file.display().to_string())?;
    let shown = shortened(root);
    let line = |tasks: &[&str]| match shown.to_string_lossy() {
        name if name == "." => gradle.line(tasks),
        name => gradle.line(&[&["-p", &name], tasks].concat()),
    };
    let mut remedies =
        Remedies { compile: line(&["classes"]), package: line(&["assemble"]), makers: Default::default() };

    let script = gradle.write("describe.gradle", include_str!("describe.gradle"))?;
    let answers: OsString =
        ["-Ppointsim.answers=".as_ref(), gradle.write("modules", "")?.as_os_str()].into_iter().collect();
    let mut arguments = vec!["--init-script".into(), script.into(), answers];
    arguments.extend(["--quiet", "--console=plain", "pointsimDescribe"].into_iter().chain(PLAIN).map(OsString::from));
    gradle.announce(announce, "runs the build's own code");
    gradle.run(&folder, &arguments, &remedies.compile)?;

    let answers = gradle.answer("modules")?;
    let answers = serde_json::Deserializer::from_slice(&answers).into_iter::<Answer>();
    let mut modules = Vec::new();
    for answer in answers {
        let Answer { module, makers } = answer.map_err(|cause| gradle.misunderstood(cause))?;
        let missing: Vec<_> = makers.iter().filter(|(file, _)| !file.exists()).collect();
        let tasks: Vec<_> = missing.iter().map(|(_, task)| task.as_str()).collect();
        remedies.makers.extend(missing.iter().map(|&(file, _)| (file.clone(), line(&tasks))));
        modules.push(module);
    }
    // Tasks may run in any order.
    modules.sort_by(|one, other| one.name.cmp(&other.name));
    module::combine(file, modules, &remedies)
}
