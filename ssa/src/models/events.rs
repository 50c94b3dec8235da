//! The events of the flight recorder, to whose classes the JVM adds code.
//!
//! An event's *setting* is a method that takes a `SettingControl`. The recorder makes that control and calls it, and
//! the added code calls the method.

use pointsim_bytecode::program::MemberInfo;
use pointsim_bytecode::{MethodId, Program};

use super::{Model, reflection, switches};
use crate::emit::Emitter;
use crate::{CallKind, Constant, Dispatch};

pub(super) fn find(program: &Program, method: &MemberInfo) -> Option<Model> {
    let is_event = || program.superclasses(method.class).iter().any(|&it| program.class_name(it) == "jdk/jfr/Event");
    (program.is_constructor(method) && is_event()).then(|| Model::before(apply_settings))
}

fn apply_settings(e: &mut Emitter) {
    let (program, control) = (e.program, e.program.class_id("jdk/jfr/SettingControl"));
    let is_setting = |&&it: &&MethodId| {
        !program.method(it).is_static()
            && matches!(program.parameter_classes(it), &[only] if program.is_subtype(only, control))
    };
    e.kind = CallKind::Reflective;
    for &setting in program.class(e.class).methods.iter().filter(is_setting) {
        let class = e.constant(Constant::Mirror(program.parameter_classes(setting)[0]));
        let made = reflection::instantiate(e, class);
        switches::hand_over(e, made);
        e.call(e.kind, Dispatch::Virtual { named: e.class, resolved: setting }, &[e.parameter(0), made]);
    }
    e.kind = CallKind::Jvm;
}
