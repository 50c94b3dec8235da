//! Classes that the JVM would generate, such as those of lambdas. A closure emits the graphs of their methods.

use std::sync::{Arc, Mutex, PoisonError};

use pointsim_bytecode::ClassId;
use pointsim_bytecode::program::{Definition, Source};
use rustc_hash::FxHashMap;

use super::Model;
use crate::Graphs;
use crate::emit::Emitter;

type Generator = Arc<dyn Fn(&mut Emitter) + Send + Sync>;

#[derive(Default)]
pub(crate) struct Synthetic(Mutex<FxHashMap<ClassId, Generator>>);

impl Synthetic {
    fn generator(&self, class: ClassId) -> Option<Generator> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).get(&class).cloned()
    }
}

/// Defines a class whose methods are hidden from call graphs. `generate` tells them apart by [`Emitter::method`].
pub(super) fn define(
    graphs: &Graphs,
    name: &str,
    definition: Definition,
    generate: impl Fn(&mut Emitter) + Send + Sync + 'static,
) -> ClassId {
    let class = graphs.program().class_id(name);
    graphs.synthetic.0.lock().unwrap_or_else(PoisonError::into_inner).insert(class, Arc::new(generate));
    graphs.program().define(name, || definition)
}

pub(super) fn find(graphs: &Graphs, class: ClassId) -> Option<Model> {
    let is_generated = matches!(graphs.program().class(class).source, Source::Synthetic) && class != graphs.jvm().class;
    let generate = |e: &mut Emitter| e.graphs.synthetic.generator(e.class).into_iter().for_each(|generate| generate(e));
    is_generated.then(|| Model::instead(generate).hidden())
}

/// The place of the emitter's method among those of its class.
pub(super) fn position(e: &Emitter) -> usize {
    let methods = &e.program.class(e.program.method(e.method).class).methods;
    methods.iter().position(|&method| method == e.method).unwrap_or(methods.len())
}
