//! The built-in policies by their names.

use crate::{CallSite, Depth, Hybrid, Insens, KCall, KObj, KThis, KType, Obj, Policy, This};

/// The policy with a name such as `this`, `1call`, `2obj+H` or `3type+2H`.
pub fn by_name(name: &str) -> Option<Box<dyn Policy>> {
    Some(match name {
        "insens" => Box::new(Insens),
        "callsite" => Box::new(CallSite),
        "this" => Box::new(This),
        "obj" => Box::new(Obj),
        "S-2obj+H" => Box::new(Hybrid),
        _ => match Depth::parse(name)? {
            (depth, "call") => Box::new(KCall(depth)),
            (depth, "obj") => Box::new(KObj(depth)),
            (depth, "type") => Box::new(KType(depth)),
            (depth, "this") => Box::new(KThis(depth)),
            _ => return None,
        },
    })
}

#[cfg(test)]
mod tests {
    use super::by_name;

    #[test]
    fn a_policy_has_the_name_that_finds_it() {
        for name in "insens callsite this obj S-2obj+H 1call 1call+H 1obj 2obj+H 2type+H 2this+H 12obj+2H".split(' ') {
            assert_eq!(by_name(name).map(|policy| policy.name()).as_deref(), Some(name));
        }
    }

    #[test]
    fn a_malformed_name_finds_nothing() {
        for name in ",2,call,0obj,02obj,256obj,2obj+,2obj+h,2obj+0H,2obj++2H,2obj+H+H,+H,2öbj,S-1obj".split(',') {
            assert!(by_name(name).is_none(), "{name}");
        }
    }
}
