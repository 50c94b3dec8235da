//! The JDKs that are installed on this machine.

use std::env;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::{Arc, LazyLock, OnceLock};

use pointsim_bytecode::Program;
use pointsim_bytecode::classpath::{ClassPath, Jdk};

/// The fixtures use records and sealed classes.
const OLDEST_VERSION: u16 = 17;
const SYSTEM_FOLDERS: [&str; 5] =
    ["/usr/lib/jvm", "/usr/java", "/opt/java", "/Library/Java/JavaVirtualMachines", "C:\\Program Files\\Java"];
const USER_FOLDERS: [&str; 2] = [".sdkman/candidates/java", ".jdks"];

/// An installed JDK, with a compiler.
#[derive(Debug)]
pub struct Java {
    home: PathBuf,
    /// The text of its `release` file.
    release: String,
    version: u16,
    library: OnceLock<Arc<Jdk>>,
}

impl Java {
    /// One JDK of each installed version from 17 on, the default one first.
    pub fn all() -> &'static [Java] {
        static ALL: LazyLock<Vec<Java>> = LazyLock::new(|| {
            let mut all = Vec::<Java>::new();
            for java in candidates().iter().filter_map(|home| Java::at(home)) {
                if java.version >= OLDEST_VERSION && all.iter().all(|known| known.version != java.version) {
                    all.push(java);
                }
            }
            all
        });
        assert!(!ALL.is_empty(), "the tests need a JDK {OLDEST_VERSION} or newer: install one, or set JAVA_HOME");
        &ALL
    }

    /// That of `JAVA_HOME`, else that on the `PATH`, else the first that is found.
    pub fn default_jdk() -> &'static Java {
        &Self::all()[0]
    }

    fn at(home: &Path) -> Option<Java> {
        let bundle = home.join("Contents/Home");
        let home = if bundle.is_dir() { &bundle } else { home }.canonicalize().ok()?;
        let release = std::fs::read_to_string(home.join("release")).ok()?;
        let version = release.lines().find_map(|line| line.strip_prefix("JAVA_VERSION=\""))?;
        let version = version.split(|each: char| !each.is_ascii_digit()).next()?.parse().ok()?;
        let java = Java { home, release, version, library: OnceLock::new() };
        java.tool("javac").is_file().then_some(java)
    }

    pub fn home(&self) -> &Path {
        &self.home
    }

    /// The feature release, such as 17.
    pub fn version(&self) -> u16 {
        self.version
    }

    /// The path of a program of the JDK, such as `jar`.
    pub fn tool(&self, name: &str) -> PathBuf {
        self.home.join("bin").join(format!("{name}{}", env::consts::EXE_SUFFIX))
    }

    /// `java`, tuned for a short run.
    pub fn launcher(&self) -> Command {
        let mut command = Command::new(self.tool("java"));
        command.args(["-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-XX:-UsePerfData"]).env_remove("CLASSPATH");
        command
    }

    /// The class library, which is opened once for all tests of a process.
    pub fn library(&self) -> Arc<Jdk> {
        let open = || Arc::new(Jdk::open(&self.home).unwrap_or_else(|error| panic!("{error}")));
        Arc::clone(self.library.get_or_init(open))
    }

    /// The program that consists of `inputs` and this JDK.
    pub fn program(&self, inputs: &[PathBuf]) -> Program {
        Program::new(ClassPath::open(inputs, &[], self.library()).unwrap_or_else(|error| panic!("{error}")))
    }

    /// What tells this JDK from others in a key of the cache.
    pub(crate) fn identity(&self) -> (&Path, &str) {
        (&self.home, &self.release)
    }
}

/// The folders that may be homes of JDKs. CI services name theirs in variables such as `JAVA_HOME_21_X64`.
fn candidates() -> Vec<PathBuf> {
    let variables = env::vars_os().filter(|(name, _)| name.to_string_lossy().starts_with("JAVA_HOME_"));
    let mut others: Vec<_> = variables.map(|(_, home)| PathBuf::from(home)).collect();
    let user = env::home_dir().into_iter().flat_map(|home| USER_FOLDERS.map(|folder| home.join(folder)));
    for folder in SYSTEM_FOLDERS.map(PathBuf::from).into_iter().chain(user) {
        others.extend(folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path()));
    }
    others.sort();
    Jdk::locate().into_iter().chain(others).collect()
}

/// Runs a command that must succeed, and returns its standard output.
pub(crate) fn finish(command: &mut Command) -> String {
    let program = command.get_program().to_string_lossy().into_owned();
    let output = command.stdin(Stdio::null()).output();
    let output = output.unwrap_or_else(|error| panic!("the tests need {program}, which does not start: {error}"));
    let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    assert!(output.status.success(), "{program} ended with {}:\n{stdout}{stderr}", output.status);
    stdout
}
