//! Reflection, as a plug-in of the solver.
//!
//! Its values are objects that stand for something in the class files: a class, the members of a class, or a name.
//! Every rule decides about each such object alone, and never by how many there are. So more input only adds output,
//! and the result does not depend on what came first.

mod calls;
mod casts;
mod classes;
mod fields;
mod guesses;
mod hints;
mod index;
mod inputs;
mod instances;
mod lookups;
mod stand_ins;
mod unnamed;

use pointsim_bytecode::{ClassId, Program};
use pointsim_ssa::{Aspect, Dispatch, Form, Gap, Graphs, Hook, Lookup, MemberKind, Op, Reach, Scope};

use crate::solver::{Plugin, Port};
use crate::values::{Test, Trait};
use crate::{FoundGap, Members, Object, Origin, Owner, Set, Solution};
use calls::Calls;
use casts::Casts;
use classes::Classes;
use fields::Fields;
use guesses::Guesses;
use hints::Hints;
use index::PooledClasses;
use inputs::{Inputs, Rule};
use instances::Instances;
use lookups::Lookups;

pub(crate) struct Reflection<'a> {
    inputs: Inputs,
    lookups: Lookups,
    guesses: Guesses<'a>,
    classes: Classes<'a>,
    instances: Instances,
    casts: Casts,
    hints: Hints<'a>,
    calls: Calls,
    fields: Fields,
    pooled: PooledClasses,
}

impl<'a> Reflection<'a> {
    pub fn new(graphs: &'a Graphs) -> Self {
        let (inputs, lookups, instances, casts, calls, fields, pooled) = Default::default();
        let (guesses, classes, hints) = (Guesses::new(graphs), Classes::new(graphs), Hints::new(graphs));
        Self { inputs, lookups, guesses, classes, instances, casts, hints, calls, fields, pooled }
    }

    fn hook(&mut self, port: &mut Port, hook: Hook) -> Set {
        let Self { inputs, guesses, classes, instances, lookups, hints, .. } = self;
        let rule = Rule::Hook(hook, port.acts_for_jdk());
        let vague = Some(Test::Has(Trait::Vague));
        match hook {
            Hook::ClassOf => {
                let news = inputs.value(port, 0).news;
                port.classes_of(news, classes.sight(port))
            }
            Hook::Outside => port.spell_out(port.input(0), Test::Has(Trait::Outside)),
            Hook::Below(class) if class == port.values().program.object() => port.input(0),
            Hook::Below(class) => inputs.each(port, rule, None, |port, it| classes::below(port, class, it)),
            Hook::ProxyClass => {
                let interfaces = inputs.objects(port, 0).news;
                let found = [classes.proxy(port, guesses, interfaces), classes.bare_proxy(port)];
                port.values().sets.union_all(&found)
            }
            Hook::ArrayLike => instances::copies(port, inputs),
            Hook::ArrayApart => instances::arrays_apart(port, inputs),
            Hook::NewArray => instances::new_arrays(port, inputs),
            Hook::Foreign => instances::foreign(port),
            Hook::Members(lookup) => lookups.find(port, inputs, guesses, lookup),
            Hook::Hinted(kind) => hints.apply(port, inputs, instances, kind),
            Hook::Special => lookups::special(port, inputs, rule),
            // There would be an array for each class of a pool. They count as one, and their elements are the pool.
            Hook::Types(aspect @ (Aspect::Array | Aspect::Component)) if port.has_pool(0) => {
                let (given, any) = (port.input(0), port.values().mirror(Owner::Any));
                let listed = port.values().sets.without_pools(given);
                let arrays = if aspect == Aspect::Array { listed } else { inputs::spelled_out(port, given) };
                let news = inputs.update(port, 1, arrays).news;
                let found = inputs::apply(port, news, |port, it| classes.types(port, guesses, aspect, it));
                port.values().sets.union_all(&[given, any, found])
            }
            Hook::Types(aspect) => inputs.each(port, rule, None, |port, it| classes.types(port, guesses, aspect, it)),
            Hook::ForName => inputs.each(port, rule, vague, |port, it| classes.named(port, instances, it)),
            Hook::Related(how) => inputs.each(port, rule, vague, |port, it| classes.related(port, how, it)),
            Hook::Bundles => inputs.each(port, rule, vague, |port, it| classes.bundles(port, it)),
            Hook::Allocate => inputs.each(port, rule, vague, |port, it| instances.allocate(port, guesses, it)),
        }
    }
}

impl Plugin for Reflection<'_> {
    fn evaluate(&mut self, port: &mut Port, op: Op) -> Set {
        let Self { inputs, guesses, calls, fields, pooled, .. } = self;
        match op {
            Op::Hook(hook) => self.hook(port, hook),
            Op::LoadNamed => fields.load(port, inputs, guesses, pooled),
            Op::StoreNamed => fields.store(port, inputs, guesses, pooled),
            Op::Call(call) if call.dispatch == Dispatch::Initializers => {
                let news = inputs.not_relayed(port).news;
                inputs::apply(port, news, |port, it| calls::initialize(port, guesses, it))
            }
            _ => calls.call(port, inputs, guesses, pooled),
        }
    }

    fn is_telling(&self, port: &mut Port) -> bool {
        casts::telling(port).is_some()
    }

    fn cast(&mut self, port: &mut Port, open: Set, class: ClassId) -> Set {
        self.casts.narrow(port, &self.guesses, &mut self.instances.unnamed, open, class)
    }

    fn condense(&mut self, port: &mut Port, objects: Set) -> Set {
        stand_ins::without_members(port, objects)
    }

    fn sets(&self) -> impl Iterator<Item = Set> {
        let cached = self.classes.sets().chain(self.instances.sets()).chain(self.casts.sets()).chain(self.hints.sets());
        self.inputs
            .sets()
            .chain(self.lookups.sets())
            .chain(cached)
            .chain(self.calls.sets())
            .chain(self.fields.sets())
            .chain(self.pooled.sets())
    }

    fn into_gaps(self) -> impl FnOnce(&Solution) -> Vec<FoundGap> {
        move |solution| self.instances.unnamed.gaps(solution)
    }
}

/// The class that a reflection object stands for or belongs to. A plain handle has none.
fn owner_of(program: &Program, object: &Object) -> Option<Owner> {
    match object.origin {
        Origin::Mirror(owner) | Origin::Members(Members { owner, .. }) => Some(owner),
        Origin::Unknown | Origin::Internal | Origin::Placeholder => Some(Owner::Any),
        _ => {
            let class = program.class_name(object.class);
            (class == "java/lang/Class" || class.starts_with("java/lang/reflect/")).then_some(Owner::Any)
        }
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
