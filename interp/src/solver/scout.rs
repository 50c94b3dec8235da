//! Builds graphs on another core before the solver asks for them.
//!
//! Which methods are reached is known only by solving. So the *scout* guesses from the graphs that the solver has
//! reached: their static callees, and the methods of the classes that they instantiate whose names they call. When
//! it is idle it guesses on from its own guesses, up to a limit. A graph is the same whoever builds it, so a wrong
//! guess costs some memory and changes no result.
//!
//! Only one thread solves, because the result depends on the order of visits and must be the same in every run.

use std::collections::VecDeque;
use std::ops::RangeInclusive;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::thread;
use std::time::Duration;

use cranelift_entity::EntitySet;
use pointsim_bytecode::{Access, ClassId, MethodId, Symbol};
use pointsim_ssa::{Dispatch, Graphs, Op};
use rustc_hash::FxHashMap;

use crate::limits::SCOUT_LEAD;
use crate::reduced::Source;

/// How long the scout sleeps when it has nothing to do: twice as long each time, within these bounds. Waking it for
/// each method would cost the solver a system call.
const PAUSES: RangeInclusive<Duration> = Duration::from_micros(200)..=Duration::from_millis(4);

/// How many solvers are running in this process.
static SOLVERS: AtomicUsize = AtomicUsize::new(0);

/// The methods that the solver has reached, in that order.
#[derive(Default)]
pub(super) struct Trail {
    pub methods: boxcar::Vec<MethodId>,
    has_ended: AtomicBool,
}

/// Runs a solver with a scout beside it, unless there is one thread or other solvers may need the cores.
pub(super) fn beside<T>(source: Source, trail: &Trail, solve: impl FnOnce() -> T) -> T {
    /// Also ends the scout if the solver panics.
    struct End<'t>(&'t Trail);
    impl Drop for End<'_> {
        fn drop(&mut self) {
            self.0.has_ended.store(true, Ordering::Relaxed);
            SOLVERS.fetch_sub(1, Ordering::Relaxed);
        }
    }
    SOLVERS.fetch_add(1, Ordering::Relaxed);
    thread::scope(|scope| {
        if rayon::current_num_threads() > 1 && rayon::current_thread_index().is_none() {
            // If the system refuses a thread, the solver builds all graphs itself.
            _ = thread::Builder::new().spawn_scoped(scope, || Scout::default().follow(source, trail));
        }
        let _end = End(trail);
        solve()
    })
}

#[derive(Default)]
struct Scout {
    /// By name and descriptor.
    selectors: FxHashMap<(Symbol, Symbol), Selector>,
    instantiated: EntitySet<ClassId>,
    guessed: EntitySet<MethodId>,
    /// The guesses that have no graph yet. The solver starts with the oldest, so the scout starts with the newest.
    waiting: Vec<MethodId>,
    /// The guesses that have a graph, from which further ones can be made.
    built: VecDeque<MethodId>,
    /// The methods from which guesses have been made, and their number.
    followed: EntitySet<MethodId>,
    followed_count: usize,
}

#[derive(Default)]
struct Selector {
    /// The classes through which it is called.
    named: Vec<ClassId>,
    /// The methods that no call has led to yet, each with an instantiated class that has it.
    uncalled: Vec<(MethodId, ClassId)>,
}

impl Scout {
    fn follow(mut self, source: Source, trail: &Trail) {
        let (mut position, mut pause) = (0, *PAUSES.start());
        // Once each core has a solver, it could only take time from one.
        let cores = rayon::current_num_threads();
        while !trail.has_ended.load(Ordering::Relaxed) && SOLVERS.load(Ordering::Relaxed) < cores {
            if let Some(&method) = trail.methods.get(position) {
                (position, pause) = (position + 1, *PAUSES.start());
                self.guess_from(source.graphs, method);
            } else if let Some(method) = self.waiting.pop() {
                source.graph(method);
                self.built.push_back(method);
            } else if self.followed_count < position + position.min(SCOUT_LEAD)
                && let Some(method) = self.built.pop_front()
            {
                self.guess_from(source.graphs, method);
            } else {
                thread::sleep(pause);
                pause = (2 * pause).min(*PAUSES.end());
            }
        }
    }

    fn guess_from(&mut self, graphs: &Graphs, method: MethodId) {
        if self.followed.contains(method) {
            return;
        }
        self.followed.insert(method);
        self.followed_count += 1;
        self.guessed.insert(method);
        for node in graphs.get(method).nodes.values() {
            match node.op {
                Op::New(class) => self.instantiate(graphs, class),
                Op::Call(call) => match call.dispatch {
                    Dispatch::Static(callee) | Dispatch::Exact(callee) => self.guess(callee),
                    Dispatch::Virtual { named, resolved } => self.call(graphs, named, resolved),
                    Dispatch::Reflective | Dispatch::Initializers => {}
                },
                _ => {}
            }
        }
    }

    fn instantiate(&mut self, graphs: &Graphs, class: ClassId) {
        let program = graphs.program();
        for &above in program.supertypes(class) {
            if self.instantiated.contains(above) {
                continue;
            }
            self.instantiated.insert(above);
            for &method in &program.class(above).methods {
                let info = program.method(method);
                if !info.access.has(Access::STATIC | Access::ABSTRACT) && !program.is_constructor(info) {
                    let selector = self.selectors.entry((info.name, info.descriptor)).or_default();
                    let supertypes = program.supertypes(class);
                    match selector.named.iter().any(|named| supertypes.contains(named)) {
                        true => self.guess(method),
                        false => selector.uncalled.push((method, class)),
                    }
                }
            }
        }
    }

    fn call(&mut self, graphs: &Graphs, named: ClassId, resolved: MethodId) {
        let (program, info) = (graphs.program(), graphs.program().method(resolved));
        let selector = self.selectors.entry((info.name, info.descriptor)).or_default();
        if !selector.named.contains(&named) {
            selector.named.push(named);
            let called = selector.uncalled.extract_if(.., |&mut (_, class)| program.is_subtype(class, named));
            called.collect::<Vec<_>>().into_iter().for_each(|(method, _)| self.guess(method));
            if !info.access.has(Access::ABSTRACT) {
                self.guess(resolved);
            }
        }
    }

    fn guess(&mut self, method: MethodId) {
        if !self.guessed.contains(method) {
            self.guessed.insert(method);
            self.waiting.push(method);
        }
    }
}
