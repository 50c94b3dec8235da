//! Bytecode instructions (JVMS chapter 6), grouped by what they mean to an analysis of references.

use super::{Cursor, Malformed, Result};

/// What a value takes on the operand stack.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Words {
    Reference,
    /// A primitive of this many words; none for `void`.
    Primitive(u8),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Condition {
    /// Compares an `int` with zero.
    Zero(Comparison),
    /// Compares the lower of two `int`s on the stack with the upper one.
    Integers(Comparison),
    Null,
    NonNull,
    /// Compares two references.
    Identity,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    AtLeast,
    Greater,
    AtMost,
}

impl Comparison {
    /// In the order of their opcodes.
    const ALL: [Self; 6] = [Self::Equal, Self::NotEqual, Self::Less, Self::AtLeast, Self::Greater, Self::AtMost];

    /// The same with its operands swapped.
    pub fn mirrored(self) -> Self {
        match self {
            Self::Equal | Self::NotEqual => self,
            Self::Less => Self::Greater,
            Self::AtLeast => Self::AtMost,
            Self::Greater => Self::Less,
            Self::AtMost => Self::AtLeast,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shuffle {
    Pop(u8),
    /// Copies the top `words`, and inserts the copy below the `under` words that lie beneath them.
    Duplicate {
        words: u8,
        under: u8,
    },
    Swap,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FieldAccess {
    GetStatic,
    PutStatic,
    Get,
    Put,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Invoke {
    Virtual,
    Special,
    Static,
    Interface,
}

/// An instruction. A bare `u16` is a constant pool index or a local; a `u32` is the bytecode index of a target.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Instruction {
    /// Pops and pushes primitives only.
    Arithmetic {
        pop: u8,
        push: u8,
        may_throw: bool,
    },
    Integer(i32),
    Null,
    Constant(u16),
    Load(Words, u16),
    Store(Words, u16),
    Increment(u16),
    LoadElement(Words),
    StoreElement(Words),
    Shuffle(Shuffle),
    Branch(Condition, u32),
    Goto(u32),
    Switch(Box<[u32]>),
    Jsr(u32),
    Ret(u16),
    Return(Words),
    Throw,
    Field(FieldAccess, u16),
    Invoke(Invoke, u16),
    InvokeDynamic(u16),
    New(u16),
    /// `newarray`, with the descriptor of the array.
    NewPrimitiveArray(&'static str),
    /// `anewarray`, with the class of the elements.
    NewArray(u16),
    NewMultiArray {
        class: u16,
        dimensions: u8,
    },
    ArrayLength,
    Monitor,
    CheckCast(u16),
    InstanceOf(u16),
}

/// The operand of the opcode families that run int, long, float, double, reference, byte, char, short.
fn family(position: u8) -> Words {
    match position {
        4 => Words::Reference,
        1 | 3 => Words::Primitive(2),
        _ => Words::Primitive(1),
    }
}

fn pure(pop: u8, push: u8) -> Instruction {
    Instruction::Arithmetic { pop, push, may_throw: false }
}

impl Instruction {
    /// Decodes the instruction at the cursor, whose position must be the bytecode index.
    pub(super) fn decode(cursor: &mut Cursor) -> Result<Self> {
        let bci = cursor.position() as u32;
        let near = |cursor: &mut Cursor| Ok(bci.wrapping_add(cursor.u16()? as i16 as u32));
        let far = |cursor: &mut Cursor| Ok(bci.wrapping_add(cursor.u32()?));
        let opcode = cursor.u8()?;
        // In the arithmetic families, the odd opcodes work on longs and doubles.
        let width = 1 + opcode % 2;
        Ok(match opcode {
            0 => pure(0, 0),
            1 => Self::Null,
            2..=8 => Self::Integer(i32::from(opcode) - 3),
            9 | 10 | 14 | 15 => pure(0, 2),
            11..=13 => pure(0, 1),
            16 => Self::Integer(i32::from(cursor.u8()? as i8)),
            17 => Self::Integer(i32::from(cursor.u16()? as i16)),
            18 => Self::Constant(u16::from(cursor.u8()?)),
            19 | 20 => Self::Constant(cursor.u16()?),
            21..=25 => Self::Load(family(opcode - 21), u16::from(cursor.u8()?)),
            26..=45 => Self::Load(family((opcode - 26) / 4), u16::from((opcode - 26) % 4)),
            46..=53 => Self::LoadElement(family(opcode - 46)),
            54..=58 => Self::Store(family(opcode - 54), u16::from(cursor.u8()?)),
            59..=78 => Self::Store(family((opcode - 59) / 4), u16::from((opcode - 59) % 4)),
            79..=86 => Self::StoreElement(family(opcode - 79)),
            87 | 88 => Self::Shuffle(Shuffle::Pop(opcode - 86)),
            89..=94 => Self::Shuffle(Shuffle::Duplicate { words: 1 + (opcode - 89) / 3, under: (opcode - 89) % 3 }),
            95 => Self::Shuffle(Shuffle::Swap),
            108 | 109 | 112 | 113 => Self::Arithmetic { pop: 2 * width, push: width, may_throw: true },
            96..=115 | 126..=131 => pure(2 * width, width),
            116..=119 => pure(width, width),
            120..=125 => pure(width + 1, width),
            132 => Self::Increment(u16::from(cursor.take(2)?[0])),
            133 | 135 | 140 | 141 => pure(1, 2),
            134 | 139 | 145..=147 => pure(1, 1),
            136 | 137 | 142 | 144 | 149 | 150 => pure(2, 1),
            138 | 143 => pure(2, 2),
            148 | 151 | 152 => pure(4, 1),
            153..=158 => Self::Branch(Condition::Zero(Comparison::ALL[usize::from(opcode - 153)]), near(cursor)?),
            159..=164 => Self::Branch(Condition::Integers(Comparison::ALL[usize::from(opcode - 159)]), near(cursor)?),
            165 | 166 => Self::Branch(Condition::Identity, near(cursor)?),
            167 => Self::Goto(near(cursor)?),
            168 => Self::Jsr(near(cursor)?),
            169 => Self::Ret(u16::from(cursor.u8()?)),
            170 | 171 => Self::Switch(Cases::decode(cursor, bci, opcode)?.targets()),
            172..=176 => Self::Return(family(opcode - 172)),
            177 => Self::Return(Words::Primitive(0)),
            178 => Self::Field(FieldAccess::GetStatic, cursor.u16()?),
            179 => Self::Field(FieldAccess::PutStatic, cursor.u16()?),
            180 => Self::Field(FieldAccess::Get, cursor.u16()?),
            181 => Self::Field(FieldAccess::Put, cursor.u16()?),
            182 => Self::Invoke(Invoke::Virtual, cursor.u16()?),
            183 => Self::Invoke(Invoke::Special, cursor.u16()?),
            184 => Self::Invoke(Invoke::Static, cursor.u16()?),
            185 => Self::Invoke(Invoke::Interface, (cursor.u32()? >> 16) as u16),
            186 => Self::InvokeDynamic((cursor.u32()? >> 16) as u16),
            187 => Self::New(cursor.u16()?),
            188 => Self::NewPrimitiveArray(primitive_array(cursor.u8()?)?),
            189 => Self::NewArray(cursor.u16()?),
            190 => Self::ArrayLength,
            191 => Self::Throw,
            192 => Self::CheckCast(cursor.u16()?),
            193 => Self::InstanceOf(cursor.u16()?),
            194 | 195 => Self::Monitor,
            196 => Self::decode_wide(cursor)?,
            197 => Self::NewMultiArray { class: cursor.u16()?, dimensions: cursor.u8()? },
            198 => Self::Branch(Condition::Null, near(cursor)?),
            199 => Self::Branch(Condition::NonNull, near(cursor)?),
            200 => Self::Goto(far(cursor)?),
            201 => Self::Jsr(far(cursor)?),
            _ => return Err(Malformed(format!("the opcode {opcode} is unknown"))),
        })
    }

    fn decode_wide(cursor: &mut Cursor) -> Result<Self> {
        let (opcode, local) = (cursor.u8()?, cursor.u16()?);
        match opcode {
            21..=25 => Ok(Self::Load(family(opcode - 21), local)),
            54..=58 => Ok(Self::Store(family(opcode - 54), local)),
            132 => cursor.skip(2).map(|()| Self::Increment(local)),
            169 => Ok(Self::Ret(local)),
            _ => Err(Malformed(format!("the opcode {opcode} has no wide form"))),
        }
    }

    /// Whether the JVM may raise an exception at this instruction.
    pub fn may_throw(&self) -> bool {
        match self {
            Self::Arithmetic { may_throw, .. } => *may_throw,
            Self::Integer(_) | Self::Null | Self::Load(..) | Self::Store(..) | Self::Increment(_) => false,
            Self::Shuffle(_) | Self::Branch(..) | Self::Goto(_) | Self::Switch(_) | Self::Jsr(_) | Self::Ret(_) => {
                false
            }
            _ => true,
        }
    }
}

/// Where a switch leads.
pub struct Cases {
    pub default: u32,
    /// Each key with its target.
    pub keys: Vec<(i32, u32)>,
}

impl Cases {
    /// The cursor stands behind the opcode.
    pub(super) fn decode(cursor: &mut Cursor, bci: u32, opcode: u8) -> Result<Self> {
        cursor.skip(cursor.position().next_multiple_of(4) - cursor.position())?;
        let (is_table, default) = (opcode == 170, bci.wrapping_add(cursor.u32()?));
        let first = i64::from(cursor.u32()? as i32);
        let count = if is_table { i64::from(cursor.u32()? as i32) - first + 1 } else { first };
        if count < 0 {
            return Err(Malformed::new("a switch has a negative number of cases"));
        }
        let case = |position| {
            let key = if is_table { (first + position) as i32 } else { cursor.u32()? as i32 };
            Ok((key, bci.wrapping_add(cursor.u32()?)))
        };
        Ok(Self { default, keys: (0..count).map(case).collect::<Result<_>>()? })
    }

    /// Sorted and distinct.
    fn targets(&self) -> Box<[u32]> {
        let mut targets: Vec<_> = self.keys.iter().map(|&(_, target)| target).chain([self.default]).collect();
        targets.sort_unstable();
        targets.dedup();
        targets.into()
    }
}

fn primitive_array(code: u8) -> Result<&'static str> {
    let descriptors = ["[Z", "[C", "[F", "[D", "[B", "[S", "[I", "[J"];
    let descriptor = descriptors.get(usize::from(code).wrapping_sub(4));
    descriptor.copied().ok_or_else(|| Malformed(format!("the array type {code} is unknown")))
}
