//! Reflection, as a plug-in of the solver. `docs/reflection.md` argues why its rules are sound.
//!
//! Its values are objects that stand for something in the class files: a class, the members of a class, or a name.
//! Every rule decides about each such object alone, and never by how many there are. So more input only adds output,
//! and the result does not depend on what came first.
//!
//! | Module | Job |
//! | --- | --- |
//! | `classes`, `lookups`, `selections` | From names and classes to classes and members |
//! | `instances`, `calls`, `fields`, `own_classes` | What is done with those |
//! | `hints` | What the user's files say in place of an unknown name |
//! | `guesses` | What an unknown name is taken to stand for |
//! | `evidence` | Which part of a result needs no guess |
//! | `inputs`, `index`, `stand_ins` | Doing each thing once, however many cells share a pool |

mod calls;
mod classes;
mod evidence;
mod fields;
mod guesses;
mod hints;
mod index;
mod inputs;
mod instances;
mod lookups;
mod members;
mod own_classes;
mod selections;
mod stand_ins;

use pointsim_bytecode::Program;
use pointsim_ssa::{Aspect, Form, Gap, Graphs, Hook, Lookup, MemberKind, Reach, Scope, jdk};

use crate::solver::{Event, Plugin, Port};
use crate::values::{Test, Trait};
use crate::{Members, Object, Origin, Owner, Set, Solution};
use calls::Calls;
use classes::Classes;
pub use evidence::Evidence;
use fields::Fields;
use guesses::Guesses;
pub use guesses::{Guess, Guessed};
use hints::Hints;
use index::PooledClasses;
use inputs::{Inputs, Rule};
use lookups::Lookups;
use own_classes::OwnClasses;

pub(crate) struct Reflection<'a> {
    inputs: Inputs,
    lookups: Lookups,
    guesses: Guesses<'a>,
    classes: Classes<'a>,
    hints: Hints<'a>,
    calls: Calls,
    fields: Fields,
    own_classes: OwnClasses,
    pooled: PooledClasses,
}

impl<'a> Reflection<'a> {
    pub fn new(graphs: &'a Graphs) -> Self {
        let (inputs, lookups, calls, fields, own_classes, pooled) = Default::default();
        let (guesses, classes, hints) = (Guesses::new(graphs), Classes::new(graphs), Hints::new(graphs));
        Self { inputs, lookups, guesses, classes, hints, calls, fields, own_classes, pooled }
    }

    fn hook(&mut self, port: &mut Port, hook: Hook) -> Set {
        let Self { inputs, guesses, classes, lookups, hints, own_classes, .. } = self;
        let rule = Rule::Hook(hook, port.place().is_jdk());
        let vague = Some(Test::Has(Trait::Vague));
        match hook {
            Hook::ClassOf => {
                let news = inputs.value(port, 0).news;
                port.classes_of(news, classes.last_known_tier(port))
            }
            Hook::Outside => port.spell_out(port.input(0), Test::Has(Trait::Outside)),
            Hook::Below(class) if class == port.values().program.object() => port.input(0),
            Hook::Below(class) => inputs.each(port, rule, None, |port, it| classes::below(port, class, it)),
            Hook::Select(selection) => {
                inputs.each(port, rule, None, |port, it| selections::select(port, selection, it))
            }
            Hook::ProxyClass => {
                let interfaces = inputs.objects(port, 0).news;
                let found = [classes.proxy(port, guesses, interfaces), classes.bare_proxy(port)];
                port.values().sets.union_all(&found)
            }
            Hook::ArrayLike => instances::copies(port, inputs),
            Hook::ArrayApart => instances::arrays_apart(port, inputs),
            Hook::NewArray => instances::new_arrays(port, inputs),
            Hook::Foreign => instances::foreign(port, guesses),
            Hook::Members(lookup) => lookups.find(port, inputs, guesses, lookup),
            Hook::Hinted(kind) => hints.apply(port, inputs, guesses, kind),
            Hook::OwnClasses { is_found_by_model } => own_classes.choose(port, inputs, is_found_by_model),
            Hook::Special => lookups::special(port, inputs),
            // There would be an array for each class of a pool. They count as one, and their elements are the pool.
            Hook::Types(aspect @ (Aspect::Array | Aspect::Component)) if inputs::has_pool(port, 0) => {
                let (given, any) = (port.input(0), port.values().mirror(Owner::Any));
                let types = |port: &mut Port, it| classes::types(port, guesses, aspect, it);
                let found = match aspect {
                    Aspect::Array => {
                        let listed = port.values().sets.without_pools(given);
                        let news = inputs.update(port, 0, listed).news;
                        inputs::apply(port, news, types)
                    }
                    _ => inputs.each(port, rule, None, types),
                };
                port.values().sets.union_all(&[given, any, found])
            }
            Hook::Types(aspect) => inputs.each(port, rule, None, |port, it| classes::types(port, guesses, aspect, it)),
            Hook::ForName => inputs.each(port, rule, vague, |port, it| classes.named(port, guesses, it)),
            Hook::Related(how) => inputs.each(port, rule, vague, |port, it| classes.related(port, how, it)),
            Hook::Bundles => inputs.each(port, rule, vague, |port, it| classes.bundles(port, it)),
            Hook::Allocate => inputs.each(port, rule, vague, |port, it| instances::allocate(port, guesses, it)),
        }
    }
}

