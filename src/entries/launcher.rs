//! Finds the `main` methods that the launcher would start (JLS 12.1.4).

use std::path::{Path, PathBuf};

use pointsim_bytecode::program::Source;
use pointsim_bytecode::{Access, ClassId, MethodId, Program, Tier};
use pointsim_ssa::Main;

use super::{class_named, list, load_all};
use crate::Selection;
use crate::builds::Paths;
use crate::error::{Error, Result};

const WITH_ARGUMENTS: &str = "([Ljava/lang/String;)V";
/// The release from which a `main` need not be public, be static or take arguments.
const FLEXIBLE_RELEASE: u16 = 25;
/// The class file version of that release.
const FLEXIBLE_VERSION: u16 = 69;

/// The mains that the user names, else those of the build, else that of the manifest, else the only
/// one. With `is_optional` there may be none.
pub(super) fn choose(
    program: &Program,
    selection: &Selection,
    paths: &Paths,
    is_optional: bool,
    warnings: &mut Vec<String>,
) -> Result<Vec<Main>> {
    if !selection.mains.is_empty() {
        return selection.mains.iter().map(|name| named(program, name, "the main class")).collect();
    }
    // A build also names the main classes of the tools that it runs.
    let declared = paths.mains.iter().filter_map(|name| named(program, name, "").ok());
    let mut declared: Vec<_> = declared.filter(|main| program.class(main.class).tier == Some(Tier::Input)).collect();
    if !selection.is_library {
        declared.extend(undeclared(program, &paths.modules, &declared));
    }
    declared.sort_by_key(|main| program.class_name(main.class));
    declared.dedup_by_key(|main| main.class);
    if !declared.is_empty() {
        return Ok(declared);
    }
    if let [first, others @ ..] = program.class_path().main_classes()
        && !others.is_empty()
    {
        let others = list(others.to_vec());
        warnings.push(format!("several inputs name a main class, and {first} is started; --main can also be {others}"));
    }
    let found = match program.class_path().main_class() {
        Some(name) => named(program, &name.replace('/', "."), "the manifest's main class"),
        None if selection.is_library => return Ok(Vec::new()),
        None => match candidates(program)[..] {
            [only] => Ok(only),
            [] if is_optional => return Ok(Vec::new()),
            [] => Err(no_main(program, selection)),
            ref several => Err(several_mains(program, selection, several)),
        },
    };
    match found {
        Err(error) if is_optional => {
            warnings.push(format!("no main is analysed, because {error}"));
            Ok(Vec::new())
        }
        found => Ok(vec![found?]),
    }
}

/// The mains of the modules that declare none, since a plug-in or a script may start them all the same. If the whole
/// build declares none, the user has to choose among several of one module.
fn undeclared(program: &Program, modules: &[Vec<PathBuf>], declared: &[Main]) -> Vec<Main> {
    if modules.len() < 2 {
        return Vec::new();
    }
    let (class_path, all) = (program.class_path(), candidates(program));
    let lies_in = |main: &Main, folders: &[PathBuf]| {
        let entry = class_path.entry_of(program.class_name(main.class)).map(|entry| &class_path.entries()[entry]);
        entry.is_some_and(|entry| folders.iter().any(|folder| folder == Path::new(&entry.location)))
    };
    let silent = modules.iter().filter(|folders| !declared.iter().any(|main| lies_in(main, folders)));
    let found: Vec<Vec<_>> =
        silent.map(|folders| all.iter().copied().filter(|main| lies_in(main, folders)).collect()).collect();
    if declared.is_empty() && found.iter().any(|mains| mains.len() > 1) { Vec::new() } else { found.concat() }
}

fn named(program: &Program, name: &str, role: &str) -> Result<Main> {
    // `module/p.Main`, as for `java -m`. There is one name space, so the module says nothing.
    let in_module = |error| {
        let class = name.split_once('/').filter(|(_, class)| class.contains('.'));
        class.and_then(|(_, class)| class_named(program, class, role).ok()).ok_or(error)
    };
    let class = class_named(program, name, role).or_else(in_module).and_then(|class| match launched(program, class) {
        Some(main) => Ok(main),
        None => Err(Error::usage(match program.unknown_supertype(class) {
            Some(above) => {
                format!("{role} {name} has no main, and its supertype {} is missing", program.java_class_name(above))
            }
            None => format!("{role} {name} has no main method that can be started"),
        })),
    });
    class.map_err(|error| match &candidates(program)[..] {
        [] => error,
        others => Error::usage(format!("{error}; --main can be {}", names(program, others))),
    })
}

/// What the newest launcher would start for a class.
fn launched(program: &Program, class: ClassId) -> Option<Main> {
    let is_visible = |&method: &MethodId| !program.method(method).access.has(Access::PRIVATE);
    let find = |descriptor| program.find_method(class, "main", descriptor).filter(is_visible);
    let method = find(WITH_ARGUMENTS).or_else(|| find("()V"))?;
    let can_be_made = || {
        program.class(class).is_concrete()
            && program.declared_method(class, "<init>", "()V").is_some_and(|init| is_visible(&init))
    };
    (program.method(method).is_static() || can_be_made()).then_some(Main { class, method })
}

/// The classes of the inputs that can be started, without those that only inherit the static `main` of another.
fn candidates(program: &Program) -> Vec<Main> {
    let classes = load_all(program, program.class_path().classes(Tier::Input).iter().map(String::as_str));
    let mains = classes.into_iter().filter_map(|class| launched(program, class));
    let is_copy = |main: &Main| {
        let method = program.method(main.method);
        method.is_static() && method.class != main.class && program.class(method.class).tier == Some(Tier::Input)
    };
    mains.filter(|main| !is_copy(main) && is_meant_as_main(program, main)).collect()
}

/// Before Java 25, any but the classic `main` is an ordinary method.
fn is_meant_as_main(program: &Program, main: &Main) -> bool {
    let method = program.method(main.method);
    let is_classic =
        method.is_static() && method.access.has(Access::PUBLIC) && program.text(method.descriptor) == WITH_ARGUMENTS;
    is_classic
        || program.class_path().jdk().version() >= FLEXIBLE_RELEASE
        || program.class(main.class).file().is_some_and(|file| file.version >= FLEXIBLE_VERSION)
}

fn no_main(program: &Program, selection: &Selection) -> Error {
    let (input, classes) = (selection.describe(), program.class_path().classes(Tier::Input));
    let damage_of = |name: &String| match &program.class(program.class_id(name)).source {
        Source::Damaged(damage) => Some(damage),
        _ => None,
    };
    let damage = program.class_path().damage().first().or_else(|| classes.iter().find_map(damage_of));
    let advice = "use --library to enter at its public members, or choose entries with --entry or --entry-annotated";
    Error::usage(match damage {
        Some(damage) if classes.is_empty() => format!("{input} holds no readable class ({damage})"),
        Some(damage) => format!("{input} is damaged ({damage}), and the rest has no main method: {advice}"),
        None if classes.is_empty() => format!("{input} holds no class"),
        None => format!("{input} has no main method: {advice}"),
    })
}

fn several_mains(program: &Program, selection: &Selection, mains: &[Main]) -> Error {
    let (input, count) = (selection.describe(), mains.len());
    Error::usage(format!("{input} has {count} main classes, so choose with --main: {}", names(program, mains)))
}

fn names(program: &Program, mains: &[Main]) -> String {
    list(mains.iter().map(|main| program.java_class_name(main.class)).collect())
}
