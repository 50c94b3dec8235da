//! The constant pool (JVMS 4.4).

use std::borrow::Cow;

use super::{ClassFile, Cursor, Malformed, Result};

const UTF8: u8 = 1;
const INTEGER: u8 = 3;
const FLOAT: u8 = 4;
const LONG: u8 = 5;
const DOUBLE: u8 = 6;
const CLASS: u8 = 7;
const STRING: u8 = 8;
const FIELD: u8 = 9;
const METHOD: u8 = 10;
const INTERFACE_METHOD: u8 = 11;
const NAME_AND_TYPE: u8 = 12;
const METHOD_HANDLE: u8 = 15;
const METHOD_TYPE: u8 = 16;
const DYNAMIC: u8 = 17;
const INVOKE_DYNAMIC: u8 = 18;
const MODULE: u8 = 19;
const PACKAGE: u8 = 20;

/// A decoded string of the pool. Nearly all are plain UTF-8 and so borrowed.
pub type Text<'a> = Cow<'a, str>;

/// A symbolic reference to a field or a method.
#[derive(Clone, Debug, PartialEq)]
pub struct MemberRef<'a> {
    pub class: Text<'a>,
    pub name: Text<'a>,
    pub descriptor: Text<'a>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HandleKind {
    GetField,
    GetStatic,
    PutField,
    PutStatic,
    InvokeVirtual,
    InvokeStatic,
    InvokeSpecial,
    NewInvokeSpecial,
    InvokeInterface,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Handle<'a> {
    pub kind: HandleKind,
    pub member: MemberRef<'a>,
}

/// A dynamic constant or call site. Its arguments stay pool indices, so that nesting costs no stack here.
#[derive(Clone, Debug, PartialEq)]
pub struct Dynamic<'a> {
    pub bootstrap: Handle<'a>,
    pub arguments: Vec<u16>,
    pub name: Text<'a>,
    pub descriptor: Text<'a>,
}

