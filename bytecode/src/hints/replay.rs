//! Finds the instructions and the members that a [`Recording`] speaks of in one program.
//!
//! A record only adds to what the analysis finds by itself. A run may also have had other code on its class path, such
//! as a build tool and tests, and the records of that code are passed over.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::recording::{Kind, Record, Recording};
use super::spelling;
use crate::classfile::{Instruction, MemberRef};
use crate::classpath::Tier;
use crate::program::{ClassId, FieldId, MethodId, Program};

const HANDLES: [&str; 2] = ["java/lang/invoke/MethodHandle", "java/lang/invoke/VarHandle"];
/// The JVM calls these too, from whichever line needs a class.
const LOADER_CALLS: [&str; 3] = ["loadClass", "findLoadedClass", "findSystemClass"];

/// What an instruction has done, with its names found.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Step {
    /// It has named this class, or this service.
    Load(ClassId),
    Define(ClassId),
    Allocate(ClassId),
    Deserialize(ClassId),
    /// It has called this method or constructor.
    Call(MethodId),
    /// It has made a handle for this method or constructor.
    Find(MethodId),
    Access(FieldId),
    Proxy(Vec<ClassId>),
}

#[derive(Clone, Debug, Default)]
pub struct Replayed {
    pub steps: Vec<Step>,
    /// Whether it has also done something to a class or a member that the program does not have.
    pub is_partial: bool,
    flow: Option<Flow>,
}

/// Where one instruction gets at what others have recorded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Flow {
    Handles,
    Streams,
}

#[derive(Clone, Debug, Default)]
pub struct Replay {
    /// By the method and the bytecode index of a call.
    pub sites: FxHashMap<(MethodId, u16), Replayed>,
    /// What code outside the program has called in the inputs.
    pub entries: Vec<MethodId>,
    pub warnings: BTreeSet<String>,
}

impl Replay {
    pub fn new(program: &Program, recordings: &[Recording]) -> Self {
        let (mut replay, mut broken) = (Self::default(), BTreeSet::new());
        for (file, record) in recordings.iter().flat_map(|it| it.records.iter().map(move |record| (&it.file, record))) {
            let Some(tier) = program.class_path().tier(&record.caller().0) else {
                replay.entries.extend(entry(program, record));
                continue;
            };
            let (sites, step) = (sites(program, record), step(program, record));
            let flow = match record.kind {
                Kind::ReadStream | Kind::Deserialize => Some(Flow::Streams),
                Kind::CallHandle => Some(Flow::Handles),
                _ => is_lookup(record).then_some(Flow::Handles),
            };
            if let Err(what) = step.as_ref().map_err(|what| format!("{file}: {what}"))
                && tier != Tier::Jdk
                && !sites.is_empty()
            {
                replay.warnings.insert(format!("{what}, so a gap of {} stays", record.caller));
                broken.extend(flow);
            }
            for site in sites {
                let replayed = replay.sites.entry(site).or_default();
                replayed.steps.extend(step.clone().ok().flatten().filter(|step| !replayed.steps.contains(step)));
                replayed.is_partial |= step.is_err();
                replayed.flow = replayed.flow.or(flow);
            }
        }
        replay.sites.values_mut().for_each(|it| it.is_partial |= it.flow.is_some_and(|flow| broken.contains(&flow)));
        replay
    }
}

fn is_lookup(record: &Record) -> bool {
    let is_member = matches!(record.kind, Kind::Construct | Kind::Invoke | Kind::Read | Kind::Write);
    is_member && ["find", "bind", "unreflect"].iter().any(|start| record.call.starts_with(start))
}

fn entry(program: &Program, record: &Record) -> Option<MethodId> {
    let is_input = program.class_path().tier(&spelling::class(record.class.as_ref()?)?) == Some(Tier::Input);
    let (Step::Call(method) | Step::Find(method)) = is_input.then(|| step(program, record))?.ok()?? else {
        return None;
    };
    program.code(method).ok()?.map(|_| method)
}

/// An invoke instruction.
struct Call<'a> {
    site: (MethodId, u16),
    line: Option<u32>,
    callee: MemberRef<'a>,
}

