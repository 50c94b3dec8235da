//! The names in descriptions, and the words in the texts that they point to.

use pointsim_bytecode::{ClassId, Program};
use serde::Deserialize;

/// Globs, such as `{javax,jakarta}.inject.*`. A class is spelled as `Class.getName` does.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(transparent)]
pub(crate) struct Patterns(Vec<String>);

impl Patterns {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn matches(&self, text: &str) -> bool {
        self.0.iter().any(|pattern| fast_glob::glob_match(pattern, text))
    }

    /// `class` has the form `p/C`.
    pub fn match_class(&self, class: &str) -> bool {
        !self.is_empty() && self.matches(&class.replace('/', "."))
    }

    /// For patterns of the form `p.C.member`.
    pub fn match_member(&self, class: &str, member: &str) -> bool {
        !self.is_empty() && self.match_class(&format!("{class}.{member}"))
    }

    /// Whether one matches a proper supertype of the class. That need not be on the class path.
    pub fn match_supertype(&self, program: &Program, class: ClassId) -> bool {
        let above = || program.supertypes(class).iter().filter(|&&above| above != class);
        !self.is_empty() && above().any(|&above| self.match_class(program.class_name(above)))
    }
}

/// The identifiers in a text.
pub fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|it: char| !it.is_alphanumeric() && it != '_').filter(|word| !word.is_empty())
}

/// The property that a method of this name reads or writes by the conventions for beans: `title` for `getTitle`.
pub fn property_of(method: &str) -> Option<String> {
    let rest = ["get", "is", "set"].into_iter().find_map(|prefix| method.strip_prefix(prefix))?;
    let mut letters = rest.chars();
    let first = letters.next().filter(|first| first.is_uppercase())?;
    let is_acronym = letters.as_str().starts_with(char::is_uppercase);
    Some(if is_acronym { rest.to_owned() } else { first.to_lowercase().chain(letters).collect() })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_star_spans_packages_and_no_folders() {
        let patterns = Patterns(vec!["{javax,jakarta}.servlet.*".into(), "META-INF/*.imports".into()]);
        assert!(patterns.match_class("jakarta/servlet/http/HttpServlet") && !patterns.match_class("java/servlet/A"));
        assert!(patterns.matches("META-INF/a.b.imports") && !patterns.matches("META-INF/a/b.imports"));
    }

    #[test]
    fn properties_are_spelled_as_for_beans() {
        let found = ["getTitle", "isOpen", "setURL", "issue", "get"].map(property_of);
        assert_eq!(found.each_ref().map(Option::as_deref), [Some("title"), Some("open"), Some("URL"), None, None]);
    }
}
