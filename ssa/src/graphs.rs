//! The graphs of a program: each is built when it is first asked for, and once for all policies and threads.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use cranelift_entity::EntityRef;
use pointsim_bytecode::hints::{Fact, Replay};
use pointsim_bytecode::timing::{self, Phase};
use pointsim_bytecode::{ClassId, Malformed, MethodId, Program, Tier};
use pointsim_clues::Clues;
use pointsim_frameworks::Described;
use rustc_hash::FxHashMap;

use crate::emit::{Emitter, Names};
use crate::models::{self, Inheritable, Synthetic, Uses};
use crate::reduce::reduce;
use crate::{Call, CallKind, CallSites, Dispatch, Graph, Jvm, Reduction, Traits, build};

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
    /// The classes that the outside knows by name, and whose static fields it may access. Without any there is no
    /// outside, and `methods` are only what a recorded run has called.
    pub classes: Vec<ClassId>,
}

/// All that decides the shape of the graphs.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub entries: Entries,
    /// What reflection is known to do.
    pub hints: Vec<Fact>,
    /// What single instructions have done in recorded runs.
    pub recorded: Replay,
    /// Whether those two and the known names are all that reflection does.
    pub is_closed_world: bool,
    /// What frameworks are known to do.
    pub described: Described,
    /// Whether the JDK's own `assert` statements may run, as under `java -esa`.
    pub jdk_assertions: bool,
    /// Whether to follow the machinery that the JDK runs for its own ends, such as the checking of signed jars.
    pub whole_jdk: bool,
    /// Leaves out the JVM's start-up and shutdown. That is unsound for a program that uses the JDK's state, such as
    /// `System.out`, and serves tests on thousands of programs that do not.
    pub bare: bool,
}

pub struct Graphs {
    program: Program,
    settings: Settings,
    jvm: Jvm,
    clues: OnceLock<Clues>,
    pub(crate) names: Names,
    pub(crate) features: OnceLock<u32>,
    pub(crate) annotations: OnceLock<Uses>,
    pub(crate) inheritable: OnceLock<Inheritable>,
    pub(crate) synthetic: Synthetic,
    relay_positions: Mutex<FxHashMap<(CallKind, Dispatch), usize>>,
    relays: boxcar::Vec<Arc<Graph>>,
    /// By the id of the method. Any thread adds entries until it finds its own.
    built: boxcar::Vec<Built>,
}

/// What has been built for one method.
#[derive(Default)]
struct Built {
    graph: OnceLock<Arc<Graph>>,
    is_expanded: OnceLock<bool>,
    rest: OnceLock<Box<RarelyBuilt>>,
}

#[derive(Default)]
struct RarelyBuilt {
    outside: OnceLock<Option<MethodId>>,
    /// One for each value of [`CallSites`].
    reductions: [OnceLock<Option<Box<Reduction>>>; 2],
}

impl Graphs {
    pub fn new(program: Program, settings: Settings) -> Self {
        Self {
            jvm: Jvm::define(&program),
            program,
            settings,
            clues: OnceLock::new(),
            names: Names::default(),
            features: OnceLock::new(),
            annotations: OnceLock::new(),
            inheritable: OnceLock::new(),
            synthetic: Synthetic::default(),
            relay_positions: Mutex::default(),
            relays: boxcar::Vec::new(),
            built: boxcar::Vec::new(),
        }
    }

    pub fn program(&self) -> &Program {
        &self.program
    }

    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// They are gathered when they are first needed.
    pub fn clues(&self) -> &Clues {
        self.clues
            .get_or_init(|| Clues::gather(&self.program, &self.settings.roots(&self.program), &self.settings.described))
    }

    /// Whether a run is taken to find no class that the class path lacks. A client brings more, and so may a loader.
    pub(crate) fn has_whole_class_path(&self) -> bool {
        !self.has_outside() && !self.clues().has_own_loader()
    }

    /// Whether unknown code calls methods of the program, as the client of a library does.
    pub fn has_client(&self) -> bool {
        !self.settings().entries.methods.is_empty()
    }

    /// Whether that code also uses what it is given: see [`Entries::classes`].
    pub fn has_outside(&self) -> bool {
        !self.settings().entries.classes.is_empty()
    }

    /// The method of the outside that a virtual call of `called` may run on an unknown object.
    pub fn outside_method(&self, named: ClassId, called: MethodId) -> Option<MethodId> {
        let find = || {
            *self
                .built(called)
                .rest
                .get_or_init(Box::default)
                .outside
                .get_or_init(|| models::outside_method(self, called))
        };
        let is_unseen = || self.program.is_jdk(named) || self.program.is_extensible(named);
        (self.has_outside() && is_unseen()).then(find).flatten()
    }

    pub fn jvm(&self) -> &Jvm {
        &self.jvm
    }

