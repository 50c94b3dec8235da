//! Reads the XML of build files and deployment descriptors into a tree. Namespaces are dropped, and nothing is fetched.

use std::fmt;

use quick_xml::Reader;
use quick_xml::escape::{escape, resolve_xml_entity};
use quick_xml::events::{BytesStart, Event};

use crate::classpath::decode_text;

/// Dropping a tree takes a stack frame for each level.
const DEEPEST: usize = 200;
/// Entities that use each other can stand for a text of any length.
const MOST_EXPANDED_BYTES: usize = 16 << 20;

/// It displays as XML without attributes.
#[derive(Clone, Default)]
pub struct Element {
    pub name: String,
    attributes: Vec<(String, String)>,
    text: String,
    pub children: Vec<Element>,
}

impl Element {
    /// The root element. The error is a cause, to follow the name of the file.
    pub fn parse(bytes: &[u8]) -> Result<Self, String> {
        Self::parse_with(bytes, &|_| None)
    }

    /// The same, where `external` gives the content of the file that an entity names.
    pub fn parse_with(bytes: &[u8], external: &dyn Fn(&str) -> Option<Vec<u8>>) -> Result<Self, String> {
        let (text, declarations) = (decoded(bytes), String::new());
        let mut builder = Builder { open: Vec::new(), declarations, external, expanded: 0 };
        let mut reader = Reader::from_str(&text);
        let root = builder.read(&mut reader, 0).and_then(|root| match (root, builder.open.is_empty()) {
            (Some(root), _) => Ok(root),
            (None, true) => Err("it holds no XML element".to_owned()),
            (None, false) => Err("the XML ends too early".to_owned()),
        });
        root.map_err(|cause| {
            let before = text.bytes().take(reader.buffer_position() as usize);
            format!("line {}: {cause}", 1 + before.filter(|&byte| byte == b'\n').count())
        })
    }

    pub fn new(name: &str, text: &str) -> Self {
        Self { name: name.to_owned(), text: text.to_owned(), ..Self::default() }
    }

    fn opened(tag: &BytesStart) -> Self {
        let pairs = tag.attributes().flatten();
        let attributes = pairs.map(|pair| (pair.key.into_inner().to_owned(), pair.value.into_owned())).collect();
        Self { name: tag.local_name().into_inner().to_owned(), attributes, ..Self::default() }
    }

    pub fn text(&self) -> &str {
        self.text.trim()
    }

    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(key, _)| key == name).map(|(_, value)| value.trim())
    }

    /// The first element at a path such as `build/plugins`.
    pub fn at(&self, path: &str) -> Option<&Self> {
        path.split('/').try_fold(self, |parent, name| parent.children.iter().find(|child| child.name == name))
    }

    /// The texts of all elements, at any depth, that have one of these names.
    pub fn texts(&self, names: &[&str]) -> Vec<&str> {
        let own = names.contains(&self.name.as_str()).then(|| self.text());
        own.into_iter().chain(self.children.iter().flat_map(|child| child.texts(names))).collect()
    }
}

impl fmt::Display for Element {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "<{}>{}", self.name, escape(self.text()))?;
        self.children.iter().try_for_each(|child| child.fmt(out))?;
        write!(out, "</{}>", self.name)
    }
}

/// What is neither UTF-8 nor UTF-16 is taken for ISO 8859-1, which old descriptors declare.
fn decoded(bytes: &[u8]) -> String {
    decode_text(bytes).unwrap_or_else(|_| bytes.iter().map(|&byte| char::from(byte)).collect())
}

struct Builder<'a> {
    open: Vec<Element>,
    /// The document's `DOCTYPE`.
    declarations: String,
    external: &'a dyn Fn(&str) -> Option<Vec<u8>>,
    expanded: usize,
}

