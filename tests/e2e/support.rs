//! Runs the binary.

use std::ffi::OsStr;
use std::process::{Child, Command, Stdio};

use pointsim_testkit::{Classes, Java};

/// A command line in the making.
pub struct Pointsim(pub Command);

/// A finished run.
#[derive(Debug)]
pub struct Run {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

/// `pointsim` with these arguments, split at white space, and with the tests' default JDK as its own.
pub fn pointsim(words: &str) -> Pointsim {
    let mut command = Command::new(env!("CARGO_BIN_EXE_pointsim"));
    command.args(words.split_whitespace()).env("JAVA_HOME", Java::default_jdk().home()).stdin(Stdio::null());
    Pointsim(command)
}

impl Pointsim {
    /// Adds one argument as it is.
    pub fn arg(mut self, argument: impl AsRef<OsStr>) -> Self {
        self.0.arg(argument);
        self
    }

    /// Adds the classes as an input, to be analysed against the JDK that compiled them.
    pub fn on(mut self, classes: &Classes) -> Self {
        self.0.env("JAVA_HOME", classes.java().home());
        self.arg(classes.path())
    }

    /// Runs it. Whatever the input, it must not panic or die of a signal.
    #[track_caller]
    pub fn run(mut self) -> Run {
        let output = self.0.output().expect("the binary starts");
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).expect("UTF-8"));
        match output.status.code() {
            Some(code @ 0..=3) => Run { code, stdout, stderr },
            _ => panic!("{:?} ended with {}:\n{stderr}", self.0, output.status),
        }
    }

    /// The standard output of a run that must succeed.
    #[track_caller]
    pub fn output(self) -> String {
        let line = format!("{:?}", self.0);
        let run = self.run();
        assert_eq!(run.code, 0, "{line} failed:\n{}", run.stderr);
        run.stdout
    }
}

/// Sends SIGTERM by the shell's own `kill`, since a small machine has no program of that name.
pub fn terminate(child: &Child) {
    assert!(Command::new("sh").args(["-c", &format!("kill {}", child.id())]).status().unwrap().success());
}
