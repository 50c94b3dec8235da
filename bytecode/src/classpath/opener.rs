//! Opens the entries of a class path in the JVM's order, and decides which file supplies each class.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use pointsim_plumbing::files::split_path_list;
use rustc_hash::FxHashSet;

use super::archive::Archive;
use super::container::Container;
use super::folder::{self, Folder, LooseClass};
use super::header::{Header, NEWEST_RELEASE};
use super::index::FileId;
use super::layout::{self, Form, Layout, MODULE_INFO, Named};
use super::limits::{self, Budget};
use super::manifest::Manifest;
use super::notes::Notes;
use super::region::Region;
use super::{ClassPath, Damage, Error, Jdk, NATIVE_IMAGE, SERVICES, Tier, is_service_file, paths};

const MANIFEST: &str = "META-INF/MANIFEST.MF";
const WEB_DESCRIPTOR: &str = "WEB-INF/web.xml";
/// Spring Boot's launcher, which is packed beside the application and is no part of it.
const BOOT_LOADER: &str = "org/springframework/boot/loader/";

pub(super) fn open(inputs: &[PathBuf], libraries: &[PathBuf], jdk: Arc<Jdk>, release: u16) -> Result<ClassPath, Error> {
    let [inputs, libraries] =
        [inputs, libraries].map(|lists| Vec::from_iter(lists.iter().flat_map(|it| split_path_list(it))));
    let (index, entries, main_classes, warnings, damage) = Default::default();
    let mut opener = Opener {
        path: ClassPath { jdk, index, entries, main_classes, is_web_application: false, warnings, damage },
        release,
        inputs: FxHashSet::default(),
        opened: FxHashSet::default(),
        budget: Budget::default(),
        misplaced: Vec::new(),
        notes: Notes::default(),
    };
    for input in &inputs {
        match paths::wildcard_folder(input) {
            Some(folder) => opener.count_as_inputs(&paths::list(folder, "jar")?),
            None => _ = opener.inputs.insert(identity(input)?),
        }
    }
    for path in inputs.iter().chain(&libraries) {
        match paths::wildcard_folder(path) {
            Some(folder) => opener.add_jars_in(folder)?,
            None => opener.add_with_class_path(path)?,
        }
    }
    opener.finish(&inputs)
}

fn identity(path: &Path) -> Result<PathBuf, Error> {
    path.canonicalize().map_err(|error| Error::io(path, error))
}

/// A container, and how it came onto the class path.
struct Entry {
    container: Arc<dyn Container>,
    location: String,
    form: Form,
    tier: Tier,
    /// 1 for what lies on disk, 2 for an archive inside that, and so on.
    depth: usize,
    /// False for a folder that only a manifest names: a `Class-Path: .` must not take in all that lies below.
    searched: bool,
}

struct Opener {
    path: ClassPath,
    /// The Java version that chooses among the classes of a multi-release jar.
    release: u16,
    inputs: FxHashSet<PathBuf>,
    opened: FxHashSet<PathBuf>,
    budget: Budget,
    /// These come last, so that they never hide a class that the JVM would load.
    misplaced: Vec<(String, FileId, Tier)>,
    notes: Notes,
}

impl Opener {
    /// A link that leads nowhere is reported when it is opened.
    fn count_as_inputs(&mut self, jars: &[PathBuf]) {
        self.inputs.extend(jars.iter().filter_map(|jar| identity(jar).ok()));
    }

    /// The jars directly in a folder that the user has named. Beside the application's own classes they are left out:
    /// there they are mostly those classes again.
    fn jars_of(&mut self, path: &Path, folder: &dyn Container, tier: Tier) -> Result<Vec<PathBuf>, Error> {
        let having = |extension| folder.files().find(move |&file| paths::has_extension(folder.name(file), extension));
        if having("class").is_some() && tier == Tier::Input {
            return Ok(Vec::new());
        }
        let jars = paths::list(path, "jar")?;
        if tier == Tier::Input {
            self.count_as_inputs(&jars);
        } else if jars.is_empty() && having("class").is_none() && folder.find(WEB_DESCRIPTOR).is_none() {
            let path = path.display();
            match having("jar") {
                Some(file) => self.path.warnings.push(format!(
                    "{path} holds no class and no jar of its own; to use a jar such as {}, name its folder",
                    folder.location(file)
                )),
                None if folder.files().is_empty() => self.path.warnings.push(format!("{path} is empty")),
                None => {}
            }
        }
        Ok(jars)
    }

    fn add_jars_in(&mut self, folder: &Path) -> Result<(), Error> {
        let jars = paths::list(folder, "jar")?;
        if jars.is_empty() {
            self.path.warnings.push(format!("{} matches no jar", folder.join("*").display()));
        }
        for jar in jars {
            let outcome = self.add_with_class_path(&jar);
            self.tolerate(outcome)?;
        }
        Ok(())
    }

