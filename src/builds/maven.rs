//! Asks Maven for the modules of a project, and for the dependencies of an artifact.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use pointsim_bytecode::xml::Element;

use super::module::{self, Remedies};
use super::poms::{outermost_aggregator, text, with_modules};
use super::stand_ins::{StandIns, write_client};
use super::tool::Tool;
use super::{Announce, Module, Paths, folder_of, is_same_owner, shortened};
use crate::error::{Error, Result};

const MAVEN: [&str; 3] = ["Maven", "mvn", "mvnw"];
/// The versions are fixed, since the answers are read by their form. Both run on Maven 3.6.3 and later.
const EFFECTIVE_POM: &str = "org.apache.maven.plugins:maven-help-plugin:3.5.1:effective-pom";
const SCOPES: [&str; 2] = ["runtime", "provided"];
/// The folder in which Maven looks for `.mvn`.
const BASE: &str = "MAVEN_BASEDIR";
const CLASS_PATH: &str = "org.apache.maven.plugins:maven-dependency-plugin:3.8.1:build-classpath";

pub(super) fn project(file: &Path, announce: Announce) -> Result<Paths> {
    let own = folder_of(file)?.join(file.file_name().unwrap_or_default());
    let (root, profiles) = outermost_aggregator(&own);
    let root_folder = folder_of(&root)?;
    let folders = own.ancestors().skip(1).take_while(|folder| folder.starts_with(&root_folder));
    let mut maven = Tool::find(MAVEN, folders, file.display().to_string())?;
    // The stand-ins are to be read with the build's own options.
    let base = root_folder
        .ancestors()
        .find(|folder| folder.join(".mvn").is_dir())
        .filter(|it| is_same_owner(&it.join(".mvn"), &own));
    maven.variables.extend(base.filter(|_| std::env::var_os(BASE).is_none()).map(|base| (BASE, base.to_owned())));
    let (shown, profiles) = (shortened(&root).display().to_string(), profiles.join(","));
    let activation = if profiles.is_empty() { Vec::new() } else { vec!["-P", &profiles] };
    let location = if shown == "pom.xml" { Vec::new() } else { vec!["-f", &shown] };
    let line = |goal| maven.line(&[&location[..], &activation, &[goal]].concat());
    let remedies = Remedies { compile: line("compile"), package: line("package"), makers: Default::default() };

    maven.announce(announce, "runs the build's own code");
    let goal = vec![EFFECTIVE_POM.into(), property("output", &maven.scratch("effective.xml"))];
    let activation: Vec<_> = activation.iter().map(OsString::from).collect();
    maven.run(&root_folder, &[batch(&root), activation, goal].concat(), &remedies.compile)?;
    let answer = Element::parse(&maven.answer("effective.xml")?).map_err(|cause| maven.misunderstood(cause))?;
    let projects = if answer.name == "projects" { &answer.children[..] } else { std::slice::from_ref(&answer) };

    let members = with_modules(&own);
    let is_named = |project| root == own || members.iter().any(|it| it.pom.parent() == folder(project).as_deref());
    let has_classes = |&(_, project): &(usize, &Element)| text(project, "packaging") != "pom";
    let named: Vec<_> = projects.iter().enumerate().filter(has_classes).filter(|&(_, it)| is_named(it)).collect();
    let stand_ins = StandIns::write(&maven, projects)?;
    // What a war leaves to its container is there at run time too.
    let needs = |project: &Element, scope| scope == "runtime" || is_war(project);
    for scope in SCOPES {
        let selected: Vec<_> =
            named.iter().filter(|(_, it)| needs(it, scope)).map(|&(at, _)| StandIns::folder(at)).collect();
        if !selected.is_empty() {
            let selection = vec!["--also-make".into(), "--projects".into(), selected.join(",").into()];
            let arguments = [batch(&maven.scratch("pom.xml")), selection, class_path_goal(&maven, scope)].concat();
            maven.run(&root_folder, &arguments, &line("test-compile"))?;
        }
    }

    let mut modules = Vec::new();
    for (position, project) in projects.iter().enumerate().filter(has_classes) {
        let mut module = Module { is_named: named.iter().any(|&(at, _)| at == position), ..module(project) };
        for scope in SCOPES.into_iter().filter(|scope| module.is_named && needs(project, scope)) {
            let id = format!("{}@{}", text(project, "groupId"), text(project, "artifactId"));
            let entries = class_path(&maven, scope, &id)?.into_iter();
            module
                .class_path
                .extend(entries.map(|it| stand_ins.classes_for(&it).unwrap_or(it)).filter(|it| is_loadable(it)));
        }
        modules.push(module);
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
    let dependency =
        format!("<groupId>{group}</groupId><artifactId>{artifact}</artifactId><version>{version}</version>");
    let pom = write_client(&maven, &format!("<dependencies><dependency>{dependency}</dependency></dependencies>"))?;
    maven.announce(announce, "may download it and its dependencies");
    let retry = maven.line(&["dependency:get", &format!("-Dartifact={coordinates}")]);
    maven.run(&maven.scratch(""), &[batch(&pom), class_path_goal(&maven, "runtime")].concat(), &retry)?;
    let mut libraries = class_path(&maven, "runtime", "pointsim@client")?;
    libraries.retain(|entry| is_loadable(entry));
    if libraries.is_empty() {
        return Err(maven.misunderstood("it names no jar"));
    }
    Ok(Paths { inputs: vec![libraries.remove(0)], libraries, ..Paths::default() })
}

/// An effective POM does not say where it lies, but the folders in it do.
fn folder(project: &Element) -> Option<PathBuf> {
    let paths = ["build/scriptSourceDirectory", "build/sourceDirectory", "build/directory"]
        .map(|path| Path::new(text(project, path)));
    let mut folders = paths.iter().filter(|path| path.is_absolute()).flat_map(|path| path.ancestors());
    folders.find(|folder| folder.join("pom.xml").is_file())?.canonicalize().ok()
}

/// Without its class path.
fn module(project: &Element) -> Module {
    let (is_web, folder) = (is_war(project), folder(project).unwrap_or_default());
    let plugins = |names| project.at("build/plugins").map(|plugins| plugins.texts(names)).unwrap_or_default();
    let pages = plugins(&["warSourceDirectory"]).first().copied().unwrap_or("src/main/webapp");
    let sources = |path| {
        let java = PathBuf::from(text(project, path));
        let beside = ["kotlin", "scala", "groovy"].map(|language| java.with_file_name(language));
        [java].into_iter().chain(beside).collect()
    };
    let properties = ["properties/start-class", "properties/exec.mainClass"].map(|path| text(project, path));
    let mains = plugins(&["mainClass", "Main-Class"]).into_iter().chain(properties).filter(|main| !main.is_empty());
    let war_plugins = project.at("build/plugins").into_iter().flat_map(|all| &all.children);
    let web_xml =
        war_plugins.filter(|it| text(it, "artifactId") == "maven-war-plugin").flat_map(|it| it.texts(&["webXml"]));
    let web_xml =
        web_xml.chain(project.at("properties/maven.war.webxml").map(Element::text)).find(|it| is_web && !it.is_empty());
    Module {
        name: format!("the module {}", text(project, "artifactId")),
        is_web,
        web_xml: web_xml.map(|path| folder.join(path)),
        sources: sources("build/sourceDirectory"),
        test_sources: sources("build/testSourceDirectory"),
        classes: vec![text(project, "build/outputDirectory").into()],
        resources: is_web.then(|| folder.join(pages)).into_iter().collect(),
        mains: mains.map(str::to_owned).collect(),
        ..Module::default()
    }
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
    Ok(std::env::split_paths(String::from_utf8_lossy(&answer).trim())
        .filter(|entry| !entry.as_os_str().is_empty())
        .collect())
}

/// A dependency may also be a pom or a native library, in which a JVM finds nothing.
fn is_loadable(entry: &Path) -> bool {
    entry.extension().is_none_or(|it| it == "jar" || it == "zip") || !entry.is_file()
}

fn property(name: &str, value: &Path) -> OsString {
    [format!("-D{name}=").as_ref(), value.as_os_str()].into_iter().collect()
}

fn is_war(project: &Element) -> bool {
    text(project, "packaging") == "war"
}
