//! The hook that finds members in classes.

use pointsim_bytecode::Symbol;
use pointsim_ssa::{Form, Lookup, MemberKind, Op, Scope};

use super::Solver;
use super::frames::CellId;
use crate::filters::Test;
use crate::{Members, Origin, Owner, Set, members};

const TELLING_NAMES: usize = 32;

impl Solver<'_> {
    pub(super) fn find_members(&mut self, cell: CellId, lookup: Lookup, results: &mut Vec<Set>) {
        let frame = &self.frames[self.cells[cell].frame];
        let is_named = frame.graph.inputs(frame.node(cell)).len() > 1;
        let pairs = if is_named {
            self.take_new_pairs(cell)
        } else {
            [(self.take_news(cell, self.reflection_objects(cell)), self.objects.unknown), Default::default()]
        };
        let (arity, class) = (self.arity(cell), self.program.class_id(class_of(lookup)));
        let is_blurred = is_named && self.is_blurred(self.input(cell, 1));
        let is_lumped = self.is_coarse()
            && self.is_crowded(cell)
            && lookup.form == Form::Reflect
            && lookup.scope != Scope::Serial
            && matches!(lookup.kind, MemberKind::Method | MemberKind::Field);
        for (mut owners, names) in pairs {
            if is_lumped && !owners.is_empty() {
                let site = self.reflection.unnamed.first().copied();
                owners = self.mirror(site.map_or(Owner::Any, Owner::LoadedAt));
            }
            let names = if is_blurred && !names.is_empty() { vec![None] } else { self.names(names) };
            for object in self.sets.to_vec(owners).into_iter().map(|id| self.objects[id]).collect::<Vec<_>>() {
                let Some(owner) = self.owner_of(&object) else { continue };
                for &name in &names {
                    let found = match object.origin {
                        Origin::Members(given) => {
                            Members { lookup: Lookup { form: lookup.form, ..given.lookup }, ..given }
                        }
                        _ if lookup.scope == Scope::Serial && !matches!(owner, Owner::Known(_)) => continue,
                        _ if self.is_beyond(cell, owner, lookup, name) => {
                            Members { owner: Owner::Any, lookup, name, arity }
                        }
                        _ => Members { owner, lookup, name, arity },
                    };
                    if members::may_exist(self.program, &found) {
                        results.push(self.objects.single(class, Origin::Members(found)));
                    }
                }
            }
        }
    }

    /// Whether a class is one of a crowd, and these members of it are left to a gap.
    fn is_beyond(&self, cell: CellId, owner: Owner, lookup: Lookup, name: Option<Symbol>) -> bool {
        let is_far = |class| self.program.class(class).file().is_none() || !self.is_near(class, self.site(cell));
        let is_left = |class| match name {
            None => self.is_coarse() || is_far(class),
            Some(_) => self.is_coarse() && is_far(class),
        };
        lookup.scope != Scope::Serial && self.is_crowded(cell) && matches!(owner, Owner::Known(class) if is_left(class))
    }

    /// Whether strings have come through shared collections, so that the constants among them tell nothing.
    fn is_blurred(&mut self, strings: Set) -> bool {
        self.size(strings) > TELLING_NAMES && self.filter(strings, Test::Shared) != strings
    }

    /// The constant names among strings, and `None` if there is any other.
    fn names(&mut self, strings: Set) -> Vec<Option<Symbol>> {
        let constants = self.filter(strings, Test::Shared);
        let name = |id| if let Origin::Name(text) = self.objects[id].origin { Some(Some(text)) } else { None };
        self.sets.iter(constants).filter_map(name).chain((constants != strings).then_some(None)).collect()
    }

    /// The number of parameter types, if the call that looks for a member lists them in place.
    fn arity(&self, cell: CellId) -> Option<u8> {
        let (graph, call) = (self.owner(cell).graph, self.owner(cell).node(self.anchor(cell)));
        let Op::Call(pointsim_ssa::Call { dispatch, .. }) = graph.nodes[call].op else { return None };
        let callee =
            dispatch.declared().filter(|&callee| callee == self.frames[self.cells[cell].frame].graph.method)?;
        let takes_types = self.program.signature(callee).references().last() == Some("[Ljava/lang/Class;");
        match graph.nodes[*graph.inputs(call).last().filter(|_| takes_types)?].op {
            Op::NewArray(_, length) => length,
            Op::Null => Some(0),
            _ => None,
        }
    }
}

pub(super) fn class_of(lookup: Lookup) -> &'static str {
    match (lookup.form, lookup.kind) {
        (Form::MethodHandle | Form::SpecialHandle, _) => "java/lang/invoke/MethodHandle",
        (Form::VarHandle, _) => "java/lang/invoke/VarHandle",
        (Form::Reflect, MemberKind::Method) => "java/lang/reflect/Method",
        (Form::Reflect, MemberKind::Field) => "java/lang/reflect/Field",
        (Form::Reflect, _) => "java/lang/reflect/Constructor",
    }
}