    /// Adds `path` and then, depth first, all that its manifest leads to.
    fn add_with_class_path(&mut self, path: &Path) -> Result<(), Error> {
        let mut pending = Vec::new();
        self.add_path(path, true, &mut pending)?;
        while let Some(path) = pending.pop() {
            let outcome = self.add_path(&path, false, &mut pending);
            self.tolerate(outcome)?;
        }
        Ok(())
    }

    fn tolerate(&mut self, outcome: Result<(), Error>) -> Result<(), Error> {
        if let Err(error) = outcome {
            self.path.damage.push(error.into_damage()?);
        }
        Ok(())
    }

    fn add_path(&mut self, path: &Path, named_by_user: bool, pending: &mut Vec<PathBuf>) -> Result<(), Error> {
        let identity = identity(path)?;
        let tier = if self.inputs.contains(&identity) { Tier::Input } else { Tier::Library };
        if self.opened.contains(&identity) {
            return Ok(());
        }
        let location = path.display().to_string();
        let (container, form) = self.open_path(path, &location)?;
        self.opened.insert(identity);
        let searched = form != Form::Folder || named_by_user || tier == Tier::Input;
        if named_by_user && path.is_dir() {
            pending.extend(self.jars_of(path, &*container, tier)?.into_iter().rev());
        }
        let manifest = self.add(&Entry { container, location, form, tier, depth: 1, searched })?;
        if form == Form::Jar {
            let first = pending.len();
            for url in manifest.class_path.split_ascii_whitespace().take(limits::MAX_ENTRIES) {
                match paths::resolve(path, url) {
                    Some(target) => pending.push(target),
                    None => self.notes.dangling.add(|| format!("{url} in {}", path.display())),
                }
            }
            pending[first..].reverse();
        }
        Ok(())
    }

    /// Goes by a file's content and not by its name.
    fn open_path(&mut self, path: &Path, location: &str) -> Result<(Arc<dyn Container>, Form), Error> {
        if path.is_dir() {
            return Ok((Arc::new(Folder::open(path, &mut self.path.damage)?), Form::Folder));
        }
        let region = Region::open(path)?;
        if region.read(0, 4).is_ok_and(|magic| magic == b"\xCA\xFE\xBA\xBE") {
            let header = folder::read_file(path).and_then(Header::read);
            let name = header.map_err(|cause| Error::unreadable(location, cause))?.name + ".class";
            return Ok((Arc::new(LooseClass { path: path.to_owned(), name }), Form::Folder));
        }
        if region.read(0, 4).is_ok_and(|magic| magic == b"dex\n") {
            return Err(Error::unreadable(location, layout::DEX));
        }
        self.budget.add_archive_on_disk(region.len());
        self.open_archive(location, region)
    }

    fn open_archive(&mut self, location: &str, region: Region) -> Result<(Arc<dyn Container>, Form), Error> {
        let (archive, damage) = Archive::open(location.to_owned(), region)?;
        // A jar may carry such files as resources.
        if let Some(cause) = layout::android_cause(&archive).filter(|_| !paths::has_extension(location, "jar")) {
            return Err(Error::unreadable(location, cause));
        }
        self.path.damage.extend(damage);
        self.budget.inflate(location, declared_bytes(&archive))?;
        let form = if archive.is_jmod() {
            Form::Jmod
        } else if paths::has_extension(location, "ear") {
            Form::Ear
        } else {
            Form::Jar
        };
        Ok((Arc::new(archive), form))
    }

