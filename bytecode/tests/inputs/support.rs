//! Small classes, a folder to put them in, and summaries of a class path.

use std::path::{Path, PathBuf};

use pointsim_bytecode::classpath::{ClassPath, Error};
use pointsim_bytecode::program::OBJECT;
use pointsim_bytecode::{ClassId, Program, Tier};
use pointsim_testkit::{Assembly, Jar, Java};
use tempfile::TempDir;

pub struct Scratch(TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn file(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        Jar::default().file(name, content).unpack(self.path("")).join(name)
    }

    pub fn jar(&self, name: &str, jar: &Jar) -> PathBuf {
        jar.write(self.path(name))
    }

    /// A message without the path of this folder.
    pub fn relative(&self, message: impl ToString) -> String {
        message.to_string().replace(&self.path("").display().to_string(), "")
    }

    pub fn all_relative(&self, messages: &[impl ToString]) -> Vec<String> {
        messages.iter().map(|message| self.relative(message.to_string())).collect()
    }
}

/// An empty class.
pub fn class(name: &str) -> Vec<u8> {
    Assembly::new(name, OBJECT).bytes()
}

/// A jar of empty classes, each below `root`.
pub fn jar_of(root: &str, names: &[&str]) -> Jar {
    names.iter().fold(Jar::default(), |jar, name| jar.file(&format!("{root}{name}.class"), class(name)))
}

pub fn try_open(input: &Path, libraries: &[PathBuf]) -> Result<ClassPath, Error> {
    ClassPath::open(&[input.to_owned()], libraries, Java::default_jdk().library())
}

#[track_caller]
pub fn open(input: &Path) -> ClassPath {
    try_open(input, &[]).unwrap()
}

#[track_caller]
pub fn refusal(input: &Path) -> String {
    try_open(input, &[]).err().expect("the input is refused").to_string()
}

/// Checks that exactly these classes are there and load, and that nothing was found damaged.
#[track_caller]
pub fn assert_classes(class_path: ClassPath, inputs: &[&str], libraries: &[&str]) {
    assert_eq!(class_path.classes(Tier::Input), inputs);
    assert_eq!(class_path.classes(Tier::Library), libraries);
    assert_eq!(class_path.damage(), []);
    let program = Program::new(class_path);
    for name in inputs.iter().chain(libraries) {
        let class = program.class(program.class_id(name));
        assert!(class.file().is_some(), "{name}: {:?}", class.source);
    }
}

pub fn names<'p>(program: &'p Program, classes: &[ClassId]) -> Vec<&'p str> {
    classes.iter().map(|&class| program.class_name(class)).collect()
}

/// A text in each encoding and with each line end that an editor may give it.
pub fn as_editors_save(text: &str) -> Vec<Vec<u8>> {
    let windows = text.replace('\n', "\r\n");
    let marked = format!("\u{FEFF}{windows}");
    let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect();
    let wide = [utf16(&marked, u16::to_le_bytes), utf16(&marked, u16::to_be_bytes), utf16(text, u16::to_le_bytes)];
    [windows, marked, text.replace('\n', "\r"), text.trim_end().to_owned()]
        .map(Vec::from)
        .into_iter()
        .chain(wide)
        .collect()
}
