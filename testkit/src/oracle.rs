//! Records a run on a real JVM, with the agent in `tests/oracle`.

use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use pointsim_bytecode::Tier;

use crate::java::finish;
use crate::{Classes, Java, cache};

static AGENT: LazyLock<String> = LazyLock::new(|| cache::read(&crate::repository().join("tests/oracle/trace.c")));
const TRACE: &str = "run.trace";

const INVOKEVIRTUAL: i32 = 0xB6;
const INVOKESPECIAL: i32 = 0xB7;
const INVOKESTATIC: i32 = 0xB8;
const INVOKEINTERFACE: i32 = 0xB9;

/// What a run did, or an analysis predicts, at the grain of the TSV exports.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Trace {
    pub methods: BTreeSet<String>,
    /// The caller, the bytecode index and the callee.
    pub calls: BTreeSet<(String, i32, String)>,
    /// The field, and the class of the value.
    pub stores: BTreeSet<(String, String)>,
}

impl Classes {
    /// What a run of the class `Main`, which must succeed, does in these classes. The cache keeps the run.
    pub fn trace(&self) -> Trace {
        let record = |folder: &Path| {
            self.java().record(&[OsStr::new("-cp"), self.path().as_os_str(), OsStr::new("Main")], folder);
        };
        let program = self.program();
        let is_owned = |class: &str| program.class_path().tier(class) == Some(Tier::Input);
        Trace::read(&cache::filled("run", (self.path(), &*AGENT), record), is_owned)
    }
}

impl Java {
    /// What `java ARGUMENTS`, which must succeed, does in the classes whose names `is_owned` accepts.
    pub fn trace(&self, arguments: &[impl AsRef<OsStr>], is_owned: impl Fn(&str) -> bool) -> Trace {
        let folder = cache::scratch();
        self.record(arguments, folder.path());
        Trace::read(folder.path(), is_owned)
    }

    fn record(&self, arguments: &[impl AsRef<OsStr>], folder: &Path) {
        let agent = format!("-agentpath:{}={TRACE}", self.agent().display());
        finish(self.launcher().arg(agent).args(arguments).current_dir(folder));
    }

    fn agent(&self) -> PathBuf {
        let compile = |folder: &Path| {
            cache::write(&folder.join("trace.c"), &AGENT);
            let platform = if cfg!(target_os = "macos") { "include/darwin" } else { "include/linux" };
            let includes = ["include", platform].map(|each| format!("-I{}", self.home().join(each).display()));
            let options = ["-O2", "-shared", "-fPIC", "trace.c", "-o", "trace.so"];
            finish(Command::new("cc").args(includes).args(options).current_dir(folder));
        };
        cache::filled("agent", (self.identity(), &*AGENT), compile).join("trace.so")
    }
}

impl Trace {
    fn read(folder: &Path, is_owned: impl Fn(&str) -> bool) -> Self {
        let text = cache::read(&folder.join(TRACE));
        let is_owned = |member: &str| !is_generated(member) && member.split('.').next().is_some_and(&is_owned);
        let mut trace = Self::default();
        let number = |text: &str| text.parse::<i32>().expect("the agent writes a number");
        for line in text.lines() {
            match line.split('\t').collect::<Vec<_>>()[..] {
                ["call", caller, bci, opcode, callee] => {
                    trace.methods.extend(is_owned(callee).then(|| callee.to_owned()));
                    if is_owned(caller) && is_written_call(number(opcode), callee) {
                        trace.calls.insert((caller.to_owned(), number(bci), callee.to_owned()));
                    }
                }
                ["store", field, value] if is_owned(field) && !is_generated(value) => {
                    trace.stores.insert((field.to_owned(), value.to_owned()));
                }
                _ => {}
            }
        }
        trace
    }

    /// Describes each fact of this trace that `other` lacks.
    pub fn beyond(&self, other: &Self) -> Vec<String> {
        let methods = self.methods.difference(&other.methods).map(|method| format!("the method {method}"));
        let calls = self.calls.difference(&other.calls).map(|(from, bci, to)| format!("the call {from}@{bci} -> {to}"));
        let stores = self.stores.difference(&other.stores).map(|(field, value)| format!("the store {field} = {value}"));
        methods.chain(calls).chain(stores).collect()
    }
}

/// Whether a name belongs to a class that exists only at run time, or to the machinery that makes such classes.
fn is_generated(name: &str) -> bool {
    let marks = ["$$Lambda", "$Proxy", "jdk/MHProxy", "GeneratedMethodAccessor", "GeneratedConstructorAccessor"];
    name.starts_with("java/lang/invoke/") || marks.iter().any(|mark| name.contains(mark))
}

/// Whether the caller's own instruction made this call, and not the JVM while it linked or failed that instruction.
fn is_written_call(opcode: i32, callee: &str) -> bool {
    let linking = [".<clinit>:", "java/lang/ClassLoader.loadClass:", "java/lang/ClassLoader.findNative:"];
    // HotSpot calls these instance methods when the initializer that a static call needs has failed.
    let describes_failure = [".getStackTrace:()", ".initCause:"].iter().any(|mark| callee.contains(mark));
    let is_by_jvm = linking.iter().any(|mark| callee.contains(mark))
        || opcode == INVOKESTATIC && describes_failure
        || opcode != INVOKESPECIAL && callee.contains(".<init>:");
    (INVOKEVIRTUAL..=INVOKEINTERFACE).contains(&opcode) && !is_by_jvm && !is_generated(callee)
}
