//! Annotations at run time. One object stands for all annotations of a type, and each of its elements may have any
//! value that it has somewhere in a jar that is in use.

use std::collections::{BTreeMap, BTreeSet};

use pointsim_bytecode::classfile::{Annotation, ClassFile, ElementValue};
use pointsim_bytecode::descriptor::Type;
use pointsim_bytecode::program::{Declaration, Definition};
use pointsim_bytecode::{Access, ClassId, Tier};

use super::{Callee, Model, proxies, reflection, synthetic};
use crate::emit::Emitter;
use crate::jvm::JVM;
use crate::{Aspect, Constant, Dispatch, Graphs, Hook, NodeId, Relation};

const ELEMENT: &str = "java/lang/reflect/AnnotatedElement";

/// For each annotation type that classes outside the JDK use visibly: the class and string values of each element.
#[derive(Default)]
pub(crate) struct Uses(BTreeMap<String, BTreeMap<String, BTreeSet<Value>>>);

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Value {
    Class(String),
    Text(String),
}

impl Uses {
    fn of(graphs: &Graphs) -> Self {
        let (program, mut uses) = (graphs.program(), Self::default());
        let used = program.annotated_classes().iter().filter(|&&class| graphs.clues().is_in_used_jar(program, class));
        let of_files = program.map_files(&used.copied().collect::<Vec<_>>(), |_, file| Self::default().with_file(file));
        for (class, elements) in of_files.into_iter().flat_map(|it| it.0) {
            let known = uses.0.entry(class).or_default();
            elements.into_iter().for_each(|(element, values)| known.entry(element).or_default().extend(values));
        }
        uses
    }

    fn with_file(mut self, file: &ClassFile) -> Self {
        let tables = file.fields.iter().chain(&file.methods).map(|member| member.attributes).chain([file.attributes]);
        let of_members = tables.filter_map(|table| file.annotations(table).ok());
        let of_parameters = file.methods.iter().filter_map(|method| file.parameter_annotations(method).ok()).flatten();
        of_members.chain(of_parameters).flatten().filter(|it| it.is_visible).for_each(|it| self.add(&it));
        for method in &file.methods {
            if let (Ok(Some(value)), Ok(class), Ok(name)) =
                (file.annotation_default(method), file.name(), file.utf8(method.name))
            {
                self.add_value(&class, &name, &value);
            }
        }
        self
    }

    fn add(&mut self, annotation: &Annotation) {
        self.0.entry(annotation.class.to_string()).or_default();
        annotation.elements.iter().for_each(|(name, value)| self.add_value(&annotation.class, name, value));
    }

    fn add_value(&mut self, class: &str, element: &str, value: &ElementValue) {
        let value = match value {
            ElementValue::Annotation(nested) => return self.add(nested),
            ElementValue::Array(values) => {
                return values.iter().for_each(|value| self.add_value(class, element, value));
            }
            ElementValue::Class(descriptor) => Value::Class(descriptor.to_string()),
            ElementValue::String(text) => Value::Text(text.to_string()),
            _ => return,
        };
        self.0.entry(class.to_owned()).or_default().entry(element.to_owned()).or_default().insert(value);
    }
}

pub(super) fn find(callee: &Callee) -> Option<Model> {
    let is_annotated = matches!(callee.class, "java/lang/Class" | "java/lang/Package" | "java/lang/Module")
        || callee.class.ends_with("/TypeVariableImpl")
        || callee.class.starts_with("java/lang/reflect/") && !callee.access.has(Access::ABSTRACT);
    Some(match callee.name {
        "parseAnnotations" if callee.class == JVM => Model::instead(parse).hidden().unordered(),
        _ if !is_annotated || !callee.access.has(Access::PUBLIC) => return None,
        "isAnnotationPresent" => Model::helper(read_annotations),
        "getDefaultValue" => Model::helper(default_values),
        name if name.starts_with("get") && name.contains("Annotation") => Model::helper(|e| {
            read_annotations(e);
            let asked = if e.parameters().len() > 1 { e.parameter(1) } else { e.builtin("java/lang/Class") };
            let found = annotations(e, asked);
            let result = e.program.signature(e.method).result.reference().unwrap_or_default();
            let found = match result.bytes().take_while(|&byte| byte == b'[').count() {
                0 => found,
                1 if e.parameters().len() > 1 => array_of(e, asked, found),
                dimensions => (0..dimensions).rev().fold(found, |inner, depth| e.array(&result[depth..], inner)),
            };
            e.returns(found);
        }),
        _ => return None,
    })
}

/// A default method of `AnnotatedElement` asks the program's own element for its annotations.
fn read_annotations(e: &mut Emitter) {
    e.ask_jvm("parseAnnotations", &[e.parameter(0)]);
    if e.program.class_name(e.class) == ELEMENT {
        let own = e.hook(Hook::Outside, &[e.parameter(0)]);
        let one = format!("{ELEMENT}.getAnnotation:(Ljava/lang/Class;)Ljava/lang/annotation/Annotation;");
        let found = e.run(&one, &[own, e.parameter(1)]);
        let all = e.run(&format!("{ELEMENT}.getDeclaredAnnotations:()[Ljava/lang/annotation/Annotation;"), &[own]);
        let found = [found, e.elements(all)];
        let found = e.union(&found);
        e.run("java/lang/annotation/Annotation.annotationType:()Ljava/lang/Class;", &[found]);
        match e.program.signature(e.method).result.reference() {
            Some(result) if result.starts_with('[') => {
                let array = array_of(e, e.parameter(1), found);
                e.returns(array);
            }
            Some(_) => e.returns(found),
            None => {}
        }
    }
}

