//! Loadable constants, and the call sites that bootstrap methods link.

use pointsim_bytecode::Malformed;
use pointsim_bytecode::classfile::{self, ClassFile, Dynamic, Handle, HandleKind, Invoke, MemberRef, Result};
use pointsim_bytecode::descriptor::{Signature, Type};

use super::{handles, lambdas, reflection};
use crate::emit::{Emitter, Values};
use crate::limits::{CONSTANT_LIMIT, NESTING_LIMIT};
use crate::{CallKind, Constant, GapKind, NodeId, WILDCARD};

const TO_STRING: &str = "java/lang/Object.toString:()Ljava/lang/String;";

/// The value of a constant; null for a primitive.
pub(crate) fn constant(e: &mut Emitter, file: &ClassFile, constant: &classfile::Constant) -> Result<NodeId> {
    Linker { e, file, loaded: 0, depth: 0 }.constant(constant)
}

/// Does what an `invokedynamic` does. `arguments` are the references.
pub(crate) fn call_site(e: &mut Emitter, file: &ClassFile, site: &Dynamic, arguments: &[NodeId]) -> Result<NodeId> {
    let outer = std::mem::replace(&mut e.kind, CallKind::Dynamic);
    let result = Linker { e, file, loaded: 0, depth: 0 }.call_site(site, arguments);
    e.kind = outer;
    result
}

/// Does what a handle in the constant pool does. `arguments` are the references, the receiver first.
pub(super) fn apply(e: &mut Emitter, kind: HandleKind, member: &MemberRef, arguments: &[NodeId]) -> Result<NodeId> {
    let how = match kind {
        HandleKind::InvokeVirtual | HandleKind::InvokeInterface => Invoke::Virtual,
        HandleKind::InvokeStatic => Invoke::Static,
        HandleKind::InvokeSpecial | HandleKind::NewInvokeSpecial => Invoke::Special,
        HandleKind::GetField | HandleKind::GetStatic => {
            let field = e.resolve_field(member, kind == HandleKind::GetStatic)?;
            return Ok(e.read((kind == HandleKind::GetField).then(|| *arguments.first().unwrap_or(&e.null)), field));
        }
        HandleKind::PutField | HandleKind::PutStatic => return Err(Malformed::new("a setter is called for a result")),
    };
    let made = (kind == HandleKind::NewInvokeSpecial).then(|| e.allocate(e.program.class_id(&member.class)));
    let count = usize::from(how != Invoke::Static) + Signature::parse(&member.descriptor)?.references().count();
    let arguments: Values =
        made.into_iter().chain(arguments.iter().copied()).chain(std::iter::repeat(e.null)).take(count).collect();
    let result = e.invoke(e.kind, how, member, &arguments)?;
    Ok(made.unwrap_or(result))
}

struct Linker<'a, 'g> {
    e: &'a mut Emitter<'g>,
    file: &'a ClassFile,
    loaded: usize,
    depth: usize,
}

impl Linker<'_, '_> {
    fn constant(&mut self, constant: &classfile::Constant) -> Result<NodeId> {
        Ok(match constant {
            classfile::Constant::Integer(_) | classfile::Constant::Float | classfile::Constant::Wide => self.e.null,
            classfile::Constant::String(text) => self.e.string(text),
            classfile::Constant::Class(name) => self.mirror(name),
            classfile::Constant::MethodType(_) => handles::method_type(self.e),
            classfile::Constant::Handle(handle) => handles::constant(self.e, handle),
            classfile::Constant::Dynamic(dynamic) => {
                self.depth += 1;
                let outer = std::mem::replace(&mut self.e.kind, CallKind::Dynamic);
                let value = self.dynamic_constant(dynamic)?;
                (self.e.kind, self.depth) = (outer, self.depth - 1);
                value
            }
        })
    }

    fn mirror(&mut self, name: &str) -> NodeId {
        let class = self.e.mention(name);
        self.e.constant(Constant::Mirror(class))
    }

