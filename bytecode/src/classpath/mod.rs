//! Finds the bytes of classes and resources: in the inputs, in their libraries and in a JDK.
//!
//! Opening lists names once. After that a lookup is a hash lookup and one positioned read, and takes no lock.
//! `docs/inputs.md` describes the forms of input and the limits.

mod added;
mod archive;
mod container;
mod error;
mod folder;
mod header;
mod image;
mod index;
mod jdk;
mod layout;
pub mod limits;
#[doc(hidden)]
pub mod manifest;
mod notes;
mod opener;
mod paths;
mod region;
mod salvage;
mod shared_strings;

use std::path::PathBuf;
use std::sync::Arc;

pub use error::{Damage, Error};
pub(crate) use folder::{list_files, read_file};
use index::{FileId, Index};
pub use jdk::Jdk;
pub use pointsim_plumbing::text_file::decode_text;

use crate::classfile::ClassFile;

pub const SERVICES: &str = "META-INF/services/";
pub(crate) const NATIVE_IMAGE: &str = "META-INF/native-image/";

/// Some libraries keep files of their own in folders below [`SERVICES`].
pub(crate) fn is_service_file(name: &str) -> bool {
    name.strip_prefix(SERVICES).is_some_and(|service| !service.contains('/'))
}

/// Where a class comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Tier {
    /// The application itself.
    Input,
    /// A dependency: named by the user or by a manifest, or packed inside an input.
    Library,
    Jdk,
}

/// A file on the class path that is not a class.
#[derive(Clone, Debug)]
pub struct Resource {
    /// The name that a class loader knows it by, such as `META-INF/services/p.I`.
    pub name: String,
    pub location: String,
    /// The position in [`ClassPath::entries`] of the one that holds it, unless that is the JDK.
    pub entry: usize,
    pub bytes: Vec<u8>,
}

/// A jar, a folder or a class file on the class path.
#[derive(Clone, Debug)]
pub struct Entry {
    /// Such as `lib/a.jar` or `app.war!/WEB-INF/lib/a.jar`.
    pub location: String,
    pub tier: Tier,
    pub is_archive: bool,
}

/// All classes that a program can load. Class names have the form `p/C`.
pub struct ClassPath {
    jdk: Arc<Jdk>,
    index: Index,
    /// One for each container of the index, but for those of added files, which come last.
    entries: Vec<Entry>,
    main_classes: Vec<String>,
    is_web_application: bool,
    warnings: Vec<String>,
    damage: Vec<Damage>,
}

impl ClassPath {
    /// Opens `inputs`, then `libraries`, each followed by the `Class-Path` of its manifest.
    /// Any of them may have the form `a.jar:b.jar` or `dir/*`, or be a folder of jars.
    pub fn open(inputs: &[PathBuf], libraries: &[PathBuf], jdk: Arc<Jdk>) -> Result<ClassPath, Error> {
        let release = jdk.version();
        opener::open(inputs, libraries, jdk, release)
    }

    /// The same, with the base classes of each multi-release jar.
    pub fn open_unversioned(inputs: &[PathBuf], libraries: &[PathBuf], jdk: Arc<Jdk>) -> Result<ClassPath, Error> {
        opener::open(inputs, libraries, jdk, 8)
    }

    /// Adds a file that a build packs under another name. `origin` is the build file.
    pub fn add_resource(&mut self, origin: &str, name: &str, bytes: Vec<u8>) {
        let added = added::AddedFile { origin: origin.to_owned(), name: name.to_owned(), bytes };
        let file = self.index.add_container(Arc::new(added))(0);
        self.index.add_resource(name.to_owned(), file);
        self.index.finish();
    }

    /// Adds a class of the file `origin` as a library's, unless its name is taken.
    pub(crate) fn define(&mut self, origin: &str, class: &str, bytes: Vec<u8>) {
        if self.tier(class).is_none() {
            let defined = added::AddedFile { origin: origin.to_owned(), name: format!("{class}.class"), bytes };
            let file = self.index.add_container(Arc::new(defined))(0);
            self.index.add_class(class, file, Tier::Library);
        }
    }

    pub fn jdk(&self) -> &Jdk {
        &self.jdk
    }

    /// Where `class` is loaded from, if anywhere. As in the JVM, the JDK wins over the class path.
    pub fn tier(&self, class: &str) -> Option<Tier> {
        self.find(class).map(|(_, _, tier)| tier)
    }

    /// The class file of `class`, or `None` if there is none.
    pub fn read(&self, class: &str) -> Option<Result<Vec<u8>, Damage>> {
        self.find(class).map(|(index, file, _)| index.read(file))
    }

    /// Names the file of `class` for a message, as in `app.jar!/p/C.class`.
    pub fn location(&self, class: &str) -> String {
        match self.find(class) {
            Some((index, file, _)) => index.location(file),
            None => format!("{class}.class"),
        }
    }

    /// The sorted names of a tier's classes, without `module-info`.
    pub fn classes(&self, tier: Tier) -> &[String] {
        match tier {
            Tier::Jdk => self.jdk.index().classes(tier),
            Tier::Input | Tier::Library => self.index.classes(tier),
        }
    }