/// A loadable constant.
#[derive(Clone, Debug, PartialEq)]
pub enum Constant<'a> {
    Integer(i32),
    Float,
    /// A `long` or a `double`.
    Wide,
    Class(Text<'a>),
    String(Text<'a>),
    MethodType(Text<'a>),
    Handle(Handle<'a>),
    Dynamic(Box<Dynamic<'a>>),
}

/// Walks the pool and returns the offset of each constant.
pub(super) fn index(cursor: &mut Cursor) -> Result<Vec<u32>> {
    let count = usize::from(cursor.u16()?);
    let mut offsets = Vec::with_capacity(count);
    offsets.push(0);
    while offsets.len() < count {
        offsets.push(cursor.position() as u32);
        let tag = cursor.u8()?;
        let unknown = || Malformed(format!("constant {} has the unknown tag {tag}", offsets.len() - 1));
        let length = if tag == UTF8 { usize::from(cursor.u16()?) } else { constant_length(tag).ok_or_else(unknown)? };
        offsets.extend(matches!(tag, LONG | DOUBLE).then_some(0));
        cursor.skip(length)?;
    }
    Ok(offsets)
}

/// The length after its tag of any constant but a string.
pub(crate) fn constant_length(tag: u8) -> Option<usize> {
    match tag {
        CLASS | STRING | METHOD_TYPE | MODULE | PACKAGE => Some(2),
        METHOD_HANDLE => Some(3),
        INTEGER | FLOAT | FIELD | METHOD | INTERFACE_METHOD | NAME_AND_TYPE | DYNAMIC | INVOKE_DYNAMIC => Some(4),
        LONG | DOUBLE => Some(8),
        _ => None,
    }
}

impl ClassFile {
    pub fn utf8(&self, index: u16) -> Result<Text<'_>> {
        self.raw_utf8(index).map(decode)
    }

    pub fn class_name(&self, index: u16) -> Result<Text<'_>> {
        self.utf8(self.entry(index, &[CLASS], "a class")?.1.u16()?)
    }

    pub(super) fn module_or_package(&self, index: u16) -> Result<Text<'_>> {
        self.utf8(self.entry(index, &[MODULE, PACKAGE], "a module or a package")?.1.u16()?)
    }

    pub fn field_ref(&self, index: u16) -> Result<MemberRef<'_>> {
        self.member_ref(self.entry(index, &[FIELD], "a field")?.1)
    }

    pub fn method_ref(&self, index: u16) -> Result<MemberRef<'_>> {
        self.member_ref(self.entry(index, &[METHOD, INTERFACE_METHOD], "a method")?.1)
    }

    pub fn call_site(&self, index: u16) -> Result<Dynamic<'_>> {
        self.dynamic(self.entry(index, &[INVOKE_DYNAMIC], "a dynamic call site")?.1)
    }

    pub fn constant(&self, index: u16) -> Result<Constant<'_>> {
        let loadable = [STRING, CLASS, INTEGER, FLOAT, LONG, DOUBLE, METHOD_TYPE, METHOD_HANDLE, DYNAMIC];
        let (tag, mut cursor) = self.entry(index, &loadable, "a loadable constant")?;
        Ok(match tag {
            STRING => Constant::String(self.utf8(cursor.u16()?)?),
            CLASS => Constant::Class(self.utf8(cursor.u16()?)?),
            INTEGER => Constant::Integer(cursor.u32()? as i32),
            FLOAT => Constant::Float,
            METHOD_TYPE => Constant::MethodType(self.utf8(cursor.u16()?)?),
            METHOD_HANDLE => Constant::Handle(self.handle(index)?),
            DYNAMIC => Constant::Dynamic(Box::new(self.dynamic(cursor)?)),
            _ => Constant::Wide,
        })
    }

    /// Every well-formed method reference of the pool.
    pub fn method_refs(&self) -> impl Iterator<Item = MemberRef<'_>> {
        self.tagged(&[METHOD, INTERFACE_METHOD]).filter_map(|index| self.method_ref(index).ok())
    }

    /// Every well-formed field reference of the pool.
    pub fn field_refs(&self) -> impl Iterator<Item = MemberRef<'_>> {
        self.tagged(&[FIELD]).filter_map(|index| self.field_ref(index).ok())
    }

    /// Every dynamic call site that the pool describes.
    pub fn call_sites(&self) -> impl Iterator<Item = Dynamic<'_>> {
        self.tagged(&[INVOKE_DYNAMIC]).filter_map(|index| self.call_site(index).ok())
    }

    /// The name of every class and array that the pool refers to.
    pub fn class_refs(&self) -> impl Iterator<Item = Text<'_>> {
        self.tagged(&[CLASS]).filter_map(|index| self.class_name(index).ok())
    }

    /// The packages that a module descriptor names.
    pub fn packages(&self) -> impl Iterator<Item = Text<'_>> {
        self.tagged(&[PACKAGE]).filter_map(|index| self.module_or_package(index).ok())
    }

    /// The string constants in the pool.
    pub fn strings(&self) -> impl Iterator<Item = Text<'_>> {
        self.tagged(&[STRING]).filter_map(|index| match self.constant(index) {
            Ok(Constant::String(text)) => Some(text),
            _ => None,
        })
    }

    /// All texts of the pool: names, descriptors, signatures and those of string constants.
    pub(super) fn texts(&self) -> impl Iterator<Item = Text<'_>> {
        self.tagged(&[UTF8]).filter_map(|index| self.utf8(index).ok())
    }

    fn tagged(&self, tags: &'static [u8]) -> impl Iterator<Item = u16> {
        let has_tag = move |offset: u32| offset != 0 && tags.contains(&self.bytes[offset as usize]);
        (0..=u16::MAX).zip(&self.pool).filter(move |&(_, &offset)| has_tag(offset)).map(|(index, _)| index)
    }

    pub(super) fn raw_utf8(&self, index: u16) -> Result<&[u8]> {
        let (_, mut cursor) = self.entry(index, &[UTF8], "a string")?;
        let length = cursor.u16()?;
        cursor.take(usize::from(length))
    }

    fn entry(&self, index: u16, tags: &[u8], expected: &str) -> Result<(u8, Cursor<'_>)> {
        if let Some(&offset @ 1..) = self.pool.get(usize::from(index)) {
            let mut cursor = self.at(offset);
            let tag = cursor.u8()?;
            if tags.contains(&tag) {
                return Ok((tag, cursor));
            }
        }
        Err(Malformed(format!("constant {index} is not {expected}")))
    }

    pub(super) fn name_and_type(&self, index: u16) -> Result<(Text<'_>, Text<'_>)> {
        let (_, mut cursor) = self.entry(index, &[NAME_AND_TYPE], "a name and type")?;
        Ok((self.utf8(cursor.u16()?)?, self.utf8(cursor.u16()?)?))
    }

    fn member_ref(&self, mut cursor: Cursor) -> Result<MemberRef<'_>> {
        let class = self.class_name(cursor.u16()?)?;
        let (name, descriptor) = self.name_and_type(cursor.u16()?)?;
        Ok(MemberRef { class, name, descriptor })
    }

    fn handle(&self, index: u16) -> Result<Handle<'_>> {
        let (_, mut cursor) = self.entry(index, &[METHOD_HANDLE], "a method handle")?;
        let kind = match cursor.u8()? {
            1 => HandleKind::GetField,
            2 => HandleKind::GetStatic,
            3 => HandleKind::PutField,
            4 => HandleKind::PutStatic,
            5 => HandleKind::InvokeVirtual,
            6 => HandleKind::InvokeStatic,
            7 => HandleKind::InvokeSpecial,
            8 => HandleKind::NewInvokeSpecial,
            9 => HandleKind::InvokeInterface,
            kind => return Err(Malformed(format!("constant {index} has the unknown handle kind {kind}"))),
        };
        let (_, member) = self.entry(cursor.u16()?, &[FIELD, METHOD, INTERFACE_METHOD], "a member")?;
        Ok(Handle { kind, member: self.member_ref(member)? })
    }

    fn dynamic(&self, mut cursor: Cursor) -> Result<Dynamic<'_>> {
        let number = cursor.u16()?;
        let (name, descriptor) = self.name_and_type(cursor.u16()?)?;
        let offset = self.bootstraps.get(usize::from(number));
        let mut entry = self.at(*offset.ok_or_else(|| Malformed(format!("there is no bootstrap method {number}")))?);
        let bootstrap = self.handle(entry.u16()?)?;
        let arguments = (0..entry.u16()?).map(|_| entry.u16()).collect::<Result<_>>()?;
        Ok(Dynamic { bootstrap, arguments, name, descriptor })
    }
}

