//! Replaces safe casts by `nop`s.
//!
//! A cast also tells the verifier a type. So it can go only where the verifier does not need that type.

use pointsim::{Analysis, Cast, Method};

use super::Count;
use super::code::*;
use super::jar::Jar;
use super::pool::Pool;

const OBJECT: &str = "Ljava/lang/Object;";

pub fn remove(analysis: &Analysis, jar: &mut Jar) -> Count {
    let safe: Vec<_> = analysis.casts().into_iter().filter(|cast| cast.failing.is_empty()).collect();
    // All are judged on the code as it came, before a `nop` hides where a value comes from.
    let needless: Vec<_> = safe.iter().filter(|cast| is_needless(cast, jar) == Some(true)).collect();
    Count { used: needless.into_iter().filter_map(|cast| erase(cast, jar)).count(), all: safe.len() }
}

fn erase(cast: &Cast, jar: &mut Jar) -> Option<()> {
    let (code, _) = jar.class(cast.site.method().class())?.code(cast.site.method())?;
    code.replace(cast.site.bci()?.into(), &[]);
    Some(())
}

fn is_needless(cast: &Cast, jar: &mut Jar) -> Option<bool> {
    let method = cast.site.method();
    let (code, pool) = jar.class(method.class())?.code(method)?;
    let body = Body { method, pool, instructions: code.instructions() };
    let position = body.instructions.iter().position(|each| Some(each.bci) == cast.site.bci().map(usize::from))?;
    // The verifier takes any class for any interface, but not an array.
    if cast.class.is_interface() && body.gets_no_array(position) {
        return Some(true);
    }
    // A stack map frame between the cast and the use may name the cast's class.
    let next = body.instructions.get(position + 1)?;
    Some(body.takes_any_object(next) && !code.frames(pool)?.contains(&next.bci))
}

struct Body<'a> {
    method: Method<'a>,
    pool: &'a Pool,
    instructions: Vec<Instruction<'a>>,
}

impl Body<'_> {
    /// Whether the instruction uses up the top of the stack, and asks no more of it than to be an object.
    fn takes_any_object(&self, instruction: &Instruction) -> bool {
        let descriptor = || self.pool.member_descriptor(instruction.constant());
        match instruction.opcode() {
            POP | AASTORE | INSTANCEOF | IFNULL | IFNONNULL | IF_ACMPEQ | IF_ACMPNE => true,
            ARETURN => result(self.method.descriptor()) == OBJECT,
            PUTSTATIC | PUTFIELD => descriptor() == OBJECT,
            INVOKEVIRTUAL..=INVOKEDYNAMIC => parameters(descriptor()).last() == Some(&OBJECT),
            _ => false,
        }
    }

    /// Whether the verifier is sure to see no array type on top of the stack before this instruction.
    ///
    /// It is enough to look at the one before. Where other paths join, the type only grows, and so stays no array.
    fn gets_no_array(&self, position: usize) -> bool {
        let Some(before) = self.instructions[..position].last() else { return false };
        match before.local(ALOAD, ALOAD_0) {
            Some(local) => self.holds_no_array(local),
            None => self.pushes_class(before),
        }
    }

    fn holds_no_array(&self, local: usize) -> bool {
        let mut slot = usize::from(!self.method.is_static());
        for parameter in parameters(self.method.descriptor()) {
            if slot == local && parameter.starts_with('[') {
                return false;
            }
            slot += words(parameter);
        }
        let mut stores = self.instructions.windows(2).filter(|pair| pair[1].local(ASTORE, ASTORE_0) == Some(local));
        stores.all(|pair| self.pushes_class(&pair[0]))
    }

    fn pushes_class(&self, instruction: &Instruction) -> bool {
        match instruction.opcode() {
            GETSTATIC | GETFIELD | INVOKEVIRTUAL..=INVOKEDYNAMIC => {
                result(self.pool.member_descriptor(instruction.constant())).starts_with('L')
            }
            CHECKCAST => self.pool.class_name(instruction.constant()).is_some_and(|name| !name.starts_with('[')),
            _ => false,
        }
    }
}