    /// The readable resources whose names start with `prefix`, in class path order. Those of a modular JDK are
    /// left out. An unreadable service file is in [`Self::damage`]; for other files see [`Self::try_resources`].
    pub fn resources(&self, prefix: &str) -> Vec<Resource> {
        self.try_resources(prefix).filter_map(Result::ok).collect()
    }

    /// Like [`Self::resources`], but reads one file at a time and reports those that cannot be read.
    pub fn try_resources(&self, prefix: &str) -> impl Iterator<Item = Result<Resource, Damage>> {
        self.resources_where(prefix, |_| true)
    }

    /// Like [`Self::try_resources`], but reads only the files whose names are `wanted`.
    pub fn resources_where(
        &self,
        prefix: &str,
        wanted: impl Fn(&str) -> bool + Copy,
    ) -> impl Iterator<Item = Result<Resource, Damage>> {
        self.jdk.index().resources(prefix, wanted).chain(self.index.resources(prefix, wanted))
    }

    /// All resources of the inputs and the libraries.
    pub fn resources_outside_jdk(&self) -> impl Iterator<Item = Result<Resource, Damage>> {
        self.index.resources("", |_| true)
    }

    /// For one of [`Self::resources_outside_jdk`].
    pub fn tier_of(&self, resource: &Resource) -> Tier {
        self.entries.get(resource.entry).map_or(Tier::Jdk, |entry| entry.tier)
    }

    /// Whether no class has this name, in which a nested class may also follow a dot as in source code.
    pub fn lacks(&self, name: &str) -> bool {
        let nested = |name: &String| name.rsplit_once('/').map(|(outer, inner)| format!("{outer}${inner}"));
        let mut spellings = std::iter::successors(Some(name.replace('.', "/")), nested);
        name.contains(['.', '/']) && !name.contains('[') && spellings.all(|spelling| self.tier(&spelling).is_none())
    }

    /// The classes outside the JDK whose names stand in a file of any format: properties, XML, JSON or a binary one.
    pub fn classes_named_in(&self, bytes: &[u8]) -> impl Iterator<Item = String> {
        let is_part = |byte: &u8| byte.is_ascii_alphanumeric() || b"._$".contains(byte);
        let is_qualified = |word: &&[u8]| word.len() > 3 && word.iter().any(|byte| b".$".contains(byte));
        // In a binary file, the length that stands before a name may look like a letter.
        let words = bytes.split(move |byte| !is_part(byte)).filter(is_qualified).flat_map(|word| [word, &word[1..]]);
        let names = words.map(|word| String::from_utf8_lossy(word).replace('.', "/"));
        names.filter(|name| self.tier(name).is_some_and(|tier| tier != Tier::Jdk))
    }

    /// The positions in [`Self::entries`] of those that have a resource of this name.
    pub fn entries_with(&self, resource: &str) -> impl Iterator<Item = usize> {
        self.index.resources_named(resource).map(|file| file.container as usize).filter(|&it| it < self.entries.len())
    }

    /// The files of multi-release jars and folders that only another Java release loads: for each the name of its
    /// class, and its position in [`Self::entries`].
    pub fn variants(&self) -> impl Iterator<Item = (&str, usize, impl Fn() -> Option<ClassFile>)> {
        let variants = self.index.variants.iter();
        variants.map(move |&(ref class, file)| {
            (&**class, file.container as usize, move || ClassFile::parse(self.index.read(file).ok()?).ok())
        })
    }

    /// The `module-info.class` of each entry in class path order, then of each JDK module by name.
    pub fn module_descriptors(&self) -> Vec<(Tier, Vec<u8>)> {
        self.index.module_descriptors().iter().chain(self.jdk.index().module_descriptors()).cloned().collect()
    }

    /// The `Start-Class`, or else the `Main-Class`, of the first input that names one.
    pub fn main_class(&self) -> Option<&str> {
        self.main_classes.first().map(String::as_str)
    }

    /// Those of all inputs, each once.
    pub fn main_classes(&self) -> &[String] {
        &self.main_classes
    }

    /// Whether an input is laid out as a war.
    pub fn is_web_application(&self) -> bool {
        self.is_web_application
    }

    /// The entries outside the JDK, in order.
    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    /// The position in [`Self::entries`] of the one that supplies `class`.
    pub fn entry_of(&self, class: &str) -> Option<usize> {
        self.index.class(class).map(|(file, _)| file.container as usize).filter(|&entry| entry < self.entries.len())
    }

    /// Each module descriptor outside the JDK, behind what the [`Self::location`] of its module's classes starts with.
    pub fn module_roots(&self) -> impl Iterator<Item = (String, &[u8])> {
        self.index.module_locations().iter().zip(self.index.module_descriptors()).map(|(location, (_, bytes))| {
            let folder = location.trim_end_matches("module-info.class");
            (folder.rsplit_once(layout::VERSIONS).map_or(folder, |(root, _)| root).to_owned(), &bytes[..])
        })
    }

    /// What is odd about the class path but loses nothing that a JVM would load.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// What was found unreadable while opening. Each is a gap in the result.
    pub fn damage(&self) -> &[Damage] {
        &self.damage
    }

    fn find(&self, class: &str) -> Option<(&Index, FileId, Tier)> {
        [self.jdk.index(), &self.index].into_iter().find_map(|index| {
            let (file, tier) = index.class(class)?;
            Some((index, file, tier))
        })
    }
}
