//! The small language in which programs are generated: typed locals, three-address steps, jumps and handlers.

use std::ops::Range;

/// An index into [`Model::classes`].
pub type Class = usize;
/// An index into [`Method::locals`], and the JVM's number of that local.
pub type Local = usize;

pub const OBJECT: Class = 0;
pub const THROWABLE: Class = 1;
pub const RUNTIME_EXCEPTION: Class = 2;
pub const ERROR: Class = 3;
pub const NULL_POINTER: Class = 4;
pub const CLASS_CAST: Class = 5;
pub const ARRAY_STORE: Class = 6;
pub const INITIALIZER_FAILED: Class = 7;
pub const NO_DEFINITION: Class = 8;
pub const THREAD: Class = 9;
pub const STRINGS: Class = 10;

/// The classes above, each with a superclass. Classes in between that no program names are left out.
const LIBRARY: [(&str, Option<Class>); 11] = [
    ("java/lang/Object", None),
    ("java/lang/Throwable", Some(OBJECT)),
    ("java/lang/RuntimeException", Some(THROWABLE)),
    ("java/lang/Error", Some(THROWABLE)),
    ("java/lang/NullPointerException", Some(RUNTIME_EXCEPTION)),
    ("java/lang/ClassCastException", Some(RUNTIME_EXCEPTION)),
    ("java/lang/ArrayStoreException", Some(RUNTIME_EXCEPTION)),
    ("java/lang/ExceptionInInitializerError", Some(ERROR)),
    ("java/lang/NoClassDefFoundError", Some(ERROR)),
    ("java/lang/Thread", Some(OBJECT)),
    ("[Ljava/lang/String;", Some(OBJECT)),
];

pub const ARRAY_LENGTH: usize = 2;

/// Every run has a number, the static field `Dice.state`, which a linear congruence advances at each toss of a coin.
pub const DICE_FACTOR: i32 = 0x2C92_77B5;
pub const DICE_INCREMENT: i32 = 0x2C56_4B05;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Library,
    Concrete,
    Interface,
    Array(Class),
}

#[derive(Clone, Debug)]
pub struct ClassInfo {
    pub name: String,
    pub kind: Kind,
    pub superclass: Option<Class>,
    pub interface: Option<Class>,
}

#[derive(Clone, Debug)]
pub struct Field {
    pub owner: Class,
    pub name: String,
    pub class: Class,
    pub is_static: bool,
}

#[derive(Clone, Debug)]
pub struct Method {
    pub owner: Class,
    /// Methods with one name override each other, apart from constructors and initializers.
    pub name: String,
    pub is_static: bool,
    /// The number of locals that are parameters, the receiver included.
    pub parameters: usize,
    pub result: Option<Class>,
    pub locals: Vec<Class>,
    /// Empty in an abstract method. The last step of any other returns.
    pub steps: Vec<Step>,
    /// Inner ones first.
    pub handlers: Vec<Handler>,
}

#[derive(Clone, Debug)]
pub struct Handler {
    pub covers: Range<usize>,
    /// A [`Step::Catch`].
    pub target: usize,
    pub class: Option<Class>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    Static(usize),
    Field(Local, usize),
    Element(Local, usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Test {
    Always,
    Coin,
    /// Whether the local is null, and the answer on which to jump.
    Null(Local, bool),
    Instance(Local, Class, bool),
    Same(Local, Local),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Invoke {
    Static,
    Virtual,
    Special,
}

/// Where a step assigns a local, that is its first operand.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Step {
    /// What shrinking leaves of a step.
    Nothing,
    Null(Local),
    Move(Local, Local),
    /// `a = test ? b : c`, whose values meet on the operand stack.
    Choose(Local, Test, Local, Local),
    /// The last operand is the argument of the constructor.
    New(Local, Class, Local),
    NewArray(Local, Class),
    Load(Local, Place),
    Store(Place, Local),
    Cast(Local, Class, Local),
    Call(Option<Local>, Invoke, usize, Vec<Local>),
    /// Calls the constructor of a superclass in the library.
    ConstructLibrary(Class),
    Start(Local),
    Jump(Test, usize),
    /// Assigns the exception when a handler enters here. It does nothing when it is reached in any other way.
    Catch(Local),
    /// `jsr` to a [`Step::Subroutine`].
    Visit(usize),
    /// Keeps the return address in a local. Only a visit leads here.
    Subroutine(Local),
    /// `ret`.
    Resume(Local),
    Throw(Local),
    Return(Option<Local>),
}

#[derive(Clone, Debug)]
pub struct Model {
    pub package: String,
    pub classes: Vec<ClassInfo>,
    pub fields: Vec<Field>,
    /// The first is `main`.
    pub methods: Vec<Method>,
}

impl Model {
    pub fn new(package: String) -> Self {
        let class = |(name, superclass): (&str, _)| ClassInfo {
            name: name.to_owned(),
            kind: Kind::Library,
            superclass,
            interface: None,
        };
        Self { package, classes: LIBRARY.map(class).into(), fields: Vec::new(), methods: Vec::new() }
    }

    /// The class and then its superclasses.
    pub fn lineage(&self, class: Class) -> impl Iterator<Item = Class> {
        std::iter::successors(Some(class), |&class| self.classes[class].superclass)
    }

    pub fn is_subtype(&self, class: Class, of: Class) -> bool {
        match (self.classes[class].kind, self.classes[of].kind) {
            (Kind::Array(element), Kind::Array(other)) => self.is_subtype(element, other),
            _ => self.lineage(class).any(|each| each == of || self.classes[each].interface == Some(of)),
        }
    }

    pub fn declared(&self, class: Class, name: &str) -> Option<usize> {
        self.methods.iter().position(|method| method.owner == class && method.name == name)
    }

    /// The method of this name that a class declares or inherits from a superclass.
    pub fn select(&self, class: Class, name: &str) -> Option<usize> {
        self.lineage(class).find_map(|each| self.declared(each, name))
    }

    pub fn name(&self, class: Class) -> &str {
        &self.classes[class].name
    }

    pub fn descriptor(&self, class: Class) -> String {
        let name = self.name(class);
        if name.starts_with('[') { name.to_owned() } else { format!("L{name};") }
    }

    pub fn method_descriptor(&self, method: &Method) -> String {
        let parameters = &method.locals[usize::from(!method.is_static)..method.parameters];
        let parameters: String = parameters.iter().map(|&class| self.descriptor(class)).collect();
        format!("({parameters}){}", method.result.map_or("V".to_owned(), |class| self.descriptor(class)))
    }

    pub fn method_name(&self, method: &Method) -> String {
        format!("{}.{}:{}", self.name(method.owner), method.name, self.method_descriptor(method))
    }

    pub fn field_name(&self, field: usize) -> String {
        format!("{}.{}", self.name(self.fields[field].owner), self.fields[field].name)
    }
}
