//! What native code may get at by name.

use pointsim_bytecode::{Access, ClassId};
use rustc_hash::FxHashSet;

use super::{Kept, Reason, Run};

/// How a native library starts: ELF, PE, and Mach-O for one and for several processors.
const MAGIC: [&[u8]; 5] = [b"\x7fELF", b"MZ", b"\xcf\xfa\xed\xfe", b"\xce\xfa\xed\xfe", b"\xca\xfe\xba\xbe"];

/// Keeps whole each class that native code is linked to, is given, or names. Returns the words in the native libraries
/// of the class path, which may name the members of any other class.
pub(super) fn keep(run: &Run, kept: &mut Kept) -> FxHashSet<String> {
    let (program, mut classes) = (run.program, FxHashSet::<ClassId>::default());
    for &method in &run.reached {
        let info = program.method(method);
        if info.access.has(Access::NATIVE) && !program.is_jdk(info.class) {
            classes.extend(program.parameter_classes(method).iter().copied().chain(program.result_class(method)));
            classes.insert(info.class);
        }
    }
    let mut words = FxHashSet::default();
    if classes.is_empty() {
        return words;
    }
    // A library often has its native code in a jar of its own, which holds no class.
    for file in program.class_path().resources_outside_jdk().flatten() {
        if MAGIC.iter().any(|magic| file.bytes.starts_with(magic)) {
            words.extend(words_in(&file.bytes).map(str::to_owned));
        }
    }
    let names = words.iter().filter(|word| word.contains('/')).flat_map(|word| endings(word));
    classes.extend(names.filter(|name| program.class_path().tier(name).is_some()).map(|name| program.class_id(name)));
    let classes = classes.into_iter().flat_map(|class| program.superclasses(program.innermost(class)));
    classes.for_each(|&class| kept.whole(class, Reason::Native));
    words
}

/// The names in C strings and in the descriptors that those spell.
fn words_in(bytes: &[u8]) -> impl Iterator<Item = &str> {
    let is_part = |byte: &u8| byte.is_ascii_alphanumeric() || b"_$/".contains(byte);
    let ended = bytes.split_inclusive(move |byte| !is_part(byte)).filter_map(|word| word.split_last());
    ended
        .filter(|(end, word)| b"\0;".contains(end) && !word.is_empty())
        .filter_map(|(_, word)| str::from_utf8(word).ok())
}

/// A class name may follow the `L` of a descriptor, and a linker stores a string as the end of a longer one.
fn endings(word: &str) -> impl Iterator<Item = &str> {
    (0..word.rfind('/').unwrap_or(0)).map(|start| &word[start..])
}
