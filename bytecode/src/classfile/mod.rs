//! A lazy class-file reader (JVMS chapter 4).
//!
//! Parsing only indexes the constant pool and the member tables. Constants, code and attributes are decoded when
//! they are asked for, and every accessor checks its bounds, so damaged input gives a [`Malformed`] and no panic.
//!
//! The published readers reject newer constants or panic on damage. One of them is the second reader in the tests.

mod annotation;
mod code;
mod cursor;
mod generics;
mod inlining;
mod instruction;
mod module;
mod pool;

use std::ops::Range;

pub use annotation::{Annotation, ElementValue, MAX_ANNOTATION_BYTES, MAX_ANNOTATION_NESTING};
pub use code::{Code, Handler, LocalVariable};
pub use cursor::Cursor;
pub use generics::leaves_type_open;
pub use instruction::{Cases, Comparison, Condition, FieldAccess, Instruction, Invoke, Shuffle, Words};
pub use module::Module;
pub(crate) use pool::constant_length;
pub use pool::{Constant, Dynamic, Handle, HandleKind, MemberRef, Text};

/// The newest class version that the reader knows in full (Java 25).
pub const NEWEST_VERSION: u16 = 69;

/// Why some bytes are not a class file, or some code would not verify.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Malformed(pub String);

impl Malformed {
    pub fn new(cause: impl Into<String>) -> Self {
        Self(cause.into())
    }
}

pub type Result<T> = std::result::Result<T, Malformed>;

/// The access flags of a class, field or method.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Access(pub u16);

impl Access {
    pub const PUBLIC: Self = Self(0x0001);
    pub const PRIVATE: Self = Self(0x0002);
    pub const PROTECTED: Self = Self(0x0004);
    pub const STATIC: Self = Self(0x0008);
    pub const FINAL: Self = Self(0x0010);
    pub const TRANSIENT: Self = Self(0x0080);
    pub const VARARGS: Self = Self(0x0080);
    pub const NATIVE: Self = Self(0x0100);
    pub const INTERFACE: Self = Self(0x0200);
    pub const ABSTRACT: Self = Self(0x0400);
    pub const SYNTHETIC: Self = Self(0x1000);
    pub const ANNOTATION: Self = Self(0x2000);
    pub const ENUM: Self = Self(0x4000);

    /// Whether any of `flags` is set.
    pub fn has(self, flags: Self) -> bool {
        self.0 & flags.0 != 0
    }
}

impl std::ops::BitOr for Access {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// Where an attribute table lies in its class file.
#[derive(Clone, Copy, Debug)]
pub struct Attributes(u32);

/// A field or a method. The name and the descriptor are constant pool indices.
#[derive(Clone, Copy, Debug)]
pub struct Member {
    pub access: Access,
    pub name: u16,
    pub descriptor: u16,
    pub attributes: Attributes,
}

#[derive(Debug)]
pub struct ClassFile {
    bytes: Vec<u8>,
    /// The offset of each constant's tag; 0 for the indices that name no constant.
    pool: Vec<u32>,
    pub version: u16,
    pub access: Access,
    this_class: u16,
    super_class: u16,
    interfaces: Range<usize>,
    pub fields: Vec<Member>,
    pub methods: Vec<Member>,
    pub attributes: Attributes,
    /// The offset of each entry of `BootstrapMethods`.
    bootstraps: Vec<u32>,
}

impl ClassFile {
    pub fn parse(bytes: Vec<u8>) -> Result<Self> {
        if u32::try_from(bytes.len()).is_err() {
            return Err(Malformed::new("the class file is larger than 4 GiB"));
        }
        let mut cursor = Cursor::new(&bytes);
        if cursor.u32() != Ok(0xCAFE_BABE) {
            return Err(Malformed::new("it does not start as a class file does"));
        }
        cursor.skip(2)?;
        let version = cursor.u16()?;
        let pool = pool::index(&mut cursor)?;
        let (access, this_class, super_class) = (Access(cursor.u16()?), cursor.u16()?, cursor.u16()?);
        let length = 2 * usize::from(cursor.u16()?);
        let interfaces = cursor.position()..cursor.position() + length;
        cursor.skip(length)?;
        let (fields, methods) = (members(&mut cursor)?, members(&mut cursor)?);
        let attributes = skip_attributes(&mut cursor)?;
        let bootstraps = Vec::new();
        let mut file = Self {
            bytes,
            pool,
            version,
            access,
            this_class,
            super_class,
            interfaces,
            fields,
            methods,
            attributes,
            bootstraps,
        };
        file.bootstraps = file.index_bootstraps()?;
        Ok(file)
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub fn name(&self) -> Result<Text<'_>> {
        self.class_name(self.this_class)
    }

    pub fn superclass(&self) -> Result<Option<Text<'_>>> {
        (self.super_class != 0).then(|| self.class_name(self.super_class)).transpose()
    }

    pub fn interfaces(&self) -> Result<Vec<Text<'_>>> {
        let indices = self.bytes[self.interfaces.clone()].chunks_exact(2);
        indices.map(|index| self.class_name(u16::from_be_bytes([index[0], index[1]]))).collect()
    }

    pub fn source_file(&self) -> Option<Text<'_>> {
        self.utf8(self.attribute(self.attributes, "SourceFile")?.u16().ok()?).ok()
    }

    /// The `ConstantValue` of a field.
    pub fn constant_value(&self, field: &Member) -> Option<Constant<'_>> {
        self.constant(self.attribute(field.attributes, "ConstantValue")?.u16().ok()?).ok()
    }

    /// A cursor over the content of the first attribute with this name.
    pub fn attribute(&self, table: Attributes, name: &str) -> Option<Cursor<'_>> {
        self.attributes_named(table, name).next()
    }

    fn attributes_named(&self, table: Attributes, name: &str) -> impl Iterator<Item = Cursor<'_>> {
        // The table's bounds were checked when it was skipped, so no read here fails.
        let mut cursor = self.at(table.0);
        let count = cursor.u16().unwrap_or(0);
        (0..count).filter_map(move |_| {
            let (found, length) = (cursor.u16().ok()?, cursor.u32().ok()?);
            let content = cursor.split(length as usize).ok()?;
            (self.raw_utf8(found).ok()? == name.as_bytes()).then_some(content)
        })
    }

    fn index_bootstraps(&self) -> Result<Vec<u32>> {
        let Some(mut cursor) = self.attribute(self.attributes, "BootstrapMethods") else { return Ok(Vec::new()) };
        let mut offsets = Vec::new();
        for _ in 0..cursor.u16()? {
            offsets.push(cursor.position() as u32);
            cursor.skip(2)?;
            let arguments = cursor.u16()?;
            cursor.skip(2 * usize::from(arguments))?;
        }
        Ok(offsets)
    }

    fn at(&self, offset: u32) -> Cursor<'_> {
        Cursor::starting_at(&self.bytes, offset as usize)
    }
}

fn members(cursor: &mut Cursor) -> Result<Vec<Member>> {
    let member = |cursor: &mut Cursor| {
        let (access, name, descriptor) = (Access(cursor.u16()?), cursor.u16()?, cursor.u16()?);
        Ok(Member { access, name, descriptor, attributes: skip_attributes(cursor)? })
    };
    (0..cursor.u16()?).map(|_| member(cursor)).collect()
}

fn skip_attributes(cursor: &mut Cursor) -> Result<Attributes> {
    let table = Attributes(cursor.position() as u32);
    for _ in 0..cursor.u16()? {
        cursor.skip(2)?;
        let length = cursor.u32()?;
        cursor.skip(length as usize)?;
    }
    Ok(table)
}
