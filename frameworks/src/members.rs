//! The constructors, methods and fields that a framework uses.

use pointsim_bytecode::classfile::ElementValue;
use pointsim_bytecode::program::MemberInfo;
use pointsim_bytecode::{Access, ClassId, FieldId, MethodId, Program, Tier};
use rustc_hash::FxHashSet;

use crate::annotations::Applied;
use crate::components::Components;
use crate::conditions::Conditions;
use crate::description::{Call, Description, Expression};
use crate::inputs;
use crate::patterns::{property_of, words};

#[derive(Default)]
pub(crate) struct Uses {
    pub constructors: Vec<MethodId>,
    /// What runs when the framework calls its components.
    pub of_components: Vec<MethodId>,
    /// The methods that it would call on an instance of any class of the inputs, and the static ones of components.
    pub of_inputs: Vec<MethodId>,
    /// The methods of the inputs that an expression names, and the accessors of bound classes.
    pub named: Vec<MethodId>,
    pub injected: Vec<FieldId>,
}

struct Finder<'a> {
    program: &'a Program,
    description: &'a Description,
    conditions: &'a Conditions,
    components: &'a Components,
    uses: Uses,
}

impl Uses {
    pub fn find(
        program: &Program,
        description: &Description,
        conditions: &Conditions,
        components: &Components,
    ) -> Self {
        let mut finder = Finder { program, description, conditions, components, uses: Self::default() };
        components.classes.iter().for_each(|&class| finder.use_component(class));
        if !description.starts.is_empty() {
            inputs(program).for_each(|class| finder.use_instances(class));
        }
        finder.bind_properties();
        description.expression.iter().for_each(|expression| finder.evaluate(expression));
        finder.uses
    }
}

impl Finder<'_> {
    fn use_component(&mut self, class: ClassId) {
        let program = self.program;
        self.construct(class);
        let mut seen = FxHashSet::default();
        for &owner in program.supertypes(class).iter().filter(|&&owner| !program.is_jdk(owner)) {
            for &method in &program.class(owner).methods {
                if !self.is_called(method) {
                    continue;
                }
                let target = match program.method(method).is_static() {
                    true => Some(method),
                    false if program.class(class).is_concrete() => program.select(class, method),
                    false => None,
                };
                let has_code = |&target: &MethodId| program.code(target).is_ok_and(|code| code.is_some());
                self.uses.of_components.extend(target.filter(has_code).filter(|&target| seen.insert(target)));
            }
        }
    }

    /// It takes the constructors that are marked for injection, else the one without parameters, else any.
    fn construct(&mut self, class: ClassId) {
        let program = self.program;
        let methods = program.class(class).methods.iter().copied().filter(|_| program.class(class).is_concrete());
        let all: Vec<_> = methods.filter(|&method| program.is_constructor(program.method(method))).collect();
        let marked: Vec<_> = all.iter().copied().filter(|&method| self.is_injected(program.method(method))).collect();
        self.uses.constructors.extend(match program.declared_method(class, "<init>", "()V") {
            _ if !marked.is_empty() => marked,
            Some(plain) => vec![plain],
            None => all,
        });
    }

    fn use_instances(&mut self, class: ClassId) {
        let program = self.program;
        for &method in &program.class(class).methods {
            let is_possible = || !program.method(method).is_static() || self.uses.of_components.contains(&method);
            if self.is_called(method) && is_possible() {
                self.uses.of_inputs.push(method);
            }
        }
        let fields = program.class(class).fields.iter().copied();
        let injected: Vec<_> = fields.filter(|&field| self.is_injected(program.field(field))).collect();
        self.uses.injected.extend(injected);
    }

    fn is_injected(&self, member: &MemberInfo) -> bool {
        Applied::to_member(self.program, member).include(&self.description.inject)
    }

    fn is_called(&self, method: MethodId) -> bool {
        let (program, info) = (self.program, self.program.method(method));
        if program.is_constructor(info) || program.is_class_initializer(info) {
            return false;
        }
        let applied = Applied::to_member(program, info);
        let is_handled = self.components.handled.contains(&info.class) && info.access.has(Access::PUBLIC);
        let is_taken = is_handled
            || applied.include(&self.description.inject)
            || self.description.call.iter().any(|call| call.takes(program, method, &applied));
        is_taken && !self.conditions.fail_for_member(program, info)
    }

    /// The parameters of a method that binds are made and filled, and its results are read. So are their properties.
    fn bind_properties(&mut self) {
        let program = self.program;
        let mut waiting: Vec<_> = self.components.bound.iter().map(|&class| (class, true)).collect();
        for &method in self.uses.of_inputs.iter().chain(&self.uses.of_components) {
            let (info, applied) = (program.method(method), Applied::to_member(program, program.method(method)));
            if self.description.call.iter().any(|call| call.bind && call.takes(program, method, &applied)) {
                let is_parameter = |class| program.parameter_classes(method).contains(&class);
                waiting.extend(types_in(program, info).map(|class| (class, is_parameter(class))));
            }
        }
        let mut seen = FxHashSet::default();
        while let Some((class, is_made)) = waiting.pop() {
            if !program.vendor(class).is_input || !seen.insert((class, is_made)) {
                continue;
            }
            if is_made && !program.class(class).access.has(Access::ENUM) {
                self.construct(class);
            }
            for &owner in program.superclasses(class).iter().filter(|&&owner| program.vendor(owner).is_input) {
                let methods = program.class(owner).methods.iter().copied();
                let is_used = |&method: &MethodId| is_getter(program, method) || is_made && is_setter(program, method);
                for accessor in methods.filter(is_used) {
                    self.uses.named.push(accessor);
                    waiting.extend(types_in(program, program.method(accessor)).map(|held| (held, is_made)));
                }
            }
        }
    }

    /// A word stands for the methods of its name, and for the getters of its property.
    fn evaluate(&mut self, expression: &Expression) {
        let program = self.program;
        let texts = expression.texts(program);
        let words: FxHashSet<_> = texts.iter().flat_map(|text| words(text)).collect();
        let is_named = |&method: &MethodId| {
            let name = program.text(program.method(method).name);
            words.contains(name)
                || is_getter(program, method) && property_of(name).is_some_and(|it| words.contains(&*it))
        };
        // A container has its instances from the program, and a static method has none to show that it is in use.
        let is_possible = |&method: &MethodId| {
            let info = program.method(method);
            match self.description.starts.is_empty() {
                true => !info.access.has(Access::ABSTRACT) && (info.is_static() || self.is_of_component(info)),
                false => {
                    info.access.has(Access::PUBLIC) && (!info.is_static() || words.contains(simple_name(program, info)))
                }
            }
        };
        let methods = inputs(program).flat_map(|class| program.class(class).methods.iter().copied());
        let named: Vec<_> = methods.filter(is_named).filter(is_possible).collect();
        self.uses.named.extend(named);
    }

    fn is_of_component(&self, member: &MemberInfo) -> bool {
        self.components.classes.iter().any(|&class| self.program.is_subtype(class, member.class))
    }
}