impl Builder<'_> {
    /// Reads a document, or an entity within `depth - 1` others. Gives the root once that is closed.
    fn read(&mut self, reader: &mut Reader<&[u8]>, depth: usize) -> Result<Option<Element>, String> {
        reader.config_mut().expand_empty_elements = true;
        loop {
            match reader.read_event().map_err(|error| error.to_string())? {
                Event::Start(_) if self.open.len() == DEEPEST => {
                    return Err(format!("elements lie more than {DEEPEST} deep"));
                }
                Event::Start(tag) => self.open.push(Element::opened(&tag)),
                Event::End(_) => {
                    let closed = self.open.pop().ok_or("an element ends that has not begun")?;
                    match self.open.last_mut() {
                        Some(parent) => parent.children.push(closed),
                        None => return Ok(Some(closed)),
                    }
                }
                Event::DocType(text) => self.declarations = without_comments(&text.into_inner()),
                Event::Text(text) => self.add(&text.into_inner()),
                Event::CData(text) => self.add(&text.into_inner()),
                Event::GeneralRef(name) => match name.resolve_char_ref().map_err(|error| error.to_string())? {
                    Some(character) => self.add(&character.to_string()),
                    None => self.expand(&name, depth)?,
                },
                Event::Eof => return Ok(None),
                _ => {}
            }
        }
    }

    fn add(&mut self, text: &str) {
        self.open.last_mut().into_iter().for_each(|element| element.text.push_str(text));
    }

    fn expand(&mut self, entity: &str, depth: usize) -> Result<(), String> {
        if let Some(text) = resolve_xml_entity(entity) {
            self.add(text);
            return Ok(());
        }
        let text = self.replacement(entity)?;
        self.expanded += text.len() + self.declarations.len();
        if depth == DEEPEST || self.expanded > MOST_EXPANDED_BYTES {
            return Err(format!("the entity &{entity}; expands without end"));
        }
        self.read(&mut Reader::from_str(&text), depth + 1).map(drop)
    }

    /// A declaration is `<!ENTITY name "text">`, or has `SYSTEM "file"` or `PUBLIC "id" "file"` in place of the text.
    fn replacement(&self, entity: &str) -> Result<String, String> {
        fn quoted(text: &str) -> Option<(&str, &str)> {
            let text = text.trim_start();
            text.strip_prefix(['"', '\''])?.split_once(&text[..1])
        }
        let mut declared =
            self.declarations.split("<!ENTITY").filter_map(|it| it.trim_start().split_once(char::is_whitespace));
        let value = declared.find(|(name, _)| *name == entity).map_or("", |(_, value)| value.trim_start());
        let public = || quoted(quoted(value.strip_prefix("PUBLIC")?)?.1);
        match (quoted(value), value.strip_prefix("SYSTEM").and_then(quoted).or_else(public)) {
            (Some((text, _)), _) => Ok(text.to_owned()),
            (_, Some((file, _))) => match (self.external)(file) {
                Some(bytes) => Ok(decoded(&bytes)),
                None => Err(format!("the entity &{entity}; stands for {file}, which is not among the inputs")),
            },
            _ => Err(format!("the entity &{entity}; is unknown")),
        }
    }
}

fn without_comments(text: &str) -> String {
    text.split("-->").map(|part| part.split("<!--").next().unwrap_or_default()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_text_whatever_its_spelling() {
        let xml = b"<?xml version='1.0' encoding='ISO-8859-1'?><!DOCTYPE a SYSTEM 'a.dtd'>
            <j:a v=' 1'><!-- <b>no</b> --><b> \xe9&amp;&#65;<![CDATA[<]]> </b><c><b/></c></j:a>";
        let root = Element::parse(xml).unwrap();
        assert_eq!((root.name.as_str(), root.attribute("v")), ("a", Some("1")));
        assert_eq!(root.texts(&["b"]), ["\u{e9}&A<", ""]);
    }

    #[test]
    fn expands_entities_that_hold_text_elements_or_a_file() {
        let xml = br#"<!DOCTYPE a [<!-- <!ENTITY p "old"> --><!ENTITY p "p&amp;"> <!ENTITY one '<b>&p;.A</b>'>
            <!ENTITY more SYSTEM "more.xml">]><a>&one;&more;</a>"#;
        let more = |file: &str| (file == "more.xml").then(|| b"<?xml version='1.0'?><b>&p;.B</b>".to_vec());
        assert_eq!(Element::parse_with(xml, &more).unwrap().to_string(), "<a><b>p&amp;.A</b><b>p&amp;.B</b></a>");
        assert!(Element::parse(xml).err().unwrap().ends_with("stands for more.xml, which is not among the inputs"));
    }

    #[test]
    fn refuses_entities_without_end() {
        let doubling: String = (0..60).map(|n| format!("<!ENTITY e{n} '&e{0};&e{0};'>", n + 1)).collect();
        for declarations in ["<!ENTITY e0 '&e0;'>", &format!("{doubling}<!ENTITY e60 ''>")] {
            let xml = format!("<!DOCTYPE a [{declarations}]><a>&e0;</a>");
            assert!(Element::parse(xml.as_bytes()).err().unwrap().ends_with("expands without end"));
        }
    }

    #[test]
    fn an_error_has_its_line() {
        let cause = |xml: &str| Element::parse(xml.as_bytes()).err().unwrap();
        assert!(cause("<a>\n<b>\n</a>").starts_with("line 3: "));
        assert_eq!(cause("<a>\n<b>"), "line 2: the XML ends too early");
        assert_eq!(cause(&"<a>".repeat(100_000)), "line 1: elements lie more than 200 deep");
    }
}
