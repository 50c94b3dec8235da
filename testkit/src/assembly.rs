//! Writes class files that javac would not: old, inconsistent, huge or unverifiable ones.

use std::collections::HashMap;

use pointsim_bytecode::Access;

/// A class in the making. Code is given as bytes, into which the methods for constants return their indices.
#[derive(Clone, Debug)]
pub struct Assembly {
    pub version: u16,
    pub access: Access,
    pool: Vec<u8>,
    indices: HashMap<Vec<u8>, u16>,
    this_and_super: Vec<u8>,
    interfaces: Vec<Vec<u8>>,
    fields: Vec<Vec<u8>>,
    methods: Vec<Vec<u8>>,
    attributes: Vec<Vec<u8>>,
}

/// A constant pool index, as it is written.
type Index = [u8; 2];

impl Assembly {
    /// A public class of Java 8 without members.
    pub fn new(name: &str, superclass: &str) -> Self {
        let mut class = Self {
            version: 52,
            access: Access::PUBLIC,
            pool: Vec::new(),
            indices: HashMap::new(),
            this_and_super: Vec::new(),
            interfaces: Vec::new(),
            fields: Vec::new(),
            methods: Vec::new(),
            attributes: Vec::new(),
        };
        class.this_and_super = [class.class(name), class.class(superclass)].concat();
        class
    }

    /// Adds a constant of one slot, given with its tag.
    pub fn constant(&mut self, bytes: &[u8]) -> Index {
        let next = u16::try_from(self.indices.len() + 1).expect("the pool has room");
        let index = self.indices.entry(bytes.to_vec()).or_insert_with(|| {
            self.pool.extend(bytes);
            next
        });
        index.to_be_bytes()
    }

    pub fn utf8(&mut self, text: &str) -> Index {
        self.constant(&[&[1], &count(text.len())[..], text.as_bytes()].concat())
    }

    pub fn class(&mut self, name: &str) -> Index {
        let [high, low] = self.utf8(name);
        self.constant(&[7, high, low])
    }

    pub fn name_and_type(&mut self, name: &str, descriptor: &str) -> Index {
        let parts = [self.utf8(name), self.utf8(descriptor)].concat();
        self.constant(&[&[12], &parts[..]].concat())
    }

    /// A reference to a field (tag 9), a method (10) or an interface method (11).
    pub fn member(&mut self, tag: u8, class: &str, name: &str, descriptor: &str) -> Index {
        let parts = [self.class(class), self.name_and_type(name, descriptor)].concat();
        self.constant(&[&[tag], &parts[..]].concat())
    }

    pub fn implement(&mut self, interface: &str) {
        let index = self.class(interface);
        self.interfaces.push(index.to_vec());
    }

    /// Adds an `int` field with a `ConstantValue`.
    pub fn int_field(&mut self, access: Access, name: &str, value: i32) {
        let constant = self.constant(&[&[3], &value.to_be_bytes()[..]].concat());
        let attribute = self.encode_attribute("ConstantValue", &constant);
        let field = self.encode_member(access, name, "I", &[attribute]);
        self.fields.push(field);
    }

    /// Adds a method with eight locals and stack slots and no handlers. One without code must be abstract or native.
    pub fn method(&mut self, access: Access, name: &str, descriptor: &str, code: &[u8]) {
        let content = [&[0, 8, 0, 8], &(code.len() as u32).to_be_bytes(), code, &[0; 4]].concat();
        let attributes = Vec::from_iter((!code.is_empty()).then(|| self.encode_attribute("Code", &content)));
        let method = self.encode_member(access, name, descriptor, &attributes);
        self.methods.push(method);
    }

    /// Adds `public static void main(String[])`.
    pub fn main(&mut self, code: &[u8]) {
        self.method(Access::PUBLIC | Access::STATIC, "main", "([Ljava/lang/String;)V", code);
    }

    /// Adds an attribute to the class itself.
    pub fn attribute(&mut self, name: &str, content: &[u8]) {
        let attribute = self.encode_attribute(name, content);
        self.attributes.push(attribute);
    }

    pub fn bytes(&self) -> Vec<u8> {
        let mut bytes = vec![0xCA, 0xFE, 0xBA, 0xBE, 0, 0];
        bytes.extend([self.version.to_be_bytes(), count(self.indices.len() + 1)].concat());
        bytes.extend([&self.pool, &self.access.0.to_be_bytes()[..], &self.this_and_super].concat());
        bytes
            .extend([&self.interfaces, &self.fields, &self.methods, &self.attributes].map(|rows| table(rows)).concat());
        bytes
    }

    fn encode_member(&mut self, access: Access, name: &str, descriptor: &str, attributes: &[Vec<u8>]) -> Vec<u8> {
        [[access.0.to_be_bytes(), self.utf8(name), self.utf8(descriptor)].concat(), table(attributes)].concat()
    }

    fn encode_attribute(&mut self, name: &str, content: &[u8]) -> Vec<u8> {
        [&self.utf8(name)[..], &(content.len() as u32).to_be_bytes(), content].concat()
    }
}

fn count(length: usize) -> [u8; 2] {
    u16::try_from(length).expect("a count fits two bytes").to_be_bytes()
}

fn table(rows: &[Vec<u8>]) -> Vec<u8> {
    [count(rows.len()).to_vec(), rows.concat()].concat()
}
