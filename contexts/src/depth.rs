//! How long contexts and heap contexts may be, and how a policy's name says so.

use crate::{Context, Element};

/// The `K` and the `+H` of a name such as `2obj+H`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Depth {
    pub(crate) calls: u8,
    heap: u8,
}

impl Depth {
    /// Contexts keep `calls` elements. An object keeps the first `heap` of the context that allocates it.
    pub const fn new(calls: u8, heap: u8) -> Self {
        Self { calls, heap }
    }

    /// `first`, and as much of `rest` as fits.
    pub fn context(self, first: Element, rest: &[Element]) -> Context {
        [first].iter().chain(rest).take(self.calls.into()).copied().collect()
    }

    /// What an object keeps of the context that allocates it.
    pub fn heap_context(self, context: &[Element]) -> Context {
        context.iter().take(self.heap.into()).copied().collect()
    }

    pub(crate) fn name(self, kind: &str) -> String {
        let Self { calls, heap } = self;
        match heap {
            0 => format!("{calls}{kind}"),
            1 => format!("{calls}{kind}+H"),
            _ => format!("{calls}{kind}+{heap}H"),
        }
    }

    /// Takes a name apart into its depth and its kind.
    pub(crate) fn parse(name: &str) -> Option<(Self, &str)> {
        let (name, heap) = match name.split_once('+') {
            None => (name, 0),
            Some((name, "H")) => (name, 1),
            Some((name, heap)) => (name, count(heap.strip_suffix('H')?)?),
        };
        let (calls, kind) = name.split_at(name.find(|letter: char| !letter.is_ascii_digit())?);
        Some((Self::new(count(calls)?, heap), kind))
    }
}

fn count(digits: &str) -> Option<u8> {
    digits.parse().ok().filter(|_| !digits.starts_with(['0', '+']))
}
