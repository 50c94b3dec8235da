//! Finds a JDK and lists its class library: a runtime image, a folder of jmods, or the jars of Java 8.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Arc;
use std::{env, fmt};

use super::archive::Archive;
use super::container::Container;
use super::header::Header;
use super::image::Image;
use super::index::Index;
use super::layout::MODULE_INFO;
use super::region::Region;
use super::{Error, Tier, paths};

/// The boot class path of Java 8, in order.
const BOOT_JARS: [&str; 7] = ["resources", "rt", "sunrsasign", "jsse", "jce", "charsets", "jfr"];

/// The class library of one JDK or JRE. Several class paths can share it.
pub struct Jdk {
    home: PathBuf,
    version: u16,
    index: Index,
}

impl Jdk {
    pub fn open(home: &Path) -> Result<Jdk, Error> {
        home.metadata().map_err(|error| Error::io(home, error))?;
        let not_a_jdk = || Error::NotAJdk(home.to_owned());
        let mut index = Index::default();
        match Library::find(home).ok_or_else(not_a_jdk)? {
            Library::Image(path) => add(&mut index, Arc::new(Image::open(&path)?), "", false)?,
            Library::Jmods(folder) => {
                for jmod in paths::list(&folder, "jmod")? {
                    add(&mut index, open_archive(&jmod)?, "classes/", false)?;
                }
            }
            Library::Jars(folder) => {
                for jar in java_8_jars(&folder)? {
                    add(&mut index, open_archive(&jar)?, "", true)?;
                }
            }
        }
        index.finish();
        // Not every JDK has a `release` file, but each compiles its own `Object` for its own version.
        let (object, _) = index.class("java/lang/Object").ok_or_else(not_a_jdk)?;
        let version = Header::read(index.read(object)?).map_err(|_| not_a_jdk())?.release;
        Ok(Jdk { home: home.to_owned(), version, index })
    }

    /// The home of the default JDK: `JAVA_HOME`, else that of the `java` on the `PATH`.
    pub fn locate() -> Result<PathBuf, Error> {
        if let Some(home) = env::var_os("JAVA_HOME").filter(|home| !home.is_empty()) {
            let home = PathBuf::from(home);
            return match Library::find(&home) {
                Some(_) => Ok(home),
                None => Err(Error::BadJavaHome(home)),
            };
        }
        let program = format!("java{}", env::consts::EXE_SUFFIX);
        let folders = env::var_os("PATH").unwrap_or_default();
        let java = env::split_paths(&folders).map(|folder| folder.join(&program)).find(|java| java.is_file());
        let java = java.ok_or(Error::NoJdk)?;
        home_around(&java).or_else(|| home_reported_by(&java)).ok_or(Error::NoJdk)
    }

    /// The feature release, such as 8, 17 or 25.
    pub fn version(&self) -> u16 {
        self.version
    }

    pub fn home(&self) -> &Path {
        &self.home
    }

    pub(super) fn index(&self) -> &Index {
        &self.index
    }
}

impl fmt::Debug for Jdk {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "JDK {} in {}", self.version, self.home.display())
    }
}

enum Library {
    Image(PathBuf),
    Jmods(PathBuf),
    /// The folder of `rt.jar`.
    Jars(PathBuf),
}

impl Library {
    fn find(home: &Path) -> Option<Library> {
        let bundle = home.join("Contents/Home");
        let home = if bundle.is_dir() { &bundle } else { home };
        let image = home.join("lib/modules");
        if image.is_file() {
            return Some(Library::Image(image));
        }
        let holding = |file, folders: [PathBuf; 2]| folders.into_iter().find(|folder| folder.join(file).is_file());
        let jmods = holding("java.base.jmod", [home.join("jmods"), home.to_owned()]).map(Library::Jmods);
        jmods.or_else(|| holding("rt.jar", [home.join("jre/lib"), home.join("lib")]).map(Library::Jars))
    }
}

fn java_8_jars(lib: &Path) -> Result<Vec<PathBuf>, Error> {
    let jars_in = |name| match paths::list(&lib.join(name), "jar") {
        Err(Error::Missing(_)) => Ok(Vec::new()),
        listed => listed,
    };
    let mut jars = jars_in("endorsed")?;
    jars.extend(BOOT_JARS.map(|name| lib.join(format!("{name}.jar"))));
    jars.extend(jars_in("ext")?);
    jars.retain(|jar| jar.is_file());
    Ok(jars)
}

/// Damage to the JDK is an error, since no result could be trusted with it.
fn open_archive(path: &Path) -> Result<Arc<dyn Container>, Error> {
    match Archive::open(path.display().to_string(), Region::open(path)?)? {
        (archive, None) => Ok(Arc::new(archive)),
        (_, Some(damage)) => Err(damage.into()),
    }
}

fn add(index: &mut Index, container: Arc<dyn Container>, root: &str, with_resources: bool) -> Result<(), Error> {
    let id = index.add_container(Arc::clone(&container));
    let mut descriptors = Vec::new();
    for file in container.files() {
        let Some(name) = container.name(file).strip_prefix(root) else { continue };
        match name.strip_suffix(".class") {
            Some(MODULE_INFO) => descriptors.push(file),
            Some(class) => _ = index.add_class(class, id(file), Tier::Jdk),
            None if with_resources => index.add_resource(name.to_owned(), id(file)),
            None => {}
        }
    }
    descriptors.sort_by_cached_key(|&file| container.location(file));
    descriptors.into_iter().try_for_each(|file| Ok(index.add_module_descriptor(id(file), Tier::Jdk)?))
}

fn home_around(java: &Path) -> Option<PathBuf> {
    let home = java.canonicalize().ok()?.parent()?.parent()?.to_owned();
    Library::find(&home).map(|_| home)
}

/// On macOS, and with version managers, `java` is a stub outside any JDK. Only running it tells which it stands for.
fn home_reported_by(java: &Path) -> Option<PathBuf> {
    let output = Command::new(java).args(["-XshowSettings:properties", "-version"]).output().ok()?;
    let settings = String::from_utf8_lossy(&output.stderr);
    settings.lines().find_map(|line| line.trim().strip_prefix("java.home = ")).map(PathBuf::from)
}
