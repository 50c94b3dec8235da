//! Compiles the recording agent, whose sources are part of this crate, and attaches it to a command.

use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use pointsim_bytecode::classpath::Jdk;
use tempfile::TempDir;
use zip::write::{SimpleFileOptions, ZipWriter};

use crate::builds::private_folder;
use crate::error::{Error, Result};

const SOURCES: [(&str, &str); 6] = [
    ("Agent.java", include_str!("java/Agent.java")),
    ("Caller.java", include_str!("java/Caller.java")),
    ("Hook.java", include_str!("java/Hook.java")),
    ("Log.java", include_str!("java/Log.java")),
    ("Patcher.java", include_str!("java/Patcher.java")),
    ("Recorder.java", include_str!("java/Recorder.java")),
];
/// The JDK's classes can call only what is on the boot class path. The jar itself is not put there, as its manifest
/// would then hide the program's own.
const MANIFEST: &str = "Manifest-Version: 1.0\nPremain-Class: pointsim.record.Agent\n\
    Boot-Class-Path: classes\nCan-Retransform-Classes: true\n";
/// Some runtimes have the compiler's module and no `javac`. Class files of Java 8 load on any JVM that a build starts.
const COMPILE: &str = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -m jdk.compiler/com.sun.tools.javac.Main \
    -source 8 -target 8 -nowarn -proc:none -cp classes -d classes";
/// An empty file, which a JVM deletes if it cannot write its log. That works even on a full disk.
const WHOLE: &str = "whole";
const TOOL_OPTIONS: &str = "JAVA_TOOL_OPTIONS";
const GRADLE_OPTIONS: &str = "GRADLE_OPTS";

#[derive(Debug)]
pub struct Agent(TempDir);

impl Agent {
    pub fn build(jdk: Option<&Path>, program: &OsStr) -> Result<Self> {
        let agent = Self(private_folder()?);
        agent.lay_out().map_err(|cause| Error::write(agent.folder(), cause))?;
        let launcher = |home: &Path| home.join("bin/java");
        let candidates = match jdk {
            Some(home) => vec![launcher(home)],
            None => {
                let own = is_java(program).then(|| PathBuf::from(program));
                own.into_iter().chain(Jdk::locate().ok().as_deref().map(launcher)).collect()
            }
        };
        let mut output = Vec::new();
        for java in candidates {
            match agent.compile(&java) {
                Ok(()) => return Ok(agent),
                Err(cause) => output.push(format!("{}: {cause}", java.display())),
            }
        }
        Err(Error::tool("recording needs a JDK 17 or newer, to compile its agent: name one with --jdk".into(), output))
    }

    pub fn folder(&self) -> &Path {
        self.0.path()
    }

    /// `java` gets the agent as an argument. Any other command gets it in a variable, of which each JVM prints a notice.
    pub fn attach(&self, program: &OsStr) -> Command {
        let (jar, mut command) = (self.folder().join("agent.jar"), Command::new(program));
        let option: OsString =
            ["-javaagent:".as_ref(), jar.as_os_str(), "=".as_ref(), self.folder().as_os_str()].into_iter().collect();
        if is_java(program) {
            command.arg(option);
        } else {
            let earlier = std::env::var_os(TOOL_OPTIONS).unwrap_or_default();
            command.env(TOOL_OPTIONS, OsString::from_iter(["\"".as_ref(), &*option, "\" ".as_ref(), &*earlier]));
            // A daemon would keep that variable, and pass it on when the agent is gone.
            let earlier = std::env::var_os(GRADLE_OPTIONS).unwrap_or_default();
            command.env(GRADLE_OPTIONS, OsString::from_iter([&*earlier, " -Dorg.gradle.daemon=false".as_ref()]));
        }
        command
    }

    /// Whether every JVM could write all of its log.
    pub fn has_lost_nothing(&self) -> bool {
        self.folder().join(WHOLE).exists()
    }

    fn lay_out(&self) -> io::Result<()> {
        fs::create_dir(self.folder().join("classes"))?;
        SOURCES.iter().try_for_each(|(name, text)| fs::write(self.folder().join(name), text))?;
        File::create(self.folder().join(WHOLE))?;
        let mut jar = ZipWriter::new(File::create(self.folder().join("agent.jar"))?);
        jar.start_file("META-INF/MANIFEST.MF", SimpleFileOptions::default())?;
        jar.write_all(MANIFEST.as_bytes())?;
        jar.finish()?;
        Ok(())
    }

    fn compile(&self, java: &Path) -> std::result::Result<(), String> {
        let java = if java.components().count() > 1 { std::path::absolute(java) } else { Ok(java.to_owned()) };
        let mut command = Command::new(java.map_err(|cause| cause.to_string())?);
        command.args(COMPILE.split_whitespace()).args(SOURCES.map(|(name, _)| name)).current_dir(self.folder());
        // These are meant for the user's program, and may name a debugger or another agent.
        for variable in [TOOL_OPTIONS, "JDK_JAVA_OPTIONS", "_JAVA_OPTIONS"] {
            command.env_remove(variable);
        }
        let output = command.stdin(Stdio::null()).output().map_err(|cause| cause.to_string())?;
        let said = String::from_utf8_lossy(&[output.stderr, output.stdout].concat()).into_owned();
        if output.status.success() { Ok(()) } else { Err(said.lines().take(2).collect::<Vec<_>>().join(": ")) }
    }
}

fn is_java(program: &OsStr) -> bool {
    Path::new(program).file_name().is_some_and(|name| name == "java" || name == "java.exe")
}
