//! Reads the XML of build files and deployment descriptors into a tree. Namespaces are dropped, and nothing is fetched.

use quick_xml::Reader;
use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::{BytesStart, Event};

use crate::classpath::decode_text;

/// Dropping a tree takes a stack frame for each level.
const DEEPEST: usize = 200;

#[derive(Default)]
pub struct Element {
    pub name: String,
    attributes: Vec<(String, String)>,
    text: String,
    pub children: Vec<Element>,
}

impl Element {
    /// The root element. The error is a cause, to follow the name of the file.
    pub fn parse(bytes: &[u8]) -> Result<Self, String> {
        // What is neither UTF-8 nor UTF-16 is taken for ISO 8859-1, which old descriptors declare.
        let text = decode_text(bytes).unwrap_or_else(|_| bytes.iter().map(|&byte| char::from(byte)).collect());
        let mut reader = Reader::from_str(&text);
        reader.config_mut().expand_empty_elements = true;
        read(&mut reader).map_err(|cause| {
            let before = text.bytes().take(reader.buffer_position() as usize);
            format!("line {}: {cause}", 1 + before.filter(|&byte| byte == b'\n').count())
        })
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

fn read(reader: &mut Reader<&[u8]>) -> Result<Element, String> {
    let mut open: Vec<Element> = Vec::new();
    loop {
        let text = match reader.read_event().map_err(|error| error.to_string())? {
            Event::Start(_) if open.len() == DEEPEST => return Err(format!("elements lie more than {DEEPEST} deep")),
            Event::Start(tag) => {
                open.push(Element::opened(&tag));
                continue;
            }
            Event::End(_) => {
                let closed = open.pop().ok_or("an element ends that has not begun")?;
                match open.last_mut() {
                    Some(parent) => parent.children.push(closed),
                    None => return Ok(closed),
                }
                continue;
            }
            Event::Text(text) => text.into_inner().into_owned(),
            Event::CData(text) => text.into_inner().into_owned(),
            Event::GeneralRef(name) => match name.resolve_char_ref().map_err(|error| error.to_string())? {
                Some(character) => character.into(),
                None => resolve_xml_entity(&name).ok_or_else(|| format!("the entity &{}; is unknown", &*name))?.into(),
            },
            Event::Eof if open.is_empty() => return Err("it holds no XML element".to_owned()),
            Event::Eof => return Err("the XML ends too early".to_owned()),
            _ => continue,
        };
        if let Some(element) = open.last_mut() {
            element.text.push_str(&text);
        }
    }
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
    fn an_error_has_its_line() {
        let cause = |xml: &str| Element::parse(xml.as_bytes()).err().unwrap();
        assert!(cause("<a>\n<b>\n</a>").starts_with("line 3: "));
        assert_eq!(cause("<a>\n<b>"), "line 2: the XML ends too early");
        assert_eq!(cause(&"<a>".repeat(100_000)), "line 1: elements lie more than 200 deep");
    }
}
