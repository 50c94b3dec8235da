//! Names that code builds from a constant prefix or suffix.
//!
//! Such a string is a [`crate::Constant::Name`] in which `*` stands for the unknown middle. Concatenation is
//! recognised as `invokedynamic`, as `String.concat`, and as one unbroken chain of calls on a new string builder.

use pointsim_bytecode::classfile::MemberRef;
use pointsim_bytecode::{ClassId, Program, Tier};

use super::Emitter;
use crate::{Constant, NodeId, Op};

pub const WILDCARD: char = '*';

/// Whether a name is one that a constant or a pattern stands for.
pub fn name_matches(pattern: &str, name: &str) -> bool {
    match pattern.split_once(WILDCARD) {
        Some((prefix, suffix)) => name.strip_prefix(prefix).is_some_and(|rest| rest.ends_with(suffix)),
        None => pattern == name,
    }
}

/// The classes that a name or a pattern in Java's spelling stands for. Only a package makes a pattern match the JDK.
pub fn classes_named(program: &Program, pattern: &str) -> Vec<ClassId> {
    let (pattern, class_path) = (pattern.replace('.', "/"), program.class_path());
    let Some((prefix, _)) = pattern.split_once(WILDCARD) else {
        return class_path.tier(&pattern).map(|_| program.class_id(&pattern)).into_iter().collect();
    };
    let in_jdk = (prefix.matches('/').count() > 2).then_some(Tier::Jdk);
    let candidates = [Tier::Input, Tier::Library].into_iter().chain(in_jdk).flat_map(|tier| {
        let names = class_path.classes(tier);
        names[names.partition_point(|name| **name < *prefix)..].iter().take_while(|name| name.starts_with(prefix))
    });
    candidates.filter(|name| name_matches(&pattern, name)).map(|name| program.class_id(name)).collect()
}

impl Emitter<'_> {
    /// The text of a string, with a wildcard for what is unknown.
    fn spelling(&self, value: NodeId) -> String {
        match (self.op(value), self.spellings.binary_search_by_key(&value, |&(node, _)| node)) {
            (Op::Constant(Constant::Name(text)), _) => self.program.text(text).to_owned(),
            (_, Ok(found)) => self.spellings[found].1.to_string(),
            _ => WILDCARD.to_string(),
        }
    }

    /// The string that has been put together as `text`, if reflection may have a use for it.
    pub fn pattern(&mut self, text: &str) -> Option<NodeId> {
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

    /// Follows a call that may put a string together, and returns that string once it is complete.
    pub(super) fn follow_concatenation(
        &mut self,
        callee: &MemberRef,
        arguments: &[NodeId],
        result: NodeId,
    ) -> Option<NodeId> {
        let so_far = arguments.first().and_then(|&receiver| self.forget_builder(receiver));
        arguments.iter().for_each(|&argument| _ = self.forget_builder(argument));
        let part = || arguments.get(1).map_or(WILDCARD.to_string(), |&part| self.spelling(part));
        let (builder, text) = match (&*callee.class, &*callee.name) {
            ("java/lang/String", "concat") => return self.pattern(&(self.spelling(arguments[0]) + &part())),
            (class, _) if class != "java/lang/StringBuilder" && class != "java/lang/StringBuffer" => return None,
            (_, "<init>") => (arguments[0], if arguments.len() > 1 { part() } else { String::new() }),
            (_, "append") if !callee.descriptor.contains("II)") => (result, so_far? + &part()),
            (_, "toString") => return self.pattern(&so_far?),
            _ => return None,
        };
        self.builders.push((builder, text));
        None
    }

    /// Ends the chain of a builder, since other code may now change it.
    pub(super) fn forget_builder(&mut self, value: NodeId) -> Option<String> {
        let position = self.builders.iter().position(|&(builder, _)| builder == value)?;
        Some(self.builders.swap_remove(position).1)
    }
}
