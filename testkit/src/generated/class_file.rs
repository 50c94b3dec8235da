//! Writes a class file of version 49, the last that needs no stack maps (JVMS chapter 4).

use std::collections::HashMap;

pub const PUBLIC: usize = 0x0001;
pub const STATIC: usize = 0x0008;
pub const SUPER: usize = 0x0020;
pub const INTERFACE: usize = 0x0200;
pub const ABSTRACT: usize = 0x0400;

pub const FIELD_REF: u8 = 9;
pub const METHOD_REF: u8 = 10;
pub const INTERFACE_METHOD_REF: u8 = 11;

/// The numbers as big-endian pairs of bytes.
pub fn shorts(numbers: &[usize]) -> Vec<u8> {
    numbers.iter().flat_map(|&number| u16::try_from(number).expect("a program is small").to_be_bytes()).collect()
}

/// The number of the rows, and then the rows.
pub fn table(rows: &[Vec<u8>]) -> Vec<u8> {
    [shorts(&[rows.len()]), rows.concat()].concat()
}

/// The length of the bytes, and then the bytes.
pub fn sized(bytes: &[u8]) -> Vec<u8> {
    [&(bytes.len() as u32).to_be_bytes(), bytes].concat()
}

#[derive(Default)]
pub struct ClassFile {
    pool: Vec<u8>,
    indices: HashMap<Vec<u8>, usize>,
    fields: Vec<Vec<u8>>,
    methods: Vec<Vec<u8>>,
}

impl ClassFile {
    fn constant(&mut self, tag: u8, body: &[u8]) -> usize {
        let next = self.indices.len() + 1;
        *self.indices.entry([&[tag], body].concat()).or_insert_with_key(|entry| {
            self.pool.extend(entry);
            next
        })
    }

    pub fn text(&mut self, text: &str) -> usize {
        self.constant(1, &[&shorts(&[text.len()]), text.as_bytes()].concat())
    }

    pub fn integer(&mut self, value: i32) -> usize {
        self.constant(3, &value.to_be_bytes())
    }

    pub fn class(&mut self, name: &str) -> usize {
        let name = self.text(name);
        self.constant(7, &shorts(&[name]))
    }

    pub fn member(&mut self, tag: u8, class: &str, name: &str, descriptor: &str) -> usize {
        let name_and_type = shorts(&[self.text(name), self.text(descriptor)]);
        let parts = shorts(&[self.class(class), self.constant(12, &name_and_type)]);
        self.constant(tag, &parts)
    }

    pub fn attribute(&mut self, name: &str, body: &[u8]) -> Vec<u8> {
        [shorts(&[self.text(name)]), sized(body)].concat()
    }

    pub fn add_field(&mut self, access: usize, name: &str, descriptor: &str) {
        let field = shorts(&[access, self.text(name), self.text(descriptor), 0]);
        self.fields.push(field);
    }

    pub fn add_method(&mut self, access: usize, name: &str, descriptor: &str, attributes: &[Vec<u8>]) {
        let head = shorts(&[access, self.text(name), self.text(descriptor)]);
        self.methods.push([head, table(attributes)].concat());
    }

    pub fn finish(mut self, access: usize, name: &str, superclass: &str, interface: Option<&str>) -> Vec<u8> {
        let head = shorts(&[access, self.class(name), self.class(superclass)]);
        let interfaces = table(&Vec::from_iter(interface.map(|name| shorts(&[self.class(name)]))));
        let start = shorts(&[0xCAFE, 0xBABE, 0, 49, self.indices.len() + 1]);
        [start, self.pool, head, interfaces, table(&self.fields), table(&self.methods), table(&[])].concat()
    }
}
