//! What the string builders of a method hold, as far as that is known while its graph is built.
//!
//! Within the block that makes a builder, each `append` extends its text. From the next block on, only the start of
//! that text is certain, since blocks are not built in the order of any one run.

use pointsim_bytecode::classfile::MemberRef;

use super::{Emitter, WILDCARD};
use crate::{NodeId, Op};

const BUILDERS: [&str; 2] = ["java/lang/StringBuilder", "java/lang/StringBuffer"];
/// The methods of a builder that leave the start of its text as it is.
const KEEPING: [&str; 8] =
    ["<init>", "append", "appendCodePoint", "toString", "length", "charAt", "indexOf", "substring"];

struct Builder {
    /// The nodes that are this builder: `append` returns it.
    aliases: Vec<NodeId>,
    text: String,
    /// Whether its block has ended.
    is_closed: bool,
    /// Whether code that may do more than append has got it.
    has_escaped: bool,
}

#[derive(Default)]
pub(super) struct Builders(Vec<Builder>);

impl Builders {
    pub fn end_block(&mut self) {
        self.0.iter_mut().rev().take_while(|builder| !builder.is_closed).for_each(Builder::close);
    }

    /// Other code may now change the value, if it is a builder.
    pub fn escape(&mut self, value: NodeId) {
        if let Some(builder) = self.find(value) {
            builder.text.push(WILDCARD);
            builder.has_escaped = true;
        }
    }

    fn find(&mut self, value: NodeId) -> Option<&mut Builder> {
        self.0.iter_mut().rev().find(|builder| builder.aliases.contains(&value))
    }
}

impl Builder {
    fn close(&mut self) {
        self.text.truncate(self.text.find(WILDCARD).unwrap_or(self.text.len()));
        self.text.push(WILDCARD);
        self.is_closed = true;
    }
}

impl Emitter<'_> {
    /// Follows a call that may put a string together, and returns that string once it is complete.
    pub(super) fn follow_concatenation(
        &mut self,
        callee: &MemberRef,
        arguments: &[NodeId],
        result: NodeId,
    ) -> Option<NodeId> {
        if (&*callee.class, &*callee.name) == ("java/lang/String", "concat") {
            return self.pattern(&(self.spelling(arguments[0]) + &self.spelling(arguments[1])));
        }
        if !BUILDERS.contains(&&*callee.class) || !KEEPING.contains(&&*callee.name) {
            arguments.iter().for_each(|&argument| self.builders.escape(argument));
            return None;
        }
        let whole = arguments.get(1).filter(|_| !callee.descriptor.contains("II)"));
        let part = whole.map_or(WILDCARD.to_string(), |&part| self.spelling(part));
        if callee.name == "<init>" {
            let text = if arguments.len() > 1 { part } else { String::new() };
            self.builders.0.push(Builder { aliases: vec![arguments[0]], text, is_closed: false, has_escaped: false });
            return None;
        }
        // A φ may turn out to be the builder of its first input, or another.
        let first = |&node: &NodeId| self.drafts[node].inputs.first().copied().filter(|_| self.op(node) == Op::Phi);
        let origin = std::iter::successors(Some(arguments[0]), first).last()?;
        let builder = self.builders.find(origin)?;
        if callee.name.starts_with("append") {
            builder.aliases.push(result);
            builder.text.push_str(if builder.is_closed { "" } else { &part });
            builder.has_escaped |= origin != arguments[0];
        }
        if callee.name != "toString" {
            return None;
        }
        let (text, is_closed) = (builder.text.clone(), builder.is_closed);
        let is_doubtful = builder.has_escaped || origin != arguments[0] || is_closed && self.rewrites_builders();
        let name = self.pattern(&text)?;
        Some(if is_doubtful { self.union(&[name, self.literal]) } else { name })
    }

    /// Whether a block that has not been built yet may change the start of a builder's text.
    fn rewrites_builders(&self) -> bool {
        let rewrites = |callee: MemberRef| BUILDERS.contains(&&*callee.class) && !KEEPING.contains(&&*callee.name);
        self.program.class(self.class).file().is_some_and(|file| file.method_refs().any(rewrites))
    }
}
