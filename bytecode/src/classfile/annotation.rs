//! Annotations of classes, fields, methods and parameters, and the defaults of their elements (JVMS 4.7.16 to 4.7.22).

use std::borrow::Cow;

use super::{Attributes, ClassFile, Cursor, Malformed, Member, Result, Text};

/// How deep annotations and arrays may lie within each other.
pub const MAX_ANNOTATION_NESTING: usize = 64;
/// What the annotations of one class or member may take once decoded. Three bytes can stand for a string of 64 KiB.
pub const MAX_ANNOTATION_BYTES: usize = 32 << 20;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Annotation<'a> {
    /// The annotation interface, as `p/A`.
    pub class: Text<'a>,
    /// Whether reflection shows it.
    pub is_visible: bool,
    /// The elements that are written out. For the others see [`ClassFile::annotation_default`].
    pub elements: Vec<(Text<'a>, ElementValue<'a>)>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ElementValue<'a> {
    /// A constant of the primitive type with this letter.
    Primitive(char),
    String(Text<'a>),
    /// The constant `name` of the enum `class`, which is spelled `p/E`.
    Enum {
        class: Text<'a>,
        name: Text<'a>,
    },
    /// A class literal by its descriptor, such as `Lp/C;`, `[I` or `V`.
    Class(Text<'a>),
    Annotation(Annotation<'a>),
    Array(Vec<ElementValue<'a>>),
}

impl ClassFile {
    /// The annotations in the `attributes` of this class or of one of its members, the visible ones first.
    pub fn annotations(&self, table: Attributes) -> Result<Vec<Annotation<'_>>> {
        let mut annotations = Vec::new();
        for (name, is_visible) in [("RuntimeVisibleAnnotations", true), ("RuntimeInvisibleAnnotations", false)] {
            if let Some(mut reader) = self.annotation_reader(table, name, is_visible) {
                annotations.extend(reader.annotations()?);
            }
        }
        Ok(annotations)
    }

    /// The annotations of each parameter. Compilers may leave out parameters that the source does not show.
    pub fn parameter_annotations(&self, method: &Member) -> Result<Vec<Vec<Annotation<'_>>>> {
        let mut parameters = Vec::new();
        let tables = [("RuntimeVisibleParameterAnnotations", true), ("RuntimeInvisibleParameterAnnotations", false)];
        for (name, is_visible) in tables {
            let Some(mut reader) = self.annotation_reader(method.attributes, name, is_visible) else { continue };
            let count = usize::from(reader.cursor.u8()?);
            parameters.resize_with(count.max(parameters.len()), Vec::new);
            for parameter in &mut parameters[..count] {
                parameter.extend(reader.annotations()?);
            }
        }
        Ok(parameters)
    }

    /// The default value of an element, which is a method of an annotation interface.
    pub fn annotation_default(&self, method: &Member) -> Result<Option<ElementValue<'_>>> {
        self.annotation_reader(method.attributes, "AnnotationDefault", true)
            .map(|mut reader| reader.value(0))
            .transpose()
    }

    fn annotation_reader(&self, table: Attributes, name: &str, is_visible: bool) -> Option<Reader<'_>> {
        Some(Reader { file: self, cursor: self.attribute(table, name)?, is_visible, bytes_left: MAX_ANNOTATION_BYTES })
    }
}

struct Reader<'a> {
    file: &'a ClassFile,
    cursor: Cursor<'a>,
    is_visible: bool,
    bytes_left: usize,
}

impl<'a> Reader<'a> {
    fn annotations(&mut self) -> Result<Vec<Annotation<'a>>> {
        self.list(|reader| reader.annotation(0))
    }

    fn annotation(&mut self, depth: usize) -> Result<Annotation<'a>> {
        let class = self.class()?;
        let elements = self.list(|reader| Ok((reader.text()?, reader.value(depth + 1)?)))?;
        Ok(Annotation { class, is_visible: self.is_visible, elements })
    }

    fn value(&mut self, depth: usize) -> Result<ElementValue<'a>> {
        if depth > MAX_ANNOTATION_NESTING {
            return Err(Malformed(format!("annotations are nested deeper than the limit of {MAX_ANNOTATION_NESTING}")));
        }
        Ok(match char::from(self.cursor.u8()?) {
            letter @ ('Z' | 'B' | 'C' | 'S' | 'I' | 'J' | 'F' | 'D') => {
                self.cursor.skip(2)?;
                ElementValue::Primitive(letter)
            }
            's' => ElementValue::String(self.text()?),
            'e' => ElementValue::Enum { class: self.class()?, name: self.text()? },
            'c' => ElementValue::Class(self.text()?),
            '@' => ElementValue::Annotation(self.annotation(depth)?),
            '[' => ElementValue::Array(self.list(|reader| reader.value(depth + 1))?),
            tag => return Err(Malformed(format!("an annotation has a value with the unknown tag {tag:?}"))),
        })
    }

    fn list<T>(&mut self, item: impl Fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let count = self.cursor.u16()?;
        self.spend(usize::from(count) * size_of::<T>())?;
        (0..count).map(|_| item(self)).collect()
    }

    fn text(&mut self) -> Result<Text<'a>> {
        let text = self.file.utf8(self.cursor.u16()?)?;
        self.spend(text.len())?;
        Ok(text)
    }

    fn class(&mut self) -> Result<Text<'a>> {
        fn name(descriptor: &str) -> Result<&str> {
            let name = descriptor.strip_prefix('L').and_then(|rest| rest.strip_suffix(';'));
            name.ok_or_else(|| Malformed(format!("an annotation names `{descriptor}`, which is no class")))
        }
        Ok(match self.text()? {
            Cow::Borrowed(descriptor) => Cow::Borrowed(name(descriptor)?),
            Cow::Owned(descriptor) => Cow::Owned(name(&descriptor)?.to_owned()),
        })
    }

    fn spend(&mut self, bytes: usize) -> Result<()> {
        let too_large = || Malformed(format!("annotations are over the limit of {} MiB", MAX_ANNOTATION_BYTES >> 20));
        self.bytes_left = self.bytes_left.checked_sub(bytes).ok_or_else(too_large)?;
        Ok(())
    }
}