impl Call {
    fn takes(&self, program: &Program, method: MethodId, applied: &Applied) -> bool {
        let info = program.method(method);
        let is_overridable = !info.is_static() && info.access.has(Access::PUBLIC | Access::PROTECTED);
        let has_parameters = || program.signature(method).references().all(|class| self.parameters.match_class(class));
        applied.include(&self.annotations)
            || is_overridable && self.names.matches(program.text(info.name)) && has_parameters()
            || is_overridable && self.declared_by.match_class(program.class_name(info.class))
            || is_overridable && self.subtypes_of.match_supertype(program, info.class)
    }
}

impl Expression {
    /// The resources of the inputs that it takes, and the strings in their annotations.
    fn texts(&self, program: &Program) -> Vec<String> {
        let class_path = program.class_path();
        let files = class_path.resources_where("", |name| self.resources.matches(name)).flatten();
        let own = files.filter(|file| class_path.tier_of(file) == Tier::Input);
        let mut texts: Vec<_> = own.map(|file| String::from_utf8_lossy(&file.bytes).into_owned()).collect();
        let mut add = |applied: &Applied| {
            for value in applied.values(&self.elements) {
                if let ElementValue::String(text) = value {
                    texts.push(text.to_string());
                }
            }
        };
        let mut own_names = Vec::new();
        for class in inputs(program).filter(|_| !self.elements.is_empty()) {
            add(&Applied::to_class(program, class));
            for member in program.members(class) {
                let applied = Applied::within(program, member);
                add(&applied);
                if applied.iter().any(|it| it.elements.is_empty() && self.own_name_for.match_class(&it.class)) {
                    own_names.push(program.text(member.name).to_owned());
                }
            }
        }
        texts.into_iter().chain(own_names).collect()
    }
}

fn simple_name<'a>(program: &'a Program, member: &MemberInfo) -> &'a str {
    program.class_name(member.class).rsplit(['/', '$']).next().unwrap_or_default()
}

/// The classes in the declaration of a member, with its type arguments.
fn types_in(program: &Program, member: &MemberInfo) -> impl Iterator<Item = ClassId> {
    let declared = program.class(member.class).file().zip(member.entry);
    let names = declared.map(|(file, entry)| file.classes_in_declaration(&entry)).unwrap_or_default();
    names.into_iter().map(|name| program.class_id(&name))
}

fn is_getter(program: &Program, method: MethodId) -> bool {
    let (info, name) = (program.method(method), program.text(program.method(method).name));
    let is_named = property_of(name).is_some() && !name.starts_with("set") || program.is_record_component(info);
    is_named && info.arity == 0 && info.access.has(Access::PUBLIC) && !info.is_static()
}

fn is_setter(program: &Program, method: MethodId) -> bool {
    let (info, name) = (program.method(method), program.text(program.method(method).name));
    property_of(name).is_some() && name.starts_with("set") && info.arity == 1 && !info.is_static()
}
