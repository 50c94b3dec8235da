//! Lambdas and method references. As in the JVM, each site gets a class with a field for each captured value.

use pointsim_bytecode::classfile::{ClassFile, Constant, Dynamic, Handle, HandleKind, Result};
use pointsim_bytecode::descriptor::{Signature, Type};
use pointsim_bytecode::program::{Declaration, Definition};
use pointsim_bytecode::{Access, ClassId, Malformed, Tier};

use super::{dynamic, natives, synthetic};
use crate::emit::{Emitter, Values};
use crate::{CallKind, NodeId, Op};

const SERIALIZED: &str = "java/lang/invoke/SerializedLambda";
const WRITE_REPLACE: &str = "writeReplace";

const SERIALIZABLE: i32 = 1;
const MARKERS: i32 = 2;
const BRIDGES: i32 = 4;

/// The static arguments of `metafactory` or `altMetafactory`.
struct Recipe<'a> {
    /// Of the interface method and its bridges.
    descriptors: Vec<String>,
    implementation: Handle<'a>,
    /// The descriptor of the interface method with its type variables filled in.
    instantiated: String,
    markers: Vec<String>,
}

impl<'a> Recipe<'a> {
    fn read(file: &'a ClassFile, indices: &[u16]) -> Result<Self> {
        let arguments = indices.iter().map(|&index| file.constant(index)).collect::<Result<Vec<_>>>()?;
        let [Constant::MethodType(erased), Constant::Handle(handle), Constant::MethodType(instantiated), more @ ..] =
            &arguments[..]
        else {
            return Err(Malformed::new("a lambda has the wrong static arguments"));
        };
        let flags = if let [Constant::Integer(flags), ..] = more { *flags } else { 0 };
        let mut recipe = Self {
            descriptors: vec![erased.to_string()],
            implementation: handle.clone(),
            instantiated: instantiated.to_string(),
            markers: (flags & SERIALIZABLE != 0).then(|| "java/io/Serializable".to_owned()).into_iter().collect(),
        };
        for argument in more {
            match argument {
                Constant::Class(marker) if flags & MARKERS != 0 => recipe.markers.push(marker.to_string()),
                Constant::MethodType(bridge) if flags & BRIDGES != 0 => recipe.descriptors.push(bridge.to_string()),
                _ => {}
            }
        }
        recipe.descriptors.iter().try_for_each(|descriptor| Signature::parse(descriptor).map(drop))?;
        Ok(recipe)
    }
}

/// Emits the object of a lambda, which holds the `captured` references.
pub(super) fn create(e: &mut Emitter, file: &ClassFile, site: &Dynamic, captured: &[NodeId]) -> Result<NodeId> {
    let (program, host) = (e.program, e.class);
    let (recipe, signature) = (Recipe::read(file, &site.arguments)?, Signature::parse(&site.descriptor)?);
    let interface = signature.result.reference().ok_or_else(|| Malformed::new("a lambda has no interface"))?;
    let interfaces = std::iter::once(interface).chain(recipe.markers.iter().map(String::as_str));
    let field = |(position, class): (usize, &Type)| {
        Declaration::new(format!("arg${}", position + 1), class.descriptor(), Access::PRIVATE)
    };
    let mut definition = Definition {
        tier: program.class(host).tier.unwrap_or(Tier::Input),
        superclass: program.object(),
        interfaces: interfaces.map(|name| program.class_id(name)).collect(),
        fields: signature.parameters.iter().enumerate().map(field).collect(),
        methods: recipe.descriptors.iter().map(|each| Declaration::new(&*site.name, each, Access::PUBLIC)).collect(),
    };
    let serializable = program.class_id("java/io/Serializable");
    if definition.interfaces.iter().any(|&interface| program.is_subtype(interface, serializable)) {
        definition.methods.push(Declaration::new(WRITE_REPLACE, "()Ljava/lang/Object;", Access::PRIVATE));
    }
    let method = synthetic::position(e);
    let name = format!("{}$$Lambda${method}@{}", program.class_name(host), e.bci.unwrap_or(0));
    let indices = site.arguments.clone();
    let class = synthetic::define(e.graphs, &name, definition, move |e| {
        if e.program.method(e.method).access.has(Access::PRIVATE) {
            serialized_form(e, host);
        } else if let Err(Malformed(cause)) = forward(e, host, &indices) {
            natives::damaged(e, &cause);
        }
    });
    e.initialize(class);
    let lambda = e.push(Op::New(class), &[]);
    let fields = program.class(class).fields.iter().filter(|&&field| program.field_class(field).is_some());
    fields.zip(captured).for_each(|(&field, &value)| e.store(lambda, field, value));
    Ok(lambda)
}

