//! The classes and members whose names the program spells.
//!
//! Such a string may be compared with a name, or get to reflection behind a gap or into a class that is generated at run
//! time. The analysis follows none of that, so the rules widen to all that the string can stand for.

use pointsim_bytecode::program::MemberInfo;
use pointsim_bytecode::{Access, ClassId, Symbol};
use pointsim_clues::Written;
use pointsim_frameworks::property_of;
use pointsim_interp::{Members, Origin, Owner};
use pointsim_ssa::{GapKind, MemberKind};
use rustc_hash::FxHashSet;

use super::{Kept, Reason, Run};

/// What stands for a value in the recipe of a string concatenation.
const HOLE: char = '\u{1}';

pub(super) fn keep(run: &Run, native_words: &FxHashSet<String>, kept: &mut Kept) {
    let program = run.program;
    // Each with the vendor that spells it.
    let mut words = FxHashSet::<(Symbol, Symbol)>::default();
    let mut classes: FxHashSet<_> = listed_classes(run, kept).collect();
    let running: FxHashSet<_> = run.reached.iter().map(|&method| program.method(method).class).collect();
    for class in run.own_classes().filter(|class| running.contains(class)) {
        for text in program.class(class).file().into_iter().flat_map(|file| file.strings()) {
            let name = text.replace('.', "/");
            if text.contains(['.', '/']) && program.class_path().tier(&name).is_some() {
                classes.insert(program.class_id(&name));
            } else if !text.contains(' ') {
                words.extend(text.split(HOLE).map(|word| (program.vendor(class).name, program.symbol(word))));
            }
        }
    }
    classes.iter().for_each(|&class| kept.root(class, Reason::Spelled));

    let (written, unfollowed) = (Written::new(program), Unfollowed::new(run));
    // Reflection starts from a class, so it gets only at those that a run may know by name.
    let known = kept.classes.iter().filter(|(_, it)| it.is_root || it.reasons.contains(&Reason::Name));
    let inspected: FxHashSet<_> = known.flat_map(|(name, _)| program.supertypes(program.class_id(name))).collect();
    let is_spelled = |member: &MemberInfo, kind| {
        let (name, vendor) = (program.text(member.name), program.vendor(member.class));
        let is_word = |word: &str| words.contains(&(vendor.name, program.symbol(word)));
        // A template or a script of the inputs may use the objects of a library too.
        let is_written = || written.has(name) || property_of(name).is_some_and(|property| written.has(&property));
        let is_visible = inspected.contains(&member.class) && (vendor.is_input || member.access.has(Access::PUBLIC));
        let is_named = is_word(name)
            // A stem and a counter, as in `e0`.
            || is_word(name.trim_end_matches(char::is_numeric))
            || is_visible && is_written()
            || run.mirrored.contains(&member.class) && is_joined(name, is_word);
        is_named && unfollowed.may_miss(kind) || native_words.contains(name)
    };
    for class in run.own_classes().chain(classes).map(|class| program.class(class)) {
        for &field in class.fields.iter().filter(|&&it| is_spelled(program.field(it), MemberKind::Field)) {
            kept.field(field, Reason::Spelled);
        }
        for &method in class.methods.iter().filter(|&&it| is_spelled(program.method(it), MemberKind::Method)) {
            if !program.is_constructor(program.method(method)) {
                kept.method(method, Reason::Spelled);
            }
        }
    }
}

/// Whether a name in camel case consists of words, as `getItemCount` does of `get`, `Item` and `Count`.
fn is_joined(name: &str, is_word: impl Fn(&str) -> bool) -> bool {
    let mut starts = vec![0];
    for end in name.match_indices(char::is_uppercase).map(|(at, _)| at).chain([name.len()]) {
        if starts.iter().any(|&start| start < end && is_word(&name[start..end])) {
            starts.push(end);
        }
    }
    starts.last() == Some(&name.len())
}

/// Those that an opened resource names. A framework reads its own lists whole, even where a condition fails.
fn listed_classes<'a>(run: &'a Run, kept: &Kept<'a>) -> impl Iterator<Item = ClassId> + use<'a> {
    let (class_path, described) = (run.program.class_path(), &run.solution.graphs.settings().described);
    let lists = class_path.resources_where("", |name| described.reads(name)).flatten();
    let names = lists.flat_map(|list| class_path.classes_named_in(&list.bytes).collect::<Vec<_>>());
    names.map(|name| run.program.class_id(&name)).chain(kept.clues.listed_classes().iter().copied())
}

/// The kinds of member that the program may pick by a name which the analysis does not follow.
struct Unfollowed(FxHashSet<MemberKind>);

impl Unfollowed {
    fn new(run: &Run) -> Self {
        let (program, solution) = (run.program, run.solution);
        let lists = solution.objects.values().filter_map(|object| match object.origin {
            Origin::Members(found) if found.is_named(program) || found.lookup.scope.is_by_rule() => None,
            Origin::Members(Members { owner: Owner::Known(class), .. }) if program.is_jdk(class) => None,
            Origin::Members(found) => Some(found.lookup.kind),
            _ => None,
        });
        let generates =
            solution.gaps.iter().any(|found| matches!(found.gap.kind, GapKind::DefinedClass | GapKind::Bootstrap));
        Self(lists.chain([MemberKind::Field, MemberKind::Method].into_iter().filter(|_| generates)).collect())
    }

    fn may_miss(&self, kind: MemberKind) -> bool {
        self.0.contains(&kind)
    }
}
