//! GraphML, the XML format that networkx, Gephi, yEd and igraph read.

use std::fmt::Display;
use std::io::{self, Write};

use pointsim_plumbing::escape;

/// The name and the GraphML type of an attribute.
pub type Key = (&'static str, &'static str);

/// Writes one directed graph. Attributes are given in the order of their keys, and surplus keys stay unset.
pub struct GraphMl<'a, W> {
    out: &'a mut W,
    node_keys: &'a [Key],
    edge_keys: &'a [Key],
}

impl<'a, W: Write> GraphMl<'a, W> {
    pub fn start(out: &'a mut W, node_keys: &'a [Key], edge_keys: &'a [Key]) -> io::Result<Self> {
        writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
        writeln!(out, r#"<graphml xmlns="http://graphml.graphdrawing.org/xmlns">"#)?;
        for (owner, keys) in [("node", node_keys), ("edge", edge_keys)] {
            for (name, kind) in keys {
                writeln!(out, r#"<key id="{name}" for="{owner}" attr.name="{name}" attr.type="{kind}"/>"#)?;
            }
        }
        writeln!(out, r#"<graph edgedefault="directed">"#)?;
        Ok(Self { out, node_keys, edge_keys })
    }

    pub fn node(&mut self, id: usize, values: &[&dyn Display]) -> io::Result<()> {
        write!(self.out, r#"<node id="n{id}">"#)?;
        self.data(self.node_keys, values)?;
        writeln!(self.out, "</node>")
    }

    pub fn edge(&mut self, source: usize, target: usize, values: &[&dyn Display]) -> io::Result<()> {
        write!(self.out, r#"<edge source="n{source}" target="n{target}">"#)?;
        self.data(self.edge_keys, values)?;
        writeln!(self.out, "</edge>")
    }

    pub fn finish(self) -> io::Result<()> {
        writeln!(self.out, "</graph>\n</graphml>")
    }

    fn data(&mut self, keys: &[Key], values: &[&dyn Display]) -> io::Result<()> {
        let mut pairs = keys.iter().zip(values);
        pairs.try_for_each(|((key, _), value)| {
            write!(self.out, r#"<data key="{key}">{}</data>"#, text(&value.to_string()))
        })
    }
}

/// XML cannot hold most control characters, not even as references. Those are written as in TSV.
fn text(raw: &str) -> std::borrow::Cow<'_, str> {
    escape::replace(raw, |character| match character {
        '<' | '>' | '&' | '\t' | '\n' | '\r' => Some(format!("&#{};", u32::from(character))),
        '\0'..='\u{1f}' | '\u{fffe}' | '\u{ffff}' => Some(format!("\\u{:04x}", u32::from(character))),
        _ => None,
    })
}