    fn add(&mut self, entry: &Entry) -> Result<Manifest, Error> {
        let container = &*entry.container;
        let manifest = self.read_manifest(container);
        if entry.tier == Tier::Input {
            let main = manifest.start_class.clone().or(manifest.main_class.clone());
            self.path.main_classes.extend(main.filter(|main| !self.path.main_classes.contains(main)));
            self.path.is_web_application |= container.files().any(|file| container.name(file).starts_with("WEB-INF/"));
        }
        let mut layout = Layout::of(container, entry.form, &manifest, self.release);
        layout.find_misplaced(container);
        if let Some((release, file)) = layout.newest {
            self.note_release(release, || container.location(file));
        }

        let (location, is_archive) = (entry.location.clone(), entry.form != Form::Folder);
        self.path.entries.push(super::Entry { location, tier: entry.tier, is_archive });
        let id = self.path.index.add_container(Arc::clone(&entry.container));
        for Named { name, file } in layout.classes {
            let is_launcher = manifest.start_class.is_some() && name.starts_with(BOOT_LOADER);
            self.add_class(name, id(file), if is_launcher { Tier::Library } else { entry.tier });
        }
        for Named { name, file } in layout.variants.into_iter().filter(|class| class.name != MODULE_INFO) {
            self.path.index.variants.push((name, id(file)));
        }
        for Named { name, file } in layout.resources {
            // A service file names classes that no code names, so losing one must count as a gap.
            if is_service_file(&name) {
                match container.read(file) {
                    Ok(bytes) => self.budget.add_service_file(&entry.location, bytes.len() as u64)?,
                    Err(damage) => self.path.damage.push(damage),
                }
            }
            self.path.index.add_resource(name, id(file));
        }
        if entry.searched {
            self.misplaced.extend(layout.misplaced.into_iter().map(|class| (class.name, id(class.file), entry.tier)));
            for file in layout.libraries {
                let outcome = self.add_inner(entry, file);
                self.tolerate(outcome)?;
            }
        }
        if entry.tier == Tier::Input && entry.form != Form::Folder {
            layout.other_archives.iter().for_each(|&file| self.notes.unopened.add(|| container.location(file)));
        }
        Ok(manifest)
    }

    fn note_release(&mut self, release: u16, location: impl Fn() -> String) {
        let describe = || format!("{} is for Java {release}", location());
        if release > self.path.jdk.version() {
            self.notes.newer_than_jdk.add(describe);
        }
        if release > NEWEST_RELEASE {
            self.notes.unknown_version.add(describe);
        }
    }

    fn read_manifest(&mut self, container: &dyn Container) -> Manifest {
        let file = container.files().find(|&file| container.name(file).eq_ignore_ascii_case(MANIFEST));
        match file.map(|file| container.read(file)).transpose() {
            Ok(bytes) => Manifest::parse(&bytes.unwrap_or_default()),
            Err(damage) => {
                self.path.damage.push(damage);
                Manifest::default()
            }
        }
    }

    fn add_inner(&mut self, outer: &Entry, file: usize) -> Result<(), Error> {
        let location = outer.container.location(file);
        let depth = outer.depth + 1;
        limits::check_nesting(&location, depth)?;
        self.budget.inflate(&outer.location, limits::BYTES_PER_ENTRY)?;
        let region = outer.container.inner_archive(file, &mut self.budget)?;
        let (container, form) = self.open_archive(&location, region)?;
        let is_module = outer.form == Form::Ear && !outer.container.name(file).split('/').any(|part| part == "lib");
        let tier = if is_module { outer.tier } else { Tier::Library };
        self.add(&Entry { container, location, form, tier, depth, searched: true }).map(drop)
    }

    fn add_class(&mut self, name: String, file: FileId, tier: Tier) {
        let ClassPath { jdk, index, damage, .. } = &mut self.path;
        if name == MODULE_INFO {
            damage.extend(index.add_module_descriptor(file, tier).err());
        } else if jdk.index().class(&name).is_some() {
            self.notes.in_jdk.add(|| index.location(file));
        } else if let Some(first) = index.add_class(&name, file, tier) {
            self.notes.duplicates.add(|| format!("{} hides {}", index.location(first), index.location(file)));
        }
    }

    fn finish(mut self, inputs: &[PathBuf]) -> Result<ClassPath, Error> {
        for (name, file, tier) in std::mem::take(&mut self.misplaced) {
            self.add_class(name, file, tier);
        }
        let jdk = Arc::clone(&self.path.jdk);
        self.note_release(jdk.version(), || jdk.home().display().to_string());
        let mut path = self.path;
        path.index.finish();
        path.warnings.extend(self.notes.summaries());
        if let Some(first) = inputs.first().filter(|_| path.classes(Tier::Input).is_empty()) {
            if let Some(damage) = path.damage.first() {
                return Err(Damage::clone(damage).into());
            }
            let advice = "of a folder, only the jars directly in it are read";
            path.warnings.push(format!("{} holds no class outside the JDK; {advice}", first.display()));
        }
        Ok(path)
    }
}

/// What an archive's listing, classes and metadata take in memory. Other files may be of any size: they stay unread.
fn declared_bytes(archive: &Archive) -> u64 {
    let cost = |file| {
        let name = archive.name(file);
        let is_metadata = name.contains(SERVICES) || name.contains(NATIVE_IMAGE);
        let is_read = name.ends_with(".class") || is_metadata || name.eq_ignore_ascii_case(MANIFEST);
        // A file over its own limit is damage, and is never inflated.
        let size = Some(archive.inflated_size(file)).filter(|&size| is_read && size <= limits::MAX_FILE_BYTES);
        limits::BYTES_PER_ENTRY + name.len() as u64 + size.unwrap_or(0)
    };
    archive.files().map(cost).sum()
}
