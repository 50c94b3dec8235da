//! Replaces the code of each method that never runs by `throw null`. The declarations stay, for linking and reflection.

use pointsim::{Analysis, Method};

use super::Count;
use super::code::{ACONST_NULL, ATHROW, Code};
use super::jar::Jar;

pub fn strip(analysis: &Analysis, jar: &mut Jar) -> Count {
    let methods = analysis.dead_code().methods;
    Count { used: methods.iter().filter_map(|dead| strip_method(dead.method, jar)).count(), all: methods.len() }
}

fn strip_method(method: Method, jar: &mut Jar) -> Option<()> {
    let (code, _) = jar.class(method.class())?.code(method)?;
    *code = Code::new(1, code.max_locals, vec![ACONST_NULL, ATHROW]);
    Some(())
}
