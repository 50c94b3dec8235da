//! Doop's nine rules, extended with filters, static fields and exceptions.
//!
//! A variable carries its context and an object its heap context, so each pair of Doop's columns is one column here.

use ascent::ascent_run;
use pointsim_bytecode::{ClassId, FieldId, MethodId};
use pointsim_ssa::{Call, Constant, Dispatch, Hook, Op};

use crate::Relations;
use crate::domain::{FrameKey, ObjectKey, Variable};
use crate::input::Input;

/// Which objects a move lets through.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Pass {
    All,
    Only(ClassId),
    Except(ClassId),
}

impl Pass {
    fn of(op: Op) -> Option<Self> {
        match op {
            Op::Phi | Op::Return | Op::Thrown => Some(Self::All),
            Op::Cast(class) | Op::Guard(class) | Op::Filter(class) => Some(Self::Only(class)),
            Op::Reject(class) => Some(Self::Except(class)),
            _ => None,
        }
    }

    fn admits(self, input: &Input, object: ObjectKey) -> bool {
        match self {
            Self::All => true,
            Self::Only(class) => input.is_a(object, class),
            Self::Except(class) => !input.is_a(object, class),
        }
    }
}

/// The least model. It fails where the program meets reflection or a gap, for which there are no rules.
pub fn evaluate(input: &Input) -> Result<Relations, String> {
    let program = input.graphs.program();
    let model = ascent_run! {
        relation reachable(FrameKey) = vec![(input.root(),)];
        relation var_points_to(Variable, ObjectKey);
        relation field_points_to(Option<ObjectKey>, FieldId, ObjectKey);
        relation call_graph(Variable, FrameKey);

        relation statement(Variable, Op);
        relation assign(Variable, Variable, Pass);
        // A statement that acts on each object of its first operand.
        relation based(Variable, Variable, Op);
        relation load(Variable, Option<ObjectKey>, FieldId);
        relation store(Option<ObjectKey>, FieldId, Variable);
        relation receives(Variable, MethodId, ObjectKey);
        relation beyond(Variable);

        statement(to, op) <-- reachable(frame), for (to, op) in input.statements(*frame);
        based(to, input.operand(*to, 0), op) <-- statement(to, op), if has_base(*op);

        // Rule 1: allocations.
        var_points_to(to, object) <-- statement(to, op), if let Some(object) = input.allocated(*to, *op);

        // Rules 2 and 9: assignments, within a method and between two.
        assign(to, from, pass) <--
            statement(to, op), if let Some(pass) = Pass::of(*op), for from in input.operands(*to);
        var_points_to(to, object) <--
            assign(to, from, pass), var_points_to(from, object), if pass.admits(input, *object);

        // Rule 3: stores. A static field has no holder.
        store(None, field, input.operand(*at, 0)) <-- statement(at, ?Op::StoreStatic(field));
        store(Some(holder), field, input.operand(*at, 1)) <--
            based(at, base, ?Op::Store(field)), var_points_to(base, object),
            if let Some(holder) = input.holder(*object, *field);
        field_points_to(holder, field, object) <--
            store(holder, field, from), var_points_to(from, object),
            if holder.is_none_or(|holder| input.admits(holder, *object));

        // Rule 4: loads.
        load(to, None, field) <-- statement(to, ?Op::LoadStatic(field));
        load(to, Some(holder), field) <--
            based(to, base, ?Op::Load(field)), var_points_to(base, object),
            if let Some(holder) = input.holder(*object, *field);
        var_points_to(to, object) <-- load(to, holder, field), field_points_to(holder, field, object);

        // Rule 5: static calls.
        call_graph(call, input.static_callee(*call, *kind, *method)) <--
            statement(call, ?Op::Call(Call { kind, dispatch: Dispatch::Static(method), .. }));

        // Rule 6: virtual calls, and those that need no look-up.
        receives(call, method, object) <--
            based(call, base, ?Op::Call(Call { dispatch: Dispatch::Exact(method), .. })), var_points_to(base, object);
        receives(call, method, object) <--
            based(call, base, ?Op::Call(Call { dispatch: Dispatch::Virtual { named, resolved }, .. })),
            var_points_to(base, object), if input.is_a(*object, *named),
            if let Some(method) = program.select(input.class(*object), *resolved);
        call_graph(call, callee), var_points_to((callee, input.graph(callee).parameters[0]), this) <--
            receives(call, method, object), let (callee, this) = input.instance_callee(*call, *method, *object);
        reachable(callee) <-- call_graph(_call, callee);

        // Rules 7 and 8: arguments, results and exceptions.
        assign(formal, actual, Pass::All) <--
            call_graph(call, callee), for (formal, actual) in input.arguments(*call, *callee);
        assign(call, (*callee, input.graph(*callee).result), Pass::All) <-- call_graph(call, callee);
        assign((call.0, *exceptions), (*callee, input.graph(*callee).thrown), Pass::All) <--
            call_graph(call, callee), statement(call, ?Op::Call(Call { exceptions, .. }));

        // `getClass` is all the reflection that the rules know.
        var_points_to(to, input.mirror(input.class(*object))) <--
            based(to, base, Op::Hook(Hook::ClassOf)), var_points_to(base, object);
        beyond(at) <-- statement(at, op), if is_unknown(*op), if input.allocated(*at, *op).is_none();
        beyond(at) <-- based(at, base, op), if is_reflective(*op), var_points_to(base, _object);
    };
    if let Some(&((frame, node),)) = model.beyond.first() {
        return Err(format!("no rule covers {node} of {}", program.method_name(input.graph(frame).method)));
    }
    Ok(Relations {
        variables: model.var_points_to.into_iter().collect(),
        fields: model.field_points_to.into_iter().collect(),
        calls: model.call_graph.into_iter().collect(),
    })
}

fn has_base(op: Op) -> bool {
    match op {
        Op::Call(call) => !matches!(call.dispatch, Dispatch::Static(_)),
        _ => matches!(op, Op::Load(_) | Op::Store(_) | Op::LoadNamed | Op::StoreNamed | Op::Hook(_)),
    }
}

fn is_unknown(op: Op) -> bool {
    matches!(op, Op::Gap(_) | Op::Constant(Constant::Placeholder(_)))
}

fn is_reflective(op: Op) -> bool {
    match op {
        Op::Call(call) => call.dispatch.declared().is_none(),
        Op::Hook(hook) => hook != Hook::ClassOf,
        _ => matches!(op, Op::LoadNamed | Op::StoreNamed),
    }
}