/// Decodes modified UTF-8 (JVMS 4.4.7). What has no UTF-8 form, such as a lone surrogate, is spelled as a `\u`
/// escape, so that two different names stay different.
fn decode(bytes: &[u8]) -> Text<'_> {
    if let Ok(plain) = std::str::from_utf8(bytes) {
        return Cow::Borrowed(plain);
    }
    let (mut units, mut rest) = (Vec::new(), bytes);
    while let [first, ..] = *rest {
        let tail = |byte: u8| u16::from(byte & 0x3F);
        let (unit, length) = match *rest {
            [0xC0..=0xDF, second, ..] => ((u16::from(first & 0x1F) << 6) | tail(second), 2),
            [0xE0..=0xEF, second, third, ..] => ((u16::from(first) << 12) | (tail(second) << 6) | tail(third), 3),
            _ => (u16::from(first), 1),
        };
        units.push(unit);
        rest = &rest[length..];
    }
    let mut text = String::new();
    for decoded in char::decode_utf16(units) {
        match decoded {
            Ok(character) => text.push(character),
            Err(lone) => text.push_str(&format!("\\u{:04x}", lone.unpaired_surrogate())),
        }
    }
    Cow::Owned(text)
}

#[cfg(test)]
mod tests {
    use super::decode;

    #[test]
    fn decodes_modified_utf8() {
        assert_eq!(decode(b"a\xC0\x80b"), "a\0b");
        assert_eq!(decode(b"\xED\xA0\xBD\xED\xB8\x80"), "\u{1F600}");
        assert_eq!(decode(b"\xED\xA0\xBD!"), "\\ud83d!");
    }
}