impl Plugin for Reflection<'_> {
    fn handle(&mut self, port: &mut Port, event: Event) -> Set {
        let Self { inputs, guesses, calls, fields, pooled, .. } = self;
        match event {
            Event::Hook(hook) => self.hook(port, hook),
            Event::Load => fields.load(port, guesses, pooled),
            Event::Store => fields.store(port, guesses, pooled),
            Event::Call => calls.call(port, inputs, guesses, pooled),
            Event::Initialize => {
                let news = inputs.not_relayed(port, stand_ins::resolved).news;
                inputs::apply(port, news, |port, it| calls::initialize(port, guesses, it))
            }
            Event::Cast { unresolved, class } => guesses.narrow(port, unresolved, class),
        }
    }

    fn narrows_at(&self, port: &mut Port) -> bool {
        guesses::candidates_at(port).is_some()
    }

    fn sets(&self) -> impl Iterator<Item = Set> {
        let cached = self.classes.sets().chain(self.guesses.sets()).chain(self.hints.sets());
        let of_cells = self.inputs.sets().chain(self.lookups.sets()).chain(self.calls.sets()).chain(self.fields.sets());
        cached.chain(of_cells).chain(self.pooled.sets())
    }

    fn finish(self) -> impl FnOnce(&mut Solution) {
        self.guesses.finish()
    }
}

/// The class that a reflection object stands for or belongs to. A plain handle has none.
fn owner_of(program: &Program, object: &Object) -> Option<Owner> {
    match object.origin {
        Origin::Mirror(owner) | Origin::Members(Members { owner, .. }) => Some(owner),
        Origin::Unknown | Origin::Internal | Origin::Placeholder => Some(Owner::Any),
        _ => jdk::is_reflection_object(program.class_name(object.class)).then_some(Owner::Any),
    }
}

/// What an object stands for where members of this kind are needed. A constructor counts as a method.
fn members_of(program: &Program, object: &Object, kind: MemberKind) -> Option<Members> {
    let lookup = Lookup { kind, scope: Scope::Inherited, form: Form::Reflect };
    match object.origin {
        Origin::Members(found) => {
            ((found.lookup.kind == MemberKind::Field) == (kind == MemberKind::Field)).then_some(found)
        }
        _ => owner_of(program, object).map(|_| Members::new(Owner::Any, lookup)),
    }
}

/// Reports what stays unknown about members, and returns the object that comes out of that gap.
fn report_members(port: &mut Port, members: &Members) -> Set {
    let what = match members.lookup.kind {
        MemberKind::Field => "field",
        MemberKind::Method => "method",
        MemberKind::Constructor | MemberKind::DefaultConstructor => "constructor",
    };
    let subject = match (members.owner, members.name) {
        (Owner::Known(_), _) => format!("a {what} of a library or the JDK with an unknown name"),
        (_, Some(name)) => format!("the {what} {} of an unknown class", port.values().program.text(name)),
        (_, None) => format!("an unknown {what} of an unknown class"),
    };
    let reach = match members.lookup.kind {
        MemberKind::Field => Reach::Nothing,
        MemberKind::Method if !members.is_named(port.values().program) => Reach::Methods,
        _ => Reach::Instances,
    };
    port.report(Gap::of_reflection(reach, subject))
}
