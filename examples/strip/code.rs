//! The code of a method (JVMS 4.7.3), its instructions, and the descriptors that they refer to.

use super::class_file::{Attribute, Reader, u2, u4, write_attributes};
use super::pool::Pool;

pub const NOP: u8 = 0;
pub const ACONST_NULL: u8 = 1;
pub const ILOAD: u8 = 21;
pub const ALOAD: u8 = 25;
pub const ALOAD_0: u8 = 42;
pub const ASTORE: u8 = 58;
pub const ASTORE_0: u8 = 75;
pub const AASTORE: u8 = 83;
pub const POP: u8 = 87;
pub const IINC: u8 = 132;
pub const IF_ACMPEQ: u8 = 165;
pub const IF_ACMPNE: u8 = 166;
pub const TABLESWITCH: u8 = 170;
pub const LOOKUPSWITCH: u8 = 171;
pub const IRETURN: u8 = 172;
pub const ARETURN: u8 = 176;
pub const GETSTATIC: u8 = 178;
pub const PUTSTATIC: u8 = 179;
pub const GETFIELD: u8 = 180;
pub const PUTFIELD: u8 = 181;
pub const INVOKEVIRTUAL: u8 = 182;
pub const INVOKESPECIAL: u8 = 183;
pub const INVOKESTATIC: u8 = 184;
pub const INVOKEDYNAMIC: u8 = 186;
pub const ATHROW: u8 = 191;
pub const CHECKCAST: u8 = 192;
pub const INSTANCEOF: u8 = 193;
pub const WIDE: u8 = 196;
pub const IFNULL: u8 = 198;
pub const IFNONNULL: u8 = 199;

pub struct Code {
    max_stack: usize,
    pub max_locals: usize,
    bytes: Vec<u8>,
    handlers: Vec<Vec<u8>>,
    attributes: Vec<Attribute>,
}

pub struct Instruction<'a> {
    pub bci: usize,
    bytes: &'a [u8],
}

impl Code {
    pub fn new(max_stack: usize, max_locals: usize, bytes: Vec<u8>) -> Self {
        Self { max_stack, max_locals, bytes, handlers: Vec::new(), attributes: Vec::new() }
    }

    pub fn read(content: &[u8]) -> Option<Self> {
        let mut reader = Reader(content);
        let (max_stack, max_locals, length) = (reader.number(2)?, reader.number(2)?, reader.number(4)?);
        let (bytes, handlers) = (reader.take(length)?.to_vec(), reader.list(|it| Some(it.take(8)?.to_vec()))?);
        Some(Self { max_stack, max_locals, bytes, handlers, attributes: reader.attributes()? })
    }

    pub fn write(&self) -> Vec<u8> {
        let head = [&u2(self.max_stack)[..], &u2(self.max_locals), &u4(self.bytes.len())].concat();
        let handlers = [&u2(self.handlers.len())[..], &self.handlers.concat()].concat();
        [&head[..], &self.bytes, &handlers, &write_attributes(&self.attributes)].concat()
    }

