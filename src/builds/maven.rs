//! Asks Maven for the modules of a project, and for the dependencies of an artifact.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

use super::module::{self, Remedies};
use super::tool::Tool;
use super::{Announce, Module, Paths, folder_of, is_same_owner, shortened};
use crate::error::{Error, Result};
use pointsim_bytecode::xml::Element;

const MAVEN: [&str; 3] = ["Maven", "mvn", "mvnw"];
/// The versions are fixed, since the answers are read by their form. Both run on Maven 3.6.3 and later.
const EFFECTIVE_POM: &str = "org.apache.maven.plugins:maven-help-plugin:3.5.1:effective-pom";
const CLASS_PATH: &str = "org.apache.maven.plugins:maven-dependency-plugin:3.8.1:build-classpath";
/// Maven 3 lets one module find the classes of another only if it has passed the phases that compile them. With
/// these options it passes them and compiles nothing.
const PASS_PHASES: [&str; 4] = ["test-compile", "-Dmaven.main.skip", "-Dmaven.test.skip", "-Dmaven.resources.skip"];

pub(super) fn project(file: &Path, announce: Announce) -> Result<Paths> {
    let own = folder_of(file)?.join(file.file_name().unwrap_or_default());
    let root = outermost_aggregator(&own);
    let root_folder = folder_of(&root)?;
    let folders = own.ancestors().skip(1).take_while(|folder| folder.starts_with(&root_folder));
    let maven = Tool::find(MAVEN, folders, file.display().to_string())?;
    let shown = shortened(&root);
    let line = |goal| match shown.to_string_lossy() {
        name if name == "pom.xml" => maven.line(&[goal]),
        name => maven.line(&["-f", &name, goal]),
    };
    let remedies = Remedies { compile: line("compile"), package: line("package") };

    let (members, mut common) = (with_modules(&own), batch(&root));
    if root != own || members.len() > 1 {
        common.extend(PASS_PHASES.map(OsString::from));
    }
    if root != own {
        let relative = |pom: &PathBuf| Some(pom.strip_prefix(&root_folder).ok()?.to_string_lossy().into_owned());
        let selected: Vec<_> = members.iter().filter_map(relative).collect();
        common.extend(["--also-make".into(), "--projects".into(), selected.join(",").into()]);
    }
    let run = |goals: Vec<OsString>| maven.run(&root_folder, &[common.clone(), goals].concat(), &remedies.compile);
    maven.announce(announce, "runs the build's own code");
    let describe = vec![EFFECTIVE_POM.into(), property("output", &maven.scratch("effective.xml"))];
    run([describe, class_path_goal(&maven, "runtime")].concat())?;
    let answer = Element::parse(&maven.answer("effective.xml")?).map_err(|cause| maven.misunderstood(cause))?;
    let projects = if answer.name == "projects" { &answer.children[..] } else { std::slice::from_ref(&answer) };
    if projects.iter().any(is_war) {
        // What a war leaves to its container is there at run time too.
        run(class_path_goal(&maven, "provided"))?;
    }

    let declared: Vec<_> = members.iter().filter_map(|pom| Some((read(pom)?, pom.parent()?))).collect();
    let mut modules = Vec::new();
    for project in projects.iter().filter(|project| text(project, "packaging") != "pom") {
        let is_same = |(pom, _): &&(Element, _)| text(pom, "artifactId") == text(project, "artifactId");
        let folder = declared.iter().find(is_same).map(|&(_, folder)| folder);
        modules.push(Module { is_named: root == own || folder.is_some(), ..module(&maven, project, folder)? });
    }
    module::combine(file, modules, &remedies)
}

/// The artifact is the one dependency of a project that is made for the purpose.
pub(super) fn artifact(coordinates: &str, announce: Announce) -> Result<Paths> {
    let is_name = |part: &str| !part.is_empty() && part.chars().all(|it| it.is_alphanumeric() || "._-+".contains(it));
    let parts: Vec<_> = coordinates.split(':').collect();
    let (&[group, artifact, version], true) = (&parts[..], parts.iter().all(|part| is_name(part))) else {
        return Err(Error::usage(format!("mvn:{coordinates} names no artifact: write mvn:GROUP:ARTIFACT:VERSION")));
    };
    let maven = Tool::find(MAVEN, std::iter::empty(), format!("mvn:{coordinates}"))?;
    let pom = format!(
        "<project><modelVersion>4.0.0</modelVersion>\
         <groupId>pointsim</groupId><artifactId>client</artifactId><version>1</version><dependencies><dependency>\
         <groupId>{group}</groupId><artifactId>{artifact}</artifactId><version>{version}</version>\
         </dependency></dependencies></project>"
    );
    let pom = maven.write("pom.xml", &pom)?;
    // Without this folder, Maven would take its options from one above, where anyone can write.
    maven.write(".mvn/maven.config", "")?;
    maven.announce(announce, "may download it and its dependencies");
    let retry = maven.line(&["dependency:get", &format!("-Dartifact={coordinates}")]);
    maven.run(&maven.scratch(""), &[batch(&pom), class_path_goal(&maven, "runtime")].concat(), &retry)?;
    let mut libraries = class_path(&maven, "runtime", "pointsim@client")?;
    if libraries.is_empty() {
        return Err(maven.misunderstood("it names no jar"));
    }
    Ok(Paths { inputs: vec![libraries.remove(0)], libraries, ..Paths::default() })
}

