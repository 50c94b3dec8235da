//! Field and method descriptors (JVMS 4.3), and Java's spelling of them.

use smallvec::SmallVec;

use crate::classfile::{Malformed, Result, Words};

/// The type of a field, a parameter or a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type<'a> {
    /// A class as `p/C`, or an array by its descriptor.
    Reference(&'a str),
    /// A primitive or `void`, by its letter.
    Primitive(char),
}

impl<'a> Type<'a> {
    pub fn parse(descriptor: &'a str) -> Result<Self> {
        match Self::split(descriptor) {
            Some((parsed, "")) if parsed != Self::Primitive('V') => Ok(parsed),
            _ => Err(Malformed(format!("`{descriptor}` is no field descriptor"))),
        }
    }

    /// The type that `text` starts with, and the rest.
    fn split(text: &'a str) -> Option<(Self, &'a str)> {
        let dimensions = text.bytes().take_while(|&byte| byte == b'[').count();
        let element = &text.as_bytes()[dimensions..];
        let letter = char::from(*element.first()?);
        let length = match letter {
            'L' => element.iter().position(|&byte| byte == b';').filter(|&end| end > 1 && element[1] != b'[')? + 1,
            'V' if dimensions == 0 => 1,
            'Z' | 'B' | 'C' | 'S' | 'I' | 'J' | 'F' | 'D' => 1,
            _ => return None,
        };
        let (own, rest) = text.split_at(dimensions + length);
        match (dimensions, letter) {
            (0, 'L') => Some((Self::Reference(&own[1..length - 1]), rest)),
            (0, _) => Some((Self::Primitive(letter), rest)),
            (1..=255, _) => Some((Self::Reference(own), rest)),
            _ => None,
        }
    }

    /// The primitive type, or `void`, that Java spells `name`.
    pub fn primitive_named(name: &str) -> Option<Self> {
        "ZBCSIJFDV".chars().find(|&letter| primitive(letter).0 == name).map(Self::Primitive)
    }

    pub fn reference(self) -> Option<&'a str> {
        match self {
            Self::Reference(name) => Some(name),
            Self::Primitive(_) => None,
        }
    }

    pub fn size(self) -> usize {
        match self.words() {
            Words::Reference => 1,
            Words::Primitive(count) => count.into(),
        }
    }

    pub fn words(self) -> Words {
        match self {
            Self::Reference(_) => Words::Reference,
            Self::Primitive('V') => Words::Primitive(0),
            Self::Primitive('J' | 'D') => Words::Primitive(2),
            Self::Primitive(_) => Words::Primitive(1),
        }
    }

    pub fn descriptor(self) -> String {
        match self {
            Self::Reference(array) if array.starts_with('[') => array.to_owned(),
            Self::Reference(class) => format!("L{class};"),
            Self::Primitive(letter) => letter.to_string(),
        }
    }

    /// As Java source spells it: `int`, `java.lang.String[]`.
    pub fn java_name(self) -> String {
        match self {
            Self::Reference(name) => match name.strip_prefix('[').map(Type::parse) {
                Some(Ok(element)) => element.java_name() + "[]",
                _ => name.replace('/', "."),
            },
            Self::Primitive(letter) => primitive(letter).0.to_owned(),
        }
    }

    /// The class that boxes a primitive; `None` for `void` and for references.
    pub fn wrapper(self) -> Option<&'static str> {
        match self {
            Self::Primitive(letter) if letter != 'V' => Some(primitive(letter).1),
            _ => None,
        }
    }
}

fn primitive(letter: char) -> (&'static str, &'static str) {
    match letter {
        'Z' => ("boolean", "java/lang/Boolean"),
        'B' => ("byte", "java/lang/Byte"),
        'C' => ("char", "java/lang/Character"),
        'S' => ("short", "java/lang/Short"),
        'I' => ("int", "java/lang/Integer"),
        'J' => ("long", "java/lang/Long"),
        'F' => ("float", "java/lang/Float"),
        'D' => ("double", "java/lang/Double"),
        _ => ("void", "java/lang/Void"),
    }
}

/// A parsed method descriptor.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Signature<'a> {
    pub parameters: SmallVec<[Type<'a>; 6]>,
    pub result: Type<'a>,
}

impl<'a> Signature<'a> {
    pub fn parse(descriptor: &'a str) -> Result<Self> {
        Self::try_parse(descriptor).ok_or_else(|| Malformed(format!("`{descriptor}` is no method descriptor")))
    }

    fn try_parse(descriptor: &'a str) -> Option<Self> {
        let mut rest = descriptor.strip_prefix('(')?;
        let mut parameters = SmallVec::new();
        while !rest.starts_with(')') {
            let (parameter, tail) = Type::split(rest).filter(|(parsed, _)| *parsed != Type::Primitive('V'))?;
            parameters.push(parameter);
            rest = tail;
        }
        let (result, tail) = Type::split(&rest[1..])?;
        (tail.is_empty() && parameters.len() <= 255).then_some(Self { parameters, result })
    }

    /// The classes of the parameters that are references.
    pub fn references(&self) -> impl Iterator<Item = &'a str> {
        self.parameters.iter().filter_map(|parameter| parameter.reference())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parses_and_spells_descriptors() {
        let signature = Signature::parse("(J[[Lp/C;Lp/D;)V").unwrap();
        let spelled: Vec<_> = signature.parameters.iter().map(|parameter| parameter.java_name()).collect();
        assert_eq!(spelled, ["long", "p.C[][]", "p.D"]);
        assert_eq!(signature.result.words(), Words::Primitive(0));
    }

    #[test]
    fn rejects_damaged_descriptors() {
        for descriptor in ["", "(", "()", "(V)V", "(L;)V", "(Lp/C)V", "()[V", "()II", "(é)V"] {
            assert!(Signature::parse(descriptor).is_err(), "{descriptor}");
        }
    }
}
