//! The `Code` attribute and its debug tables (JVMS 4.7.3, 4.7.12, 4.7.13).

use std::ops::Range;

use super::{Attributes, Cases, ClassFile, Cursor, Instruction, Malformed, Member, Result, Text, skip_attributes};

/// One row of an exception table.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Handler {
    pub covers: Range<u32>,
    pub target: u32,
    /// The pool index of the caught class; `None` catches everything.
    pub class: Option<u16>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LocalVariable<'a> {
    pub name: Text<'a>,
    pub index: u16,
    pub scope: Range<u32>,
}

#[derive(Debug)]
pub struct Code<'a> {
    file: &'a ClassFile,
    pub max_locals: u16,
    pub bytes: &'a [u8],
    pub handlers: Vec<Handler>,
    attributes: Attributes,
}

impl ClassFile {
    /// The code of a method; `None` for an abstract or native one.
    pub fn code(&self, method: &Member) -> Result<Option<Code<'_>>> {
        let Some(mut cursor) = self.attribute(method.attributes, "Code") else { return Ok(None) };
        cursor.skip(2)?;
        let max_locals = cursor.u16()?;
        let length = cursor.u32()?;
        if !(1..=0xFFFF).contains(&length) {
            return Err(Malformed(format!("the code is {length} bytes long, not 1 to 65,535")));
        }
        let bytes = cursor.take(length as usize)?;
        let handlers = (0..cursor.u16()?).map(|_| handler(&mut cursor)).collect::<Result<_>>()?;
        Ok(Some(Code { file: self, max_locals, bytes, handlers, attributes: skip_attributes(&mut cursor)? }))
    }
}

fn handler(cursor: &mut Cursor) -> Result<Handler> {
    let covers = u32::from(cursor.u16()?)..u32::from(cursor.u16()?);
    Ok(Handler { covers, target: u32::from(cursor.u16()?), class: Some(cursor.u16()?).filter(|&index| index != 0) })
}

impl<'a> Code<'a> {
    /// Every instruction, with its bytecode index.
    pub fn instructions(&self) -> Result<Vec<(u32, Instruction)>> {
        let mut cursor = Cursor::new(self.bytes);
        let mut instructions = Vec::with_capacity(self.bytes.len() / 2);
        while cursor.position() < self.bytes.len() {
            let bci = cursor.position() as u32;
            let decoded = Instruction::decode(&mut cursor);
            instructions.push((bci, decoded.map_err(|cause| Malformed(format!("at bytecode index {bci}, {cause}")))?));
        }
        Ok(instructions)
    }

    /// The cases of the [`Instruction::Switch`] at this index.
    pub fn switch_cases(&self, bci: u32) -> Result<Cases> {
        let mut cursor = Cursor::new(self.bytes);
        cursor.skip(bci as usize)?;
        let opcode = cursor.u8()?;
        Cases::decode(&mut cursor, bci, opcode)
    }

    /// Pairs of a bytecode index and the source line that starts there, sorted.
    pub fn lines(&self) -> Vec<(u32, u32)> {
        let mut lines = self.rows("LineNumberTable", |row| Ok((u32::from(row.u16()?), u32::from(row.u16()?))));
        lines.sort_by_key(|&(bci, _)| bci);
        lines
    }

    pub fn local_variables(&self) -> Vec<LocalVariable<'a>> {
        self.rows("LocalVariableTable", |row| {
            let (start, length) = (u32::from(row.u16()?), u32::from(row.u16()?));
            let name = self.file.utf8(row.u16()?)?;
            row.skip(2)?;
            Ok(LocalVariable { name, index: row.u16()?, scope: start..start + length })
        })
    }

    /// The rows of a debug table up to the first damaged one. No analysis result depends on them.
    fn rows<T>(&self, table: &str, row: impl Fn(&mut Cursor) -> Result<T>) -> Vec<T> {
        let mut rows = Vec::new();
        for mut cursor in self.file.attributes_named(self.attributes, table) {
            let count = cursor.u16().unwrap_or(0);
            rows.extend((0..count).map_while(|_| row(&mut cursor).ok()));
        }
        rows
    }
}