/// `folder` is that of its `pom.xml`, if the user's build file leads there.
fn module(maven: &Tool, project: &Element, folder: Option<&Path>) -> Result<Module> {
    let (name, is_web) = (text(project, "artifactId"), is_war(project));
    let id = format!("{}@{name}", text(project, "groupId"));
    let mut entries = class_path(maven, "runtime", &id)?;
    let plugins = |names| project.at("build/plugins").map(|plugins| plugins.texts(names)).unwrap_or_default();
    let mut resources = Vec::new();
    if is_web {
        entries.extend(class_path(maven, "provided", &id)?);
        let pages = plugins(&["warSourceDirectory"]).first().copied().unwrap_or("src/main/webapp");
        resources.extend(folder.map(|folder| folder.join(pages)));
    }
    let java = PathBuf::from(text(project, "build/sourceDirectory"));
    let beside = ["kotlin", "scala", "groovy"].map(|language| java.with_file_name(language));
    let properties = ["properties/start-class", "properties/exec.mainClass"].map(|path| text(project, path));
    let mains = plugins(&["mainClass", "Main-Class"]).into_iter().chain(properties).filter(|main| !main.is_empty());
    Ok(Module {
        name: format!("the module {name}"),
        is_web,
        sources: [java].into_iter().chain(beside).collect(),
        classes: vec![text(project, "build/outputDirectory").into()],
        resources,
        class_path: entries,
        mains: mains.map(str::to_owned).collect(),
        ..Module::default()
    })
}

fn batch(pom: &Path) -> Vec<OsString> {
    vec!["--batch-mode".into(), "--quiet".into(), "--file".into(), pom.into()]
}

/// Has each module write the dependencies of one scope to a file of its own.
fn class_path_goal(maven: &Tool, scope: &str) -> Vec<OsString> {
    let file = maven.scratch(&format!("{scope}@${{project.groupId}}@${{project.artifactId}}"));
    let options = [format!("-DincludeScope={scope}"), "-DoutputEncoding=UTF-8".to_owned()].map(OsString::from);
    [CLASS_PATH.into(), property("mdep.outputFile", &file)].into_iter().chain(options).collect()
}

fn class_path(maven: &Tool, scope: &str, id: &str) -> Result<Vec<PathBuf>> {
    let answer = maven.answer(&format!("{scope}@{id}"))?;
    let mut entries: Vec<_> = std::env::split_paths(String::from_utf8_lossy(&answer).trim()).collect();
    // A dependency may also be a pom or a native library, in which a JVM finds nothing.
    let is_loadable = |entry: &Path| entry.extension().is_none_or(|it| it == "jar" || it == "zip") || !entry.is_file();
    entries.retain(|entry| !entry.as_os_str().is_empty() && is_loadable(entry));
    Ok(entries)
}

fn property(name: &str, value: &Path) -> OsString {
    [format!("-D{name}=").as_ref(), value.as_os_str()].into_iter().collect()
}

fn text<'a>(project: &'a Element, path: &str) -> &'a str {
    project.at(path).map_or("", Element::text)
}

fn is_war(project: &Element) -> bool {
    text(project, "packaging") == "war"
}

/// What is wrong with a `pom.xml` is left for Maven to say.
fn read(pom: &Path) -> Option<Element> {
    Element::parse(&fs::read(pom).ok()?).ok()
}

/// A `pom.xml`, and those that it lists as modules at any depth, outside profiles or within.
fn with_modules(pom: &Path) -> Vec<PathBuf> {
    let (mut all, mut next) = (vec![pom.to_owned()], 0);
    while let Some(pom) = all.get(next).cloned() {
        next += 1;
        let Some(project) = read(&pom) else { continue };
        let profiles = project.at("profiles").into_iter().flat_map(|profiles| &profiles.children);
        let lists = profiles.chain([&project]).flat_map(|part| [part.at("modules"), part.at("subprojects")]);
        for module in lists.flatten().flat_map(|list| &list.children) {
            let path = pom.with_file_name(module.text());
            let path = if path.is_dir() { path.join("pom.xml") } else { path };
            all.extend(path.canonicalize().ok().filter(|path| !all.contains(path)));
        }
    }
    all
}

/// A module finds its siblings only if Maven is started on the `pom.xml` above that lists them all.
fn outermost_aggregator(pom: &Path) -> PathBuf {
    let above = pom.ancestors().skip(2).map(|folder| folder.join("pom.xml")).filter(|it| is_same_owner(it, pom));
    above.filter(|other| with_modules(other).iter().any(|it| it == pom)).last().unwrap_or_else(|| pom.to_owned())
}
