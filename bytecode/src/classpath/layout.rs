//! Says what each file of a container is to a class loader: a class, a resource or an inner library, and by
//! which name. This is where jmods, wars, Spring Boot jars, multi-release jars and wrongly rooted trees differ.

use rustc_hash::{FxHashMap, FxHashSet};

use super::container::Container;
use super::header::Header;
use super::manifest::Manifest;
use super::paths::has_extension;

const CLASS_ROOTS: [&str; 2] = ["BOOT-INF/classes/", "WEB-INF/classes/"];
const LIBRARY_FOLDERS: [&str; 3] = ["BOOT-INF/lib/", "WEB-INF/lib/", "WEB-INF/lib-provided/"];
pub(super) const VERSIONS: &str = "META-INF/versions/";
pub(super) const DEX: &str = "it holds Android's Dalvik bytecode (dex), as an apk does, and pointsim reads only JVM \
    class files: name the classes or jars that it was built from";
pub(super) const MODULE_INFO: &str = "module-info";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    Jar,
    Jmod,
    /// An enterprise archive, whose jars and wars are the application.
    Ear,
    Folder,
}

/// A file of the container, and the name that it is loaded by.
pub(super) struct Named {
    pub name: String,
    pub file: usize,
}

#[derive(Default)]
pub(super) struct Layout {
    /// The classes that lie where their names say, each name once. `module-info` is one of them.
    pub classes: Vec<Named>,
    /// The classes that lie elsewhere, by the names that they declare.
    pub misplaced: Vec<Named>,
    /// The files of classes that only another Java release loads.
    pub variants: Vec<Named>,
    pub resources: Vec<Named>,
    /// The inner archives that are on the class path, in order.
    pub libraries: Vec<usize>,
    /// The inner archives that are not.
    pub other_archives: Vec<usize>,
    /// The newest Java release among the classes that were read, and a class that needs it.
    pub newest: Option<(u16, usize)>,
}

impl Layout {
    /// Goes by the names of the files alone. `release` is the Java version that loads them.
    pub fn of(container: &dyn Container, form: Form, manifest: &Manifest, release: u16) -> Layout {
        let mut layout = Layout::default();
        let mut visible = Vec::new();
        for file in container.files() {
            let path = container.name(file);
            if is_library(path, form, manifest) {
                layout.libraries.push(file);
            } else if let Some((name, precedence)) = visible_name(path, form, manifest, release) {
                visible.push((name, precedence, file));
            } else if let Some(class) = versioned_class(path) {
                layout.variants.push(Named { name: class.to_owned(), file });
            }
        }
        visible.sort_by(|a, b| a.0.cmp(b.0).then(b.1.cmp(&a.1)));
        let mut previous = None;
        for (name, (_, version), file) in visible {
            let above = previous.replace((name, version)).filter(|&(other, _)| other == name);
            let is_first = above.is_none();
            match name.strip_suffix(".class") {
                Some(class) if is_first => layout.classes.push(Named { name: class.to_owned(), file }),
                Some(class) if above.is_some_and(|(_, other)| other > version) => {
                    layout.variants.push(Named { name: class.to_owned(), file })
                }
                Some(_) => {}
                None => layout.resources.push(Named { name: name.to_owned(), file }),
            }
            if has_extension(name, "jar") || has_extension(name, "war") {
                layout.other_archives.push(file);
            }
        }
        layout.order_libraries(container);
        layout
    }

    /// Spring Boot lists its libraries in order, one `- "path"` a line, since a folder has no order of its own.
    fn order_libraries(&mut self, container: &dyn Container) {
        let list = ["BOOT-INF/classpath.idx", "WEB-INF/classpath.idx"].iter().find_map(|name| container.find(name));
        let Some(Ok(list)) = list.map(|file| container.read(file)) else { return };
        let list = String::from_utf8_lossy(&list);
        let paths = list.lines().filter_map(|line| line.split('"').nth(1)).take(container.files().len());
        let ranks: FxHashMap<&str, usize> = paths.zip(0..).collect();
        self.libraries.sort_by_key(|&file| ranks.get(container.name(file)).copied().unwrap_or(usize::MAX));
    }