    /// The static arguments of a bootstrap method, the primitive ones boxed.
    fn arguments(&mut self, indices: &[u16]) -> Result<Values> {
        self.loaded += indices.len();
        if self.loaded > CONSTANT_LIMIT || self.depth > NESTING_LIMIT {
            return Err(Malformed::new("its dynamic constants nest deeper or wider than pointsim takes"));
        }
        let argument = |&index: &u16| match self.file.constant(index)? {
            classfile::Constant::Integer(_) => Ok(self.e.builtin("java/lang/Integer")),
            classfile::Constant::Float => Ok(self.e.builtin("java/lang/Float")),
            classfile::Constant::Wide => {
                let either = [self.e.builtin("java/lang/Long"), self.e.builtin("java/lang/Double")];
                Ok(self.e.union(&either))
            }
            other => self.constant(&other),
        };
        indices.iter().map(argument).collect()
    }

    fn dynamic_constant(&mut self, dynamic: &Dynamic) -> Result<NodeId> {
        let (bootstrap, declared) = (&dynamic.bootstrap.member, Type::parse(&dynamic.descriptor)?.reference());
        let first = dynamic.arguments.first().map(|&index| self.file.constant(index)).transpose()?;
        let value = match (&*bootstrap.class, &*bootstrap.name, first) {
            ("java/lang/invoke/ConstantBootstraps", "nullConstant", _) => self.e.null,
            ("java/lang/invoke/ConstantBootstraps", "enumConstant" | "getStaticFinal", first) => {
                let class = match first {
                    Some(classfile::Constant::Class(class)) => class,
                    _ => declared.or(Type::parse(&dynamic.descriptor)?.wrapper()).unwrap_or_default().into(),
                };
                let field = MemberRef { class, name: dynamic.name.clone(), descriptor: dynamic.descriptor.clone() };
                apply(self.e, HandleKind::GetStatic, &field, &[])?
            }
            ("java/lang/invoke/ConstantBootstraps", "invoke", Some(_)) => {
                let arguments = self.arguments(&dynamic.arguments)?;
                handles::invoke(self.e, arguments[0], &arguments[1..])
            }
            _ => {
                let class = declared.map(|name| self.mirror(name)).unwrap_or_else(|| self.e.builtin("java/lang/Class"));
                self.bootstrap(dynamic, class)?
            }
        };
        Ok(declared.map_or(self.e.null, |class| self.e.filter(value, self.e.program.class_id(class))))
    }

    /// Calls the bootstrap method itself. `description` is the type of the constant or the call site.
    fn bootstrap(&mut self, dynamic: &Dynamic, description: NodeId) -> Result<NodeId> {
        let Handle { kind, member } = &dynamic.bootstrap;
        let lookup = self.e.run("java/lang/invoke/MethodHandles.lookup:()Ljava/lang/invoke/MethodHandles$Lookup;", &[]);
        let mut given = vec![lookup, self.e.name(&dynamic.name), description];
        given.extend(self.arguments(&dynamic.arguments)?);
        let (signature, mut arguments) = (Signature::parse(&member.descriptor)?, Values::new());
        for (position, parameter) in signature.parameters.iter().enumerate() {
            let rest = given.get(position..).unwrap_or_default();
            match parameter.reference() {
                Some(array) if array.starts_with('[') && position + 1 == signature.parameters.len() => {
                    let elements = self.e.union(rest);
                    arguments.push(self.e.array(array, elements));
                }
                Some(_) => arguments.push(rest.first().copied().unwrap_or(self.e.null)),
                None => {}
            }
        }
        apply(self.e, *kind, member, &arguments)
    }

    fn call_site(&mut self, site: &Dynamic, arguments: &[NodeId]) -> Result<NodeId> {
        let signature = Signature::parse(&site.descriptor)?;
        match &*site.bootstrap.member.class {
            "java/lang/invoke/LambdaMetafactory" => lambdas::create(self.e, self.file, site, arguments),
            "java/lang/invoke/StringConcatFactory" => self.concatenation(site, &signature, arguments),
            "java/lang/runtime/ObjectMethods" => self.record_method(site, arguments),
            "java/lang/runtime/SwitchBootstraps" => self.switch(site, arguments),
            _ => self.unknown_call_site(site, &signature, arguments),
        }
    }