/// To answer for one annotation, the JDK reads all of the declaration, and looks up each enum constant in them.
fn parse(e: &mut Emitter) {
    let executables = e.get(e.parameter(0), "java/lang/reflect/Parameter.executable");
    let declarations = e.union(&[e.parameter(0), executables]);
    let enums = e.hook(Hook::Types(Aspect::Annotated), &[declarations]);
    reflection::known_constants(e, enums);
}

/// The default of an element is among the values that the element has.
fn default_values(e: &mut Emitter) {
    e.ask_jvm("parseAnnotations", &[e.parameter(0)]);
    let types = e.hook(Hook::Types(Aspect::Declaring), &[e.parameter(0)]);
    let instances = annotations(e, types);
    let values = reflection::invoke(e, e.parameter(0), instances, e.null);
    e.returns(values);
}

fn array_of(e: &mut Emitter, classes: NodeId, elements: NodeId) -> NodeId {
    let array = e.hook(Hook::NewArray, &[classes]);
    e.store_elements(array, elements);
    array
}

fn annotations(e: &mut Emitter, types: NodeId) -> NodeId {
    let classes = e.hook(Hook::Related(Relation::Annotations), &[types]);
    e.hook(Hook::Allocate, &[classes])
}

fn uses(graphs: &Graphs) -> &Uses {
    graphs.annotations.get_or_init(|| Uses::of(graphs))
}

/// The classes that implement an annotation type, or all that are in use.
pub(super) fn implementations(graphs: &Graphs, of: Option<ClassId>) -> Vec<ClassId> {
    let program = graphs.program();
    let types = of.map_or_else(|| uses(graphs).0.keys().map(|name| program.class_id(name)).collect(), |of| vec![of]);
    let implement = |of: ClassId| {
        let methods = proxies::answered(program, &[of]).into_iter().map(|method| proxies::declaration(program, method));
        // An object stream writes the values, as if they replaced the annotation.
        let methods =
            methods.chain([Declaration::new("writeReplace", "()Ljava/lang/Object;", Access::PRIVATE)]).collect();
        let (superclass, interfaces) = (program.object(), vec![of, program.class_id("java/io/Serializable")]);
        let definition = Definition { tier: Tier::Jdk, superclass, interfaces, fields: Vec::new(), methods };
        synthetic::define(graphs, &format!("{}$Proxy1@annotation", program.class_name(of)), definition, move |e| {
            element(e, of)
        })
    };
    types.into_iter().filter(|&class| program.class(class).access.has(Access::ANNOTATION)).map(implement).collect()
}

fn element(e: &mut Emitter, of: ClassId) {
    let (program, name) = (e.program, e.program.text(e.program.method(e.method).name));
    if name == "toString" {
        let values = all_values(e, of);
        e.run("java/lang/Object.toString:()Ljava/lang/String;", &[values]);
    } else if name == "writeReplace" {
        let values = all_values(e, of);
        return e.returns(values);
    }
    let Some(declared) = program.signature(e.method).result.reference() else { return };
    let declared = program.class_id(declared);
    let class = program.element(declared).unwrap_or(declared);
    let mirror = e.constant(Constant::Mirror(if name == "annotationType" { of } else { class }));
    let mut values = Vec::new();
    if name == "annotationType" {
        values.push(mirror);
    } else if program.class(class).access.has(Access::ENUM) {
        let constants = reflection::enum_constants(e, mirror);
        values.push(e.elements(constants));
    } else if program.class(class).access.has(Access::ANNOTATION) {
        values.push(annotations(e, mirror));
    } else if let Some(used) = uses(e.graphs).0.get(program.class_name(of)).and_then(|elements| elements.get(name)) {
        values.extend(used.iter().map(|value| constant(e, value)));
    } else {
        values.push(e.placeholder(class));
    }
    let values = e.union(&values);
    let result = if class == declared { values } else { e.array(program.class_name(declared), values) };
    e.returns(result);
}

/// The values of all elements of the receiver, and what the arrays among them hold.
fn all_values(e: &mut Emitter, of: ClassId) -> NodeId {
    let (program, mut values) = (e.program, Vec::new());
    for &resolved in program.class(of).methods.iter().filter(|&&it| program.method(it).access.has(Access::ABSTRACT)) {
        let value = e.call(e.kind, Dispatch::Virtual { named: of, resolved }, &[e.parameter(0)]);
        values.extend([value, e.elements(value)]);
    }
    e.union(&values)
}

fn constant(e: &mut Emitter, value: &Value) -> NodeId {
    match value {
        Value::Text(text) => e.string(text),
        Value::Class(descriptor) => match Type::parse(descriptor).ok().and_then(Type::reference) {
            Some(class) => e.constant(Constant::Mirror(e.program.class_id(class))),
            None => e.builtin("java/lang/Class"),
        },
    }
}
