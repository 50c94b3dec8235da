//! Names that code builds from a constant prefix or suffix.
//!
//! Such a string is a [`crate::Constant::Name`] in which `*` stands for the unknown middle. Concatenation is
//! recognised as `invokedynamic`, as `String.concat`, and as calls on a string builder of the same method.

use pointsim_bytecode::{ClassId, Program, Tier};

use super::Emitter;
use crate::{Constant, NodeId, Op};

pub const WILDCARD: char = '*';

/// A name whose middle is unknown.
#[derive(Clone, Copy)]
pub struct Pattern<'p> {
    prefix: &'p str,
    suffix: &'p str,
}

impl<'p> Pattern<'p> {
    /// `None` for a whole name.
    pub fn parse(text: &'p str) -> Option<Self> {
        text.split_once(WILDCARD).map(|(prefix, suffix)| Self { prefix, suffix })
    }

    pub fn matches(self, name: &str) -> bool {
        name.strip_prefix(self.prefix).is_some_and(|rest| rest.ends_with(self.suffix))
    }
}

/// Whether a name is one that a constant or a pattern stands for.
pub fn name_matches(pattern: &str, name: &str) -> bool {
    Pattern::parse(pattern).map_or(pattern == name, |pattern| pattern.matches(name))
}

/// The classes that a name or a pattern in Java's spelling stands for. Only a package makes a pattern match the JDK.
pub fn classes_named(program: &Program, pattern: &str) -> Vec<ClassId> {
    let (text, class_path) = (pattern.replace('.', "/"), program.class_path());
    let Some(pattern @ Pattern { prefix, .. }) = Pattern::parse(&text) else {
        return class_path.tier(&text).map(|_| program.class_id(&text)).into_iter().collect();
    };
    let in_jdk = (prefix.matches('/').count() > 2).then_some(Tier::Jdk);
    let candidates = [Tier::Input, Tier::Library].into_iter().chain(in_jdk).flat_map(|tier| {
        let names = class_path.classes(tier);
        names[names.partition_point(|name| **name < *prefix)..].iter().take_while(|name| name.starts_with(prefix))
    });
    candidates.filter(|name| pattern.matches(name)).map(|name| program.class_id(name)).collect()
}

impl Emitter<'_> {
    /// The text of a string, with a wildcard for what is unknown.
    pub fn spelling(&self, value: NodeId) -> String {
        match (self.op(value), self.spellings.binary_search_by_key(&value, |&(node, _)| node)) {
            (Op::Constant(Constant::Name(text)), _) => self.program.text(text).to_owned(),
            (_, Ok(found)) => self.spellings[found].1.to_string(),
            _ => WILDCARD.to_string(),
        }
    }

    /// The string that has been put together as `text`, if reflection may have a use for it.
    pub fn pattern(&mut self, text: &str) -> Option<NodeId> {
        if !text.chars().all(|character| character.is_alphanumeric() || "._$*".contains(character)) {
            return None;
        }
        let (Some((prefix, _)), Some((_, suffix))) = (text.split_once(WILDCARD), text.rsplit_once(WILDCARD)) else {
            return (!self.is_jdk).then(|| self.string(text));
        };
        let pattern = format!("{prefix}{WILDCARD}{suffix}");
        // Short and lower-case parts are those of messages far more often than those of class names.
        let is_telling =
            |part: &str| part.len() > 2 && part.contains(|it: char| it.is_uppercase() || "$._".contains(it));
        let is_useful = || match self.looks_up() && !pattern.contains('.') {
            true => pattern.len() > 1,
            false => (is_telling(prefix) || is_telling(suffix)) && !classes_named(self.program, &pattern).is_empty(),
        };
        (!self.is_jdk && is_useful()).then(|| self.name(&pattern))
    }
}