    pub fn instruction(&self, bci: usize) -> Option<Instruction<'_>> {
        let rest = self.bytes.get(bci..)?;
        // The table of a switch starts at a multiple of four.
        let table = 4 - bci % 4;
        let entry = |position: usize| Reader(rest.get(table + 4 * position..)?).number(4);
        let length = match *rest.first()? {
            TABLESWITCH => table + 16 + 4 * (entry(2)?.wrapping_sub(entry(1)?) as u32 as usize),
            LOOKUPSWITCH => table + 8 + 8 * entry(1)?,
            WIDE if rest.get(1) == Some(&IINC) => 6,
            185 | 186 | 200 | 201 => 5,
            WIDE | 197 => 4,
            17 | 19 | 20 | IINC | 153..=168 | 178..=184 | 187 | 189 | 192 | 193 | 198 | 199 => 3,
            16 | 18 | 21..=25 | 54..=58 | 169 | 188 => 2,
            _ => 1,
        };
        Some(Instruction { bci, bytes: rest.get(..length)? })
    }

    pub fn instructions(&self) -> Vec<Instruction<'_>> {
        std::iter::successors(self.instruction(0), |last| self.instruction(last.bci + last.bytes.len())).collect()
    }

    /// Overwrites an instruction with one that is no longer, and fills up with `nop`s.
    pub fn replace(&mut self, bci: usize, with: &[u8]) {
        let length = self.instruction(bci).map_or(0, |old| old.bytes.len());
        self.bytes[bci..bci + length].fill(NOP);
        self.bytes[bci..bci + with.len()].copy_from_slice(with);
    }

    /// The bytecode indices that have a stack map frame (JVMS 4.7.4).
    pub fn frames(&self, pool: &Pool) -> Option<Vec<usize>> {
        let Some(table) = self.attributes.iter().find(|it| pool.text(it.name) == Some("StackMapTable")) else {
            return Some(Vec::new());
        };
        let skip_type = |reader: &mut Reader| {
            let has_operand = reader.number(1)? >= 7;
            reader.take(if has_operand { 2 } else { 0 }).map(drop)
        };
        let mut next = 0;
        Reader(&table.content).list(|reader| {
            let kind = reader.number(1)?;
            let bci = next + if kind < 128 { kind % 64 } else { reader.number(2)? };
            match kind {
                64..=127 | 247 => skip_type(reader)?,
                252..=254 => (251..kind).try_for_each(|_| skip_type(reader))?,
                // The locals, and then the stack.
                255 => (0..2).try_for_each(|_| reader.list(skip_type).map(drop))?,
                _ => {}
            }
            next = bci + 1;
            Some(bci)
        })
    }
}

impl Instruction<'_> {
    pub fn opcode(&self) -> u8 {
        self.bytes[0]
    }

    /// The index in the pool, for an instruction that has one of two bytes.
    pub fn constant(&self) -> usize {
        Reader(&self.bytes[1..]).number(2).unwrap_or_default()
    }

    /// The local, if this is a form of `opcode`. The first of its four short forms is `short`.
    pub fn local(&self, opcode: u8, short: u8) -> Option<usize> {
        match *self.bytes {
            [only] if (short..short + 4).contains(&only) => Some(usize::from(only - short)),
            [first, local] if first == opcode => Some(usize::from(local)),
            [WIDE, second, high, low] if second == opcode => Some(usize::from(u16::from_be_bytes([high, low]))),
            _ => None,
        }
    }
}

pub fn with_constant(opcode: u8, constant: usize) -> [u8; 3] {
    let [high, low] = u2(constant);
    [opcode, high, low]
}

/// The parameter types in the descriptor of a method.
pub fn parameters(descriptor: &str) -> Vec<&str> {
    let (mut rest, mut types) = (descriptor.strip_prefix('(').unwrap_or_default(), Vec::new());
    loop {
        let element = rest.trim_start_matches('[');
        let length = match element.bytes().next() {
            None | Some(b')') => return types,
            Some(b'L') => element.find(';').map_or(element.len(), |end| end + 1),
            Some(_) => 1,
        };
        let (first, others) = rest.split_at(rest.len() - element.len() + length);
        types.push(first);
        rest = others;
    }
}

/// The type of a method's result, or that of a field.
pub fn result(descriptor: &str) -> &str {
    descriptor.rsplit_once(')').map_or(descriptor, |(_, result)| result)
}

/// How many locals a value of this type takes.
pub fn words(descriptor: &str) -> usize {
    if matches!(descriptor, "J" | "D") { 2 } else { 1 }
}

/// How far the opcode that loads or returns this type lies behind that for an `int`.
pub fn family(descriptor: &str) -> u8 {
    match descriptor {
        "Z" | "B" | "C" | "S" | "I" => 0,
        "J" => 1,
        "F" => 2,
        "D" => 3,
        "V" => 5,
        _ => 4,
    }
}