/// The body of the interface method: calls the implementation with the captured values and the arguments.
fn forward(e: &mut Emitter, host: ClassId, indices: &[u16]) -> Result<()> {
    let program = e.program;
    let recipe = Recipe::read(program.class(host).file().expect("the lambda was found in this file"), indices)?;
    let (own, instantiated) = (program.signature(e.method), Signature::parse(&recipe.instantiated)?);
    let Handle { kind, member } = &recipe.implementation;
    let target = Signature::parse(&member.descriptor)?;
    let fields = &program.class(e.class).fields;
    (e.kind, e.class) = (CallKind::Lambda, host);

    let mut given = Vec::new();
    for &field in fields {
        given.push((Type::parse(program.text(program.field(field).descriptor))?, e.read(Some(e.parameter(0)), field)));
    }
    let mut references = e.parameters().into_iter().skip(1);
    for (&erased, &exact) in own.parameters.iter().zip(&instantiated.parameters) {
        let value = erased.reference().and_then(|_| references.next()).unwrap_or(e.null);
        given.push((exact, convert(e, value, erased, exact)));
    }

    let has_receiver = !matches!(kind, HandleKind::InvokeStatic | HandleKind::NewInvokeSpecial);
    let wanted = has_receiver.then_some(Type::Reference(&member.class)).into_iter().chain(target.parameters.clone());
    let mut arguments = Values::new();
    for ((from, value), to) in given.into_iter().zip(wanted) {
        let converted = convert(e, value, from, to);
        arguments.extend(to.reference().map(|_| converted));
    }
    let result = dynamic::apply(e, *kind, member, &arguments)?;
    let made = if *kind == HandleKind::NewInvokeSpecial { Type::Reference(&member.class) } else { target.result };
    let result = convert(e, result, made, own.result);
    e.returns(result);
    Ok(())
}

/// Casts, boxes or unboxes. A primitive is null.
pub(super) fn convert(e: &mut Emitter, value: NodeId, from: Type, to: Type) -> NodeId {
    match (from, to) {
        _ if from == to => value,
        (Type::Reference(_), Type::Reference(class)) => e.filter(value, e.program.class_id(class)),
        (Type::Primitive(letter), Type::Reference(_)) => match from.wrapper() {
            Some(wrapper) => e.run(&format!("{wrapper}.valueOf:({letter})L{wrapper};"), &[]),
            None => e.null,
        },
        (Type::Reference(_), Type::Primitive(letter)) => {
            if let Some(wrapper) = to.wrapper() {
                let class = if matches!(letter, 'Z' | 'C') { wrapper } else { "java/lang/Number" };
                e.run(&format!("{class}.{}Value:(){letter}", to.java_name()), &[value]);
            }
            e.null
        }
        (Type::Primitive(_), Type::Primitive(_)) => e.null,
    }
}

/// What a stream writes in place of a lambda. Reading that calls `$deserializeLambda$` of the host.
fn serialized_form(e: &mut Emitter, host: ClassId) {
    let (program, form) = (e.program, e.push(Op::New(e.program.class_id(SERIALIZED)), &[]));
    let mut captured = Values::new();
    for &field in &program.class(e.class).fields {
        let declared = Type::parse(program.text(program.field(field).descriptor)).expect("the lambda has declared it");
        let value = e.read(Some(e.parameter(0)), field);
        captured.push(convert(e, value, declared, Type::Reference("java/lang/Object")));
    }
    let (captured, host) = (e.union(&captured), e.constant(crate::Constant::Mirror(host)));
    let captured = e.array("[Ljava/lang/Object;", captured);
    e.set(form, "java/lang/invoke/SerializedLambda.capturedArgs", captured);
    e.set(form, "java/lang/invoke/SerializedLambda.capturingClass", host);
    let (fields, string) = (program.class(program.class_id(SERIALIZED)).fields.iter().copied(), e.jvm.string);
    let texts = fields.filter(|&field| program.field_class(field) == Some(string));
    texts.for_each(|field| e.store(form, field, e.literal));
    e.returns(form);
}
