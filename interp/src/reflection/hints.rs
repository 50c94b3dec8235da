//! Puts what hints say in place of unknown classes and members.

use pointsim_bytecode::hints::{Action, Fact};
use pointsim_bytecode::{MethodId, Symbol};
use pointsim_ssa::{Form, Graphs, Lookup, MemberKind, Scope, name_matches};
use rustc_hash::FxHashMap;

use super::guesses::Guesses;
use super::inputs::{Inputs, apply};
use super::owner_of;
use crate::solver::Port;
use crate::values::Values;
use crate::{Members, ObjectId, Origin, Owner, Set, Site};

/// What hints say of the classes, or of the members of one kind, that a site uses.
struct Offer {
    objects: Set,
    /// Whether these are all that the site uses without a known name.
    is_whole: bool,
    /// The names of the members for which they are all.
    names: Vec<Symbol>,
}

pub(super) struct Hints<'a> {
    graphs: &'a Graphs,
    offers: FxHashMap<(Site, Option<MemberKind>), Offer>,
}

impl<'a> Hints<'a> {
    pub fn new(graphs: &'a Graphs) -> Self {
        Self { graphs, offers: FxHashMap::default() }
    }

    pub fn sets(&self) -> impl Iterator<Item = Set> {
        self.offers.values().map(|offer| offer.objects)
    }

    /// A pool passes as it is, and is taken to have something unknown.
    pub fn apply(
        &mut self,
        port: &mut Port,
        inputs: &mut Inputs,
        guesses: &mut Guesses,
        kind: Option<MemberKind>,
    ) -> Set {
        let news = inputs.value(port, 0).news;
        let listed = port.values().sets.without_pools(news);
        let pools = port.values().sets.difference(news, listed);
        let offered = if pools.is_empty() { Set::EMPTY } else { self.offered(port, kind).objects };
        let replaced = apply(port, listed, |port, id| self.replace(port, guesses, kind, id));
        port.values().sets.union_all(&[pools, offered, replaced])
    }

    fn offered(&mut self, port: &mut Port, kind: Option<MemberKind>) -> &Offer {
        let site = port.place().site;
        self.offers.entry((site, kind)).or_insert_with(|| offer(self.graphs, port.values(), site, kind))
    }

    /// What an object stands for by the hints. One that is unknown stays so unless they settle it.
    fn replace(&mut self, port: &mut Port, guesses: &mut Guesses, kind: Option<MemberKind>, id: ObjectId) -> Set {
        let (graphs, object) = (self.graphs, port.values().object(id));
        let is_known = match object.origin {
            Origin::Members(Members { owner: Owner::Known(_), name, .. }) => {
                name.is_some() || kind == Some(MemberKind::Constructor)
            }
            origin => matches!(origin, Origin::Mirror(Owner::Known(_))),
        };
        if is_known {
            return Set::single(id);
        }
        let Offer { objects: offered, is_whole, ref names } = *self.offered(port, kind);
        let is_settled = match object.origin {
            Origin::Members(Members { name: Some(wanted), .. }) => {
                names.iter().any(|&name| name_matches(graphs.program().text(wanted), graphs.program().text(name)))
            }
            _ => is_whole,
        };
        match (is_settled, owner_of(graphs.program(), &object)) {
            (true, Some(Owner::LoadedAt(load))) => guesses.loads.settle(load),
            (true, Some(Owner::Any | Owner::Loaded)) => {}
            _ => return port.values().sets.union(offered, Set::single(id)),
        }
        offered
    }
}

/// Hints are all that there is if one names this line, or names no caller and speaks of the site's own part of the
/// class path. Those about native code only add, and so do those in a jar. A library's apply only to its own classes
/// at its own sites, or every program would reach all that they name.
fn offer(graphs: &Graphs, values: &mut Values, site: Site, kind: Option<MemberKind>) -> Offer {
    let (program, user) = (graphs.program(), graphs.program().method(site.method).class);
    let is_own = |class| !program.is_jdk(class) && program.vendor(class).name == program.vendor(user).name;
    let applies = |fact: &&Fact| {
        let is_due = || fact.condition.is_none_or(|class| graphs.clues().is_in_use(class));
        let is_in_use = |class| is_own(class) && graphs.clues().is_in_used_jar(program, class);
        fact.caller.is_none_or(|caller| caller == site.method)
            && (!fact.is_of_library || fact.action.class(program).is_some_and(is_in_use) && is_due())
    };
    let lines = program.code(site.method).ok().flatten().map(|code| code.lines()).unwrap_or_default();
    let line =
        lines.iter().rfind(|&&(start, _)| site.bci.is_some_and(|bci| start <= bci.into())).map(|&(_, line)| line);
    let (mut objects, mut offer) = (Vec::new(), Offer { objects: Set::EMPTY, is_whole: false, names: Vec::new() });
    for fact in graphs.settings().hints.iter().filter(applies) {
        let Some(object) = object_for(values, &fact.action, kind) else { continue };
        let is_near = |class| program.class(class).tier == program.class(user).tier;
        let is_about_site = match fact.caller {
            Some(_) => fact.line.is_none() || fact.line == line,
            None => !fact.is_packaged && !fact.is_native && fact.action.class(program).is_some_and(is_near),
        };
        if is_about_site {
            offer.is_whole = true;
            offer.names.extend(match fact.action {
                Action::Invoke(method) => Some(program.method(method).name),
                Action::Read(field) | Action::Write(field) => Some(program.field(field).name),
                _ => None,
            });
        }
        objects.push(object);
    }
    Offer { objects: values.sets.union_all(&objects), ..offer }
}

/// The reflection object for the class of a hint, or for its member of this kind.
fn object_for(values: &mut Values, action: &Action, wanted: Option<MemberKind>) -> Option<Set> {
    let program = values.program;
    let arity = |method: MethodId| u8::try_from(program.signature(method).parameters.len()).ok();
    let (kind, member, arity) = match *action {
        Action::Load(class) | Action::Allocate(class) | Action::Bundle(class) => {
            return wanted.is_none().then(|| values.mirror(Owner::Known(class)));
        }
        Action::Construct(method) => (MemberKind::Constructor, program.method(method), arity(method)),
        Action::Invoke(method) => (MemberKind::Method, program.method(method), arity(method)),
        Action::Read(field) | Action::Write(field) => (MemberKind::Field, program.field(field), None),
        Action::NewArray(_) | Action::Proxy(_) | Action::Serialize(_) => return None,
    };
    let lookup = Lookup { kind, scope: Scope::Declared, form: Form::Reflect };
    let members = Members { name: Some(member.name), arity, ..Members::new(Owner::Known(member.class), lookup) };
    (wanted == Some(kind)).then(|| values.members(members))
}
