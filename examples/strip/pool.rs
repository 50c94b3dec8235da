//! The constant pool (JVMS 4.4). It only grows, so every index stays valid.

use super::class_file::{Reader, u2};

const TEXT: u8 = 1;
const CLASS: u8 = 7;
const METHOD: u8 = 10;
const NAME_AND_TYPE: u8 = 12;

/// The bytes of each constant, from its tag on. Index 0 has none, and neither has the one after a long or a double.
pub struct Pool(Vec<Vec<u8>>);

impl Pool {
    pub fn read(reader: &mut Reader) -> Option<Self> {
        let (count, mut constants) = (reader.number(2)?, vec![Vec::new()]);
        while constants.len() < count {
            let tag = *reader.0.first()?;
            let length = match tag {
                TEXT => 3 + Reader(&reader.0[1..]).number(2)?,
                7 | 8 | 16 | 19 | 20 => 3,
                15 => 4,
                3 | 4 | 9..=12 | 17 | 18 => 5,
                5 | 6 => 9,
                _ => return None,
            };
            constants.push(reader.take(length)?.to_vec());
            if matches!(tag, 5 | 6) {
                constants.push(Vec::new());
            }
        }
        Some(Self(constants))
    }

    /// There is nothing to write if the pool has outgrown its indices.
    pub fn write(&self) -> Option<Vec<u8>> {
        Some([&u16::try_from(self.0.len()).ok()?.to_be_bytes()[..], &self.0.concat()].concat())
    }

    /// There is none for the rare text whose modified UTF-8 is no UTF-8.
    pub fn text(&self, index: usize) -> Option<&str> {
        str::from_utf8(self.0.get(index)?.get(3..)?).ok()
    }

    pub fn class_name(&self, class: usize) -> Option<&str> {
        self.text(self.link(class, 0)?)
    }

    pub fn member_class(&self, member: usize) -> Option<usize> {
        self.link(member, 0)
    }

    /// That of a field, a method or a dynamic call. It is empty if it cannot be read.
    pub fn member_descriptor(&self, member: usize) -> &str {
        self.link(member, 1).and_then(|name_and_type| self.text(self.link(name_and_type, 1)?)).unwrap_or_default()
    }

    /// The first or the second index that a constant holds.
    fn link(&self, index: usize, position: usize) -> Option<usize> {
        Reader(self.0.get(index)?.get(1 + 2 * position..)?).number(2)
    }

    pub fn add_text(&mut self, text: &str) -> usize {
        self.add([&[TEXT][..], &u2(text.len()), text.as_bytes()].concat())
    }

    pub fn add_class(&mut self, name: &str) -> usize {
        let name = self.add_text(name);
        self.add([&[CLASS][..], &u2(name)].concat())
    }

    pub fn add_method(&mut self, class: usize, name: &str, descriptor: &str) -> usize {
        let (name, descriptor) = (self.add_text(name), self.add_text(descriptor));
        let name_and_type = self.add([&[NAME_AND_TYPE][..], &u2(name), &u2(descriptor)].concat());
        self.add([&[METHOD][..], &u2(class), &u2(name_and_type)].concat())
    }

    fn add(&mut self, constant: Vec<u8>) -> usize {
        self.0.iter().position(|known| *known == constant).unwrap_or_else(|| {
            self.0.push(constant);
            self.0.len() - 1
        })
    }
}