/// The calls of the right name on the recorded line. If the source has changed since, the only such call in the method.
fn sites(program: &Program, record: &Record) -> Vec<(MethodId, u16)> {
    let (class, name) = record.caller();
    let methods = &program.class(program.class_id(&class)).methods;
    let overloads = methods.iter().filter(|&&method| program.text(program.method(method).name) == name);
    let calls: Vec<_> = overloads.flat_map(|&method| calls_of(program, method)).collect();
    let is_handle = |call: &&Call| HANDLES.contains(&&*call.callee.class) && is_invocation(program, &call.callee);
    let is_named =
        |call: &&Call| if record.kind == Kind::CallHandle { is_handle(call) } else { call.callee.name == record.call };
    let named: Vec<_> = calls.iter().filter(is_named).collect();
    let is_on_line = |call: &&Call| record.line.is_none() || call.line.is_none() || call.line == record.line;
    let mut found: Vec<_> = named.iter().copied().filter(is_on_line).collect();
    if found.is_empty() && !LOADER_CALLS.contains(&&*record.call) {
        // A stack shows no frames of reflection, so the method may itself have been called by reflection.
        let is_reflective = |call: &&Call| {
            is_handle(call) || call.callee.class == "java/lang/reflect/Method" && call.callee.name == "invoke"
        };
        found = if named.len() == 1 { named } else { calls.iter().filter(is_reflective).filter(is_on_line).collect() };
    }
    if record.kind == Kind::CallHandle {
        // The JVM reports only the first of a class's calls that have the same signature.
        let all = methods.iter().flat_map(|&method| calls_of(program, method));
        return all
            .filter(|call| found.iter().any(|first| first.callee == call.callee))
            .map(|call| call.site)
            .collect();
    }
    found.into_iter().map(|call| call.site).collect()
}

fn is_invocation(program: &Program, callee: &MemberRef) -> bool {
    let is_polymorphic = program.resolve_method(callee, false).is_ok_and(|it| program.is_signature_polymorphic(it));
    is_polymorphic || callee.name == "invokeWithArguments"
}

fn calls_of(program: &Program, method: MethodId) -> Vec<Call<'_>> {
    let file = program.class(program.method(method).class).file();
    let Some((file, code)) = file.zip(program.code(method).ok().flatten()) else { return Vec::new() };
    let lines = code.lines();
    let call = |(bci, instruction)| {
        let Instruction::Invoke(_, index) = instruction else { return None };
        let line = lines[..lines.partition_point(|&(start, _)| start <= bci)].last().map(|&(_, line)| line);
        Some(Call { site: (method, u16::try_from(bci).ok()?), line, callee: file.method_ref(index).ok()? })
    };
    code.instructions().unwrap_or_default().into_iter().filter_map(call).collect()
}

/// `None` if the record adds nothing. The error says what the program lacks.
fn step(program: &Program, record: &Record) -> Result<Option<Step>, String> {
    let name = record.class.as_deref().unwrap_or_default();
    let own = || class(program, name);
    Ok(match record.kind {
        Kind::CallHandle | Kind::ReadStream | Kind::Serialize => None,
        Kind::Probe => own().ok().map(Step::Load),
        Kind::Load | Kind::Service => Some(Step::Load(own()?)),
        Kind::Allocate => Some(Step::Allocate(own()?)),
        Kind::Deserialize => Some(Step::Deserialize(own()?)),
        Kind::Proxy => {
            let interfaces = record.interfaces.iter().flatten().map(|name| class(program, name));
            Some(Step::Proxy(interfaces.collect::<Result<_, _>>()?))
        }
        Kind::Define => {
            let (name, bytes) = record.defined().ok_or("a defined class is damaged")?;
            if program.class_path().read(&name).and_then(Result::ok) != Some(bytes) {
                return Err(format!("the class {} is defined in more than one way", name.replace('/', ".")));
            }
            Some(Step::Define(program.class_id(&name)))
        }
        Kind::Construct | Kind::Invoke | Kind::Read | Kind::Write => match member(program, own()?, record) {
            // A lookup is recorded before it fails.
            None if is_lookup(record) => None,
            None => {
                return Err(format!("{name}.{} is not in the program", record.member.as_deref().unwrap_or("<init>")));
            }
            found => found,
        },
    })
}

fn class(program: &Program, name: &str) -> Result<ClassId, String> {
    let class = spelling::class(name).map(|name| program.class_id(&name));
    let innermost = std::iter::successors(class, |&array| program.element(array)).last();
    let is_known = innermost.is_some_and(|innermost| !program.class(innermost).is_unknown());
    class.filter(|_| is_known).ok_or_else(|| format!("the class {name} is not in the program"))
}

fn member(program: &Program, class: ClassId, record: &Record) -> Option<Step> {
    let name = record.member.as_deref().unwrap_or("<init>");
    if matches!(record.kind, Kind::Read | Kind::Write) {
        return program.find_field(class, name).filter(|&field| !program.field(field).is_missing).map(Step::Access);
    }
    let parameters = spelling::parameters(record.parameters.iter().flatten().map(String::as_str));
    let mut methods = program.supertypes(class).iter().flat_map(|&owner| program.class(owner).methods.iter().copied());
    let found = methods.find(|&method| {
        let info = program.method(method);
        let is_inherited = info.class != class && record.kind == Kind::Construct;
        program.text(info.name) == name && program.text(info.descriptor).starts_with(&parameters) && !is_inherited
    });
    found.map(if is_lookup(record) { Step::Find } else { Step::Call })
}