    /// In a recipe, `\u{1}` stands for the next argument.
    fn concatenation(&mut self, site: &Dynamic, signature: &Signature, arguments: &[NodeId]) -> Result<NodeId> {
        for (class, &part) in signature.references().zip(arguments) {
            if class != "java/lang/String" {
                self.e.run(TO_STRING, &[part]);
            }
        }
        let Some(classfile::Constant::String(recipe)) =
            site.arguments.first().map(|&it| self.file.constant(it)).transpose()?
        else {
            return Ok(self.e.literal);
        };
        let mut references = arguments.iter();
        let mut parts =
            signature.parameters.iter().map(|parameter| parameter.reference().and_then(|_| references.next()));
        let spell = |character| match character {
            '\u{1}' => parts.next().flatten().map_or(WILDCARD.to_string(), |&part| self.e.spelling(part)),
            // A `*` of the text would pass for a wildcard.
            WILDCARD => " ".to_owned(),
            _ => character.to_string(),
        };
        let text: String = recipe.chars().map(spell).collect();
        Ok(self.e.pattern(&text).unwrap_or(self.e.literal))
    }

    /// `toString`, `hashCode` or `equals` of a record, which call the same method of each component.
    fn record_method(&mut self, site: &Dynamic, records: &[NodeId]) -> Result<NodeId> {
        let method = match &*site.name {
            "toString" => TO_STRING,
            "hashCode" => "java/lang/Object.hashCode:()I",
            _ => "java/lang/Object.equals:(Ljava/lang/Object;)Z",
        };
        for &index in &site.arguments {
            if let classfile::Constant::Handle(Handle { kind, member }) = self.file.constant(index)? {
                let component = |&record: &NodeId| apply(self.e, kind, &member, &[record]);
                let mut components = records.iter().map(component).collect::<Result<Values>>()?;
                components.resize(1 + usize::from(method.ends_with('Z')), self.e.null);
                if components[0] != self.e.null {
                    self.e.run(method, &components);
                }
            }
        }
        Ok(self.e.literal)
    }

    /// A switch only compares, but one on an enum looks its constants up.
    fn switch(&mut self, site: &Dynamic, arguments: &[NodeId]) -> Result<NodeId> {
        if site.bootstrap.member.name == "enumSwitch"
            && let Some(class) = Signature::parse(&site.descriptor)?.references().next()
        {
            let class = self.mirror(class);
            reflection::enum_constants(self.e, class);
        }
        // A dynamic label describes an enum constant, which is looked up once a value of its class arrives.
        let is_dynamic = |&label: &u16| matches!(self.file.constant(label), Ok(classfile::Constant::Dynamic(_)));
        if let Some(&selector) = arguments.first().filter(|_| site.arguments.iter().any(is_dynamic)) {
            let classes = reflection::enums_of(self.e, selector);
            reflection::enum_constants(self.e, classes);
        }
        Ok(self.e.null)
    }

    /// Runs the bootstrap method, and then the handles that it has put into the call site.
    fn unknown_call_site(&mut self, site: &Dynamic, signature: &Signature, arguments: &[NodeId]) -> Result<NodeId> {
        let bootstrap = &site.bootstrap.member;
        self.e.gap(GapKind::Bootstrap, format!("{}.{}:{}", bootstrap.class, bootstrap.name, bootstrap.descriptor));
        let description = handles::method_type(self.e);
        let linked = self.bootstrap(site, description)?;
        let target = self.e.get(linked, "java/lang/invoke/CallSite.target");
        let result = handles::invoke(self.e, target, arguments);
        let Some(class) = signature.result.reference().map(|class| self.e.program.class_id(class)) else {
            return Ok(self.e.null);
        };
        let other = if self.e.is_jdk { self.e.placeholder(class) } else { self.e.unknown(class) };
        let either = [self.e.filter(result, class), other];
        Ok(self.e.union(&either))
    }
}
