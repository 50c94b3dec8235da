//! Turns the names of types in hints into the JVM's spelling.

use std::sync::Arc;

use crate::descriptor::Type;

/// The descriptor for `int`, `p.C`, `p.C[]` or, as `Class.getName` spells an array, `[Lp.C;`.
pub(super) fn descriptor(name: &str) -> String {
    let name = name.trim();
    let element = name.trim_end_matches("[]");
    let dimensions = "[".repeat((name.len() - element.len()) / 2);
    let slashed = element.replace('.', "/");
    dimensions + &Type::primitive_named(element).unwrap_or(Type::Reference(&slashed)).descriptor()
}

/// The class or array of this name; `None` for a primitive type.
pub(super) fn class(name: &str) -> Option<Arc<str>> {
    let descriptor = descriptor(name);
    match descriptor.strip_prefix('L') {
        Some(rest) => rest.strip_suffix(';').map(Arc::from),
        None => descriptor.starts_with('[').then(|| descriptor.into()),
    }
}

/// A method descriptor up to its result.
pub(super) fn parameters<'a>(names: impl Iterator<Item = &'a str>) -> String {
    format!("({})", names.map(descriptor).collect::<String>())
}