    /// The graph that a call of `method` runs: its model if it has one, else that of its code. Where the code is
    /// missing or damaged, the graph reports a gap and returns a placeholder.
    pub fn get(&self, method: MethodId) -> &Arc<Graph> {
        let cell = &self.built(method).graph;
        let build = || timing::charge(Phase::Building, || cell.get_or_init(|| Arc::new(self.build(method))));
        cell.get().unwrap_or_else(build)
    }

    /// Whether each call of the method gets a frame of its own. It builds no graph.
    pub fn is_expanded(&self, method: MethodId) -> bool {
        self.program.is_jdk(self.program.method(method).class)
            && *self.built(method).is_expanded.get_or_init(|| models::find(self, method).is_expanded())
    }

    /// The same graph after the set-based pre-analysis; `None` if that leaves it as it is.
    pub fn reduced(&self, method: MethodId, sites: CallSites) -> Option<&Reduction> {
        let cell = &self.built(method).rest.get_or_init(Box::default).reductions[sites as usize];
        let reduce = || reduce(self, self.get(method), sites).map(Box::new);
        cell.get().unwrap_or_else(|| timing::charge(Phase::Building, || cell.get_or_init(reduce))).as_deref()
    }

    fn built(&self, method: MethodId) -> &Built {
        loop {
            match self.built.get(method.index()) {
                Some(built) => return built,
                None if self.built.count() > method.index() => std::thread::yield_now(),
                None => _ = self.built.push(Built::default()),
            }
        }
    }

    /// A graph that makes this virtual or reflective call with its own parameters, and does nothing else.
    pub fn relay(&self, Call { kind, dispatch, .. }: Call) -> &Arc<Graph> {
        let build = || {
            let traits = Traits { is_hidden: true, is_model: true, is_relay: true, ..Traits::default() };
            let mut emitter = Emitter::new(
                self,
                dispatch.declared().unwrap_or_else(|| self.jvm.method(&self.program, "invoke")),
                traits,
            );
            let inputs = emitter.parameters();
            let result = emitter.call(
                kind,
                dispatch,
                &inputs[..if dispatch == Dispatch::Initializers { 1 } else { inputs.len() }],
            );
            emitter.leave(Some(result));
            self.relays.push(Arc::new(emitter.finish()))
        };
        let position = *self
            .relay_positions
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .entry((kind, dispatch))
            .or_insert_with(build);
        &self.relays[position]
    }

    /// Whether a name can only be that of a member of a library or of the JDK, or is that of a class of the JDK which
    /// the application does not spell.
    pub fn is_foreign_name(&self, name: &str) -> bool {
        match self.program.class_path().tier(&name.replace('.', "/")) {
            Some(tier) => tier == Tier::Jdk && !self.names.is_in_application(&self.program, name),
            None => !name.contains('.') && !self.names.is_kept(&self.program, name),
        }
    }

    /// Whether the merged string stands for a constant that spells a member of the application.
    pub fn is_merged_name(&self, name: &str) -> bool {
        self.names.is_merged(&self.program, name)
    }

    /// The graph of a method's own code, whether or not a model replaces it; `None` if it has no code.
    pub fn from_code(&self, method: MethodId) -> Result<Option<Graph>, Malformed> {
        self.build_code(method, || Emitter::new(self, method, Traits::default()))
    }

    /// The initializers that the first use of a class runs, in that order, each with its class (JVMS 5.5).
    pub fn initializers(&self, class: ClassId) -> impl Iterator<Item = (ClassId, MethodId)> {
        let program = &self.program;
        let has_default = move |interface: &ClassId| program.class(*interface).has_concrete_method;
        let interfaces = if program.class(class).is_interface() { &[] } else { program.superinterfaces(class) };
        let classes =
            interfaces.iter().copied().filter(has_default).chain(program.superclasses(class).iter().rev().copied());
        classes.filter_map(move |class| Some((class, program.class(class).initializer?)))
    }

    fn build(&self, method: MethodId) -> Graph {
        let model = models::find(self, method);
        let start = || model.start(self, method);
        let built = if model.keeps_code() { self.build_code(method, start) } else { Ok(None) };
        built.transpose().unwrap_or_else(|| Ok(model.without_code(start()))).unwrap_or_else(|Malformed(cause)| {
            let mut emitter = start();
            models::damaged(&mut emitter, &cause);
            emitter.finish()
        })
    }

    fn build_code<'g>(&self, method: MethodId, start: impl Fn() -> Emitter<'g>) -> Result<Option<Graph>, Malformed> {
        let file = self.program.class(self.program.method(method).class).file();
        let code = file.zip(self.program.code(method)?);
        code.map(|(file, code)| Ok(build::build(file, &code, start)?.finish())).transpose()
    }
}
