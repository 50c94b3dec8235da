//! Divides the effects of a closed module between its summary and its residue (sections 5.3 and 6 of the paper).
//!
//! A store moves into the summary as far as its base depends on the caller. For each other source of its base, it
//! stays: that base is the same in all contexts, so it receives the values of all contexts in any case. Removing what
//! has moved is the paper's clean-up. An object is promoted only if the summary mentions it, since otherwise all its
//! copies would be read together.

use rustc_hash::FxHashSet;

use crate::assignment::{Assignment, Var};
use crate::closure::{Closure, Module, Source};
use crate::objects::Fate;
use crate::outline::Outline;
use crate::summary::{Builder, Summary};

pub struct Extraction {
    pub summary: Summary,
    /// For each port of the summary, the variables that feed it.
    pub feeds: Vec<Vec<Var>>,
    /// The stores that stay in the module.
    pub residue: Vec<Assignment>,
    /// For each object of the module.
    pub fates: Vec<Fate>,
}

pub fn extract(module: &Module, outline: &Outline) -> Extraction {
    let closure = Closure::new(module, outline);
    let slice = Slice::new(&closure);
    let mut builder = Builder::new(&closure, &slice.fates, &slice.deferred);
    let (mut residue, mut published) = (Vec::new(), Vec::new());
    for (original, closed) in module.assignments.iter().zip(&closure.assignments) {
        match (*original, *closed) {
            (Assignment::Store { value: name, .. }, Assignment::Store { base, field, value }) => {
                let mut moved = Vec::new();
                for &source in &closure.sources[base] {
                    let Some(base) = source.fixed_var(module, &slice.fates) else {
                        moved.push(source);
                        continue;
                    };
                    residue.push(Assignment::Store { base, field, value: name });
                    published.extend(closure.sources[value].iter().filter(|_| !closure.is_hidden(source)));
                }
                builder.store(&moved, field, &closure.sources[value]);
            }
            (_, Assignment::Publish(value)) => published.extend(&closure.sources[value]),
            _ => {}
        }
    }
    builder.publish(&roots(&closure, &slice.fates, published));
    let (summary, feeds) = builder.finish();
    Extraction { summary, feeds, residue, fates: slice.fates }
}

impl Source {
    /// The variable that holds the source, if that is the same for all callers.
    pub fn fixed_var(self, module: &Module, fates: &[Fate]) -> Option<Var> {
        match self {
            Self::Shared(var) => Some(var),
            Self::Object(at) => (fates[at as usize] != Fate::Promoted).then(|| module.objects[at as usize].var),
            Self::Parameter(_) | Self::Deferred(_) => None,
        }
    }
}

/// The parameters and promoted objects from which the sources are reached. To publish these in their place keeps the
/// summary small. It only makes callers promote objects that they could have hidden.
fn roots(closure: &Closure, fates: &[Fate], mut pending: Vec<Source>) -> Vec<Source> {
    let (mut seen, mut roots) = (FxHashSet::default(), Vec::new());
    while let Some(source) = pending.pop() {
        if source.fixed_var(closure.module, fates).is_none() && seen.insert(source) {
            match source {
                Source::Deferred(at) => pending.extend(closure.operation(at).1),
                _ => roots.push(source),
            }
        }
    }
    roots.sort_unstable();
    roots
}

/// What the exits and the moved stores depend on: the paper's back substitution.
struct Slice {
    fates: Vec<Fate>,
    deferred: Vec<u32>,
    needed: FxHashSet<Source>,
}

impl Slice {
    fn new(closure: &Closure) -> Self {
        let fates = closure.escapes.iter().map(|&escapes| if escapes { Fate::Settled } else { Fate::Hidden }).collect();
        let mut slice = Self { fates, deferred: Vec::new(), needed: FxHashSet::default() };
        closure.exits.iter().for_each(|&exit| slice.need(closure, closure.sources[exit].to_vec()));
        loop {
            let count = slice.needed.len();
            for assignment in &closure.assignments {
                let &Assignment::Store { base, value, .. } = assignment else { continue };
                let moves = |source: &Source| source.fixed_var(closure.module, &slice.fates).is_none();
                let mut sources: Vec<_> = closure.sources[base].iter().copied().filter(moves).collect();
                if !sources.is_empty() && !closure.sources[value].is_empty() {
                    sources.extend(&closure.sources[value]);
                    slice.need(closure, sources);
                }
            }
            if slice.needed.len() == count {
                return slice;
            }
        }
    }

    fn need(&mut self, closure: &Closure, mut pending: Vec<Source>) {
        while let Some(source) = pending.pop() {
            match source {
                _ if !self.needed.insert(source) => {}
                Source::Object(at) if closure.module.objects[at as usize].may_promote => {
                    self.fates[at as usize] = Fate::Promoted;
                }
                Source::Deferred(at) => {
                    self.deferred.push(at);
                    pending.extend(closure.operation(at).1);
                }
                _ => {}
            }
        }
    }
}
