//! Reads and writes a class file (JVMS 4.1). Only the constants and the methods are taken apart.

use super::code::Code;
use super::pool::Pool;

pub const PUBLIC: usize = 0x1;
pub const PRIVATE: usize = 0x2;
pub const STATIC: usize = 0x8;
pub const FINAL: usize = 0x10;
pub const SYNTHETIC: usize = 0x1000;

pub struct ClassFile {
    /// The magic number and the version.
    head: Vec<u8>,
    pub pool: Pool,
    pub flags: usize,
    /// The class, its supertypes and its fields.
    middle: Vec<u8>,
    methods: Vec<Method>,
    /// The attributes of the class.
    tail: Vec<u8>,
}

pub struct Method {
    pub flags: usize,
    name: usize,
    descriptor: usize,
    code: Option<Code>,
    others: Vec<Attribute>,
}

#[derive(Clone)]
pub struct Attribute {
    pub name: usize,
    pub content: Vec<u8>,
}

impl ClassFile {
    pub fn read(bytes: &[u8]) -> Option<Self> {
        let mut reader = Reader(bytes);
        let (head, pool, flags) = (reader.take(8)?.to_vec(), Pool::read(&mut reader)?, reader.number(2)?);
        let start = reader.0;
        reader.take(4)?;
        reader.list(|interface| interface.take(2))?;
        reader.list(|field| field.take(6).and_then(|_| field.attributes()))?;
        let middle = start[..start.len() - reader.0.len()].to_vec();
        let methods = reader.list(|method| Method::read(method, &pool))?;
        Some(Self { head, pool, flags, middle, methods, tail: reader.0.to_vec() })
    }

    pub fn write(&mut self) -> Option<Vec<u8>> {
        let methods: Vec<_> = self.methods.iter().flat_map(|method| method.write(&mut self.pool)).collect();
        let (pool, flags, count) = (self.pool.write()?, u2(self.flags), u2(self.methods.len()));
        Some([&self.head[..], &pool, &flags, &self.middle, &count, &methods, &self.tail].concat())
    }

    pub fn name(&self) -> Option<&str> {
        self.pool.class_name(Reader(&self.middle).number(2)?)
    }

    pub fn method(&self, method: pointsim::Method) -> Option<&Method> {
        Some(&self.methods[self.position(method.name(), method.descriptor())?])
    }

    /// The code of a method, and the constants that it refers to.
    pub fn code(&mut self, method: pointsim::Method) -> Option<(&mut Code, &mut Pool)> {
        let position = self.position(method.name(), method.descriptor())?;
        Some((self.methods[position].code.as_mut()?, &mut self.pool))
    }

    /// Does nothing if the class has such a method already.
    pub fn add_method(&mut self, flags: usize, name: &str, descriptor: &str, code: Code) {
        if self.position(name, descriptor).is_none() {
            let (name, descriptor) = (self.pool.add_text(name), self.pool.add_text(descriptor));
            self.methods.push(Method { flags, name, descriptor, code: Some(code), others: Vec::new() });
        }
    }

    fn position(&self, name: &str, descriptor: &str) -> Option<usize> {
        let wanted = (Some(name), Some(descriptor));
        self.methods.iter().position(|it| (self.pool.text(it.name), self.pool.text(it.descriptor)) == wanted)
    }
}

impl Method {
    fn read(reader: &mut Reader, pool: &Pool) -> Option<Self> {
        let (flags, name, descriptor) = (reader.number(2)?, reader.number(2)?, reader.number(2)?);
        let (mut code, mut others) = (None, Vec::new());
        for attribute in reader.attributes()? {
            if pool.text(attribute.name) == Some("Code") {
                code = Some(Code::read(&attribute.content)?);
            } else {
                others.push(attribute);
            }
        }
        Some(Self { flags, name, descriptor, code, others })
    }

    fn write(&self, pool: &mut Pool) -> Vec<u8> {
        let code = self.code.iter().map(|code| Attribute { name: pool.add_text("Code"), content: code.write() });
        let attributes: Vec<_> = code.chain(self.others.iter().cloned()).collect();
        [&u2(self.flags)[..], &u2(self.name), &u2(self.descriptor), &write_attributes(&attributes)].concat()
    }
}

pub fn write_attributes(attributes: &[Attribute]) -> Vec<u8> {
    let mut bytes = u2(attributes.len()).to_vec();
    for Attribute { name, content } in attributes {
        bytes.extend([&u2(*name)[..], &u4(content.len()), content].concat());
    }
    bytes
}

pub fn u2(number: usize) -> [u8; 2] {
    (number as u16).to_be_bytes()
}

pub fn u4(number: usize) -> [u8; 4] {
    (number as u32).to_be_bytes()
}

/// The bytes that are still to be read.
pub struct Reader<'a>(pub &'a [u8]);

impl<'a> Reader<'a> {
    pub fn take(&mut self, length: usize) -> Option<&'a [u8]> {
        self.0.split_off(..length)
    }

    pub fn number(&mut self, length: usize) -> Option<usize> {
        Some(self.take(length)?.iter().fold(0, |number, &byte| number << 8 | usize::from(byte)))
    }

    /// A count of two bytes, and as many items.
    pub fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        (0..self.number(2)?).map(|_| item(self)).collect()
    }

    pub fn attributes(&mut self) -> Option<Vec<Attribute>> {
        self.list(|reader| {
            let (name, length) = (reader.number(2)?, reader.number(4)?);
            Some(Attribute { name, content: reader.take(length)?.to_vec() })
        })
    }
}