    /// Finds the classes whose paths are not their names, and the resources of their trees.
    ///
    /// Reading every class would undo lazy loading. So in a folder of an archive, or below the top of a tree, the
    /// first readable class speaks for all if it is in place.
    pub fn find_misplaced(&mut self, container: &dyn Container) {
        let mut trusted = FxHashMap::default();
        let mut roots = FxHashSet::default();
        for class in std::mem::take(&mut self.classes) {
            let folder = container.name(class.file).rsplit_once('/').map_or("", |(folder, _)| folder);
            let header = match trusted.get(folder) {
                Some(true) => None,
                // Damage is reported when the class is needed.
                _ => container.bytes(class.file).and_then(Header::read).ok(),
            };
            if let Some(header) = header.as_ref().filter(|header| header.name != MODULE_INFO) {
                self.newest = self.newest.max(Some((header.release, class.file)));
                let is_top_of_tree = folder.is_empty() && container.inflated_size(class.file) == 0;
                trusted.entry(folder).or_insert(header.name == class.name && !is_top_of_tree);
            }
            match header.map(|header| header.name) {
                Some(name) if name != class.name => {
                    roots.extend(class.name.strip_suffix(&name).filter(|root| root.ends_with('/')).map(str::to_owned));
                    self.misplaced.push(Named { name, file: class.file });
                }
                _ => self.classes.push(class),
            }
        }
        let beside: Vec<_> = roots.iter().filter_map(|root| resources_beside(root)).collect();
        roots.extend(beside);
        self.add_resources_under(&roots);
    }

    fn add_resources_under(&mut self, roots: &FxHashSet<String>) {
        if roots.is_empty() {
            return;
        }
        let rerooted = |resource: &Named| {
            let mut splits = resource.name.rmatch_indices('/').map(|(slash, _)| resource.name.split_at(slash + 1));
            // A module may have resources and no class.
            let (_, name) =
                splits.find(|(root, _)| roots.contains(*root) || root.ends_with("build/resources/main/"))?;
            Some(Named { name: name.to_owned(), file: resource.file })
        };
        let found: Vec<Named> = self.resources.iter().filter_map(rerooted).collect();
        self.resources.extend(found);
    }
}

/// Gradle keeps the resources for `build/classes/java/main/` in `build/resources/main/`.
fn resources_beside(root: &str) -> Option<String> {
    let (above, below) = root.rsplit_once("classes/")?;
    let (_language, source_set) = below.split_once('/')?;
    Some(format!("{above}resources/{source_set}"))
}

/// Why an archive that was made for Android holds nothing to analyse.
pub(super) fn android_cause(container: &dyn Container) -> Option<&'static str> {
    if container.files().any(|file| container.name(file).ends_with(".class")) {
        return None;
    }
    if container.files().any(|file| has_extension(container.name(file), "dex")) {
        return Some(DEX);
    }
    let is_library = ["AndroidManifest.xml", "classes.jar"].iter().all(|name| container.find(name).is_some());
    is_library.then_some("it is an Android library (aar): unpack it, and name its classes.jar with --lib android.jar")
}

fn is_library(path: &str, form: Form, manifest: &Manifest) -> bool {
    if form == Form::Ear {
        return has_extension(path, "jar") || has_extension(path, "war");
    }
    // Before version 1.4, Spring Boot used `lib/` and did not say so.
    let boot_default = manifest.start_class.as_ref().map(|_| "lib/");
    let mut folders = LIBRARY_FOLDERS.into_iter().chain(manifest.boot_libraries.as_deref().or(boot_default));
    has_extension(path, "jar") && folders.any(|folder| path.starts_with(folder))
}

/// The class that a file holds for some release.
fn versioned_class(path: &str) -> Option<&str> {
    path.split_once(VERSIONS)?.1.split_once('/')?.1.strip_suffix(".class")
}

/// The name that `path` is loaded by, if any, and its precedence over other files of that name.
fn visible_name<'a>(path: &'a str, form: Form, manifest: &Manifest, release: u16) -> Option<(&'a str, (bool, u16))> {
    if form == Form::Jmod {
        return Some((path.strip_prefix("classes/")?, (true, 0)));
    }
    let mut roots = CLASS_ROOTS.into_iter().chain(manifest.boot_classes.as_deref());
    let rooted = roots.find_map(|root| path.strip_prefix(root));
    let name = rooted.unwrap_or(path);
    let Some(versioned) = name.strip_prefix(VERSIONS) else { return Some((name, (rooted.is_some(), 0))) };
    let (version, name) = versioned.split_once('/')?;
    let version = version.parse().ok().filter(|version| (8..=release).contains(version))?;
    let applies = manifest.multi_release && release > 8 && form != Form::Folder && !name.starts_with("META-INF/");
    applies.then_some((name, (rooted.is_some(), version)))
}
