//! A folder of compiled classes, and the ways to load it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use pointsim_bytecode::Program;
use pointsim_ssa::{Entries, Graphs, Main, Settings};

use crate::Java;

/// The output of javac. The folder belongs to the cache: copy it before changing anything in it.
#[derive(Clone, Debug)]
pub struct Classes {
    java: &'static Java,
    folder: PathBuf,
}

impl Classes {
    pub(crate) fn new(java: &'static Java, folder: PathBuf) -> Self {
        Self { java, folder }
    }

    pub fn path(&self) -> &Path {
        &self.folder
    }

    /// The JDK that compiled the classes, and against which they are loaded.
    pub fn java(&self) -> &'static Java {
        self.java
    }

    pub fn program(&self) -> Program {
        self.java.program(std::slice::from_ref(&self.folder))
    }

    /// The graphs of a whole run of the class `Main`.
    pub fn graphs(&self) -> Arc<Graphs> {
        self.graphs_from("Main", Settings::default())
    }

    /// The graphs of a run of `Main` without the JVM's start-up: see [`Settings::bare`].
    pub fn bare_graphs(&self) -> Arc<Graphs> {
        self.graphs_from("Main", Settings { bare: true, ..Settings::default() })
    }

    /// The graphs of a run of the class `main`, such as `p/C`. It replaces the entries of `settings`.
    pub fn graphs_from(&self, main: &str, settings: Settings) -> Arc<Graphs> {
        let program = self.program();
        let class = program.class_id(main);
        let method = program.find_method(class, "main", "([Ljava/lang/String;)V");
        let method = method.unwrap_or_else(|| panic!("{main} has no main method"));
        let entries = Entries { mains: vec![Main { class, method }], ..Entries::default() };
        Arc::new(Graphs::new(program, Settings { entries, ..settings }))
    }
}
