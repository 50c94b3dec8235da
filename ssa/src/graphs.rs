//! The graphs of a program: each is built when it is first asked for, and once for all policies and threads.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use pointsim_bytecode::timing::{self, Phase};
use pointsim_bytecode::{ClassId, MethodId, Program};
use rustc_hash::FxHashMap;

use crate::{Graph, Jvm};

/// A class that the launcher starts, and the `main` method that it declares or inherits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Main {
    pub class: ClassId,
    pub method: MethodId,
}

/// Where a run enters the program.
#[derive(Clone, Debug, Default)]
pub struct Entries {
    pub mains: Vec<Main>,
    /// Methods that an unknown client calls, in any order and with any arguments.
    pub methods: Vec<MethodId>,
}

/// All that decides the shape of the graphs.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub entries: Entries,
    /// Whether the JDK's own `assert` statements may run, as under `java -esa`.
    pub jdk_assertions: bool,
    /// Leaves out the JVM's start-up and shutdown. That is unsound for a program that uses the JDK's state, such as
    /// `System.out`, and serves tests on thousands of programs that do not.
    pub bare: bool,
}

pub struct Graphs {
    program: Program,
    settings: Settings,
    jvm: Jvm,
    positions: Mutex<FxHashMap<MethodId, usize>>,
    graphs: boxcar::Vec<OnceLock<Arc<Graph>>>,
}

impl Graphs {
    pub fn new(program: Program, settings: Settings) -> Self {
        let jvm = Jvm::define(&program);
        Self { program, settings, jvm, positions: Mutex::default(), graphs: boxcar::Vec::new() }
    }

    pub fn program(&self) -> &Program {
        &self.program
    }

    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    pub fn jvm(&self) -> &Jvm {
        &self.jvm
    }

    /// The graph that a call of `method` runs: its model if it has one, else that of its code. Where the code is
    /// missing or damaged, the graph reports a gap and returns a placeholder.
    pub fn get(&self, method: MethodId) -> &Arc<Graph> {
        let mut positions = self.positions.lock().unwrap_or_else(PoisonError::into_inner);
        let cell = &self.graphs[*positions.entry(method).or_insert_with(|| self.graphs.push(OnceLock::new()))];
        drop(positions);
        let build = || timing::charge(Phase::Building, || cell.get_or_init(|| Arc::new(self.build(method))));
        cell.get().unwrap_or_else(build)
    }

    /// The graph of a method's own code, whether or not a model replaces it; `None` if it has no code.
    pub fn from_code(&self, method: MethodId) -> Result<Option<Graph>, pointsim_bytecode::Malformed> {
        unimplemented!("{method}")
    }

    fn build(&self, method: MethodId) -> Graph {
        unimplemented!("{method}")
    }
}
