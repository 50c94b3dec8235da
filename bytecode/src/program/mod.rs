//! The classes of a program, read when they are first needed.
//!
//! Several threads share one [`Program`], so an id depends on who asked first. Ids are good as keys, but no order
//! of visits and no output may depend on their values.

mod agents;
mod binding;
mod declarations;
mod hierarchy;
mod loading;
mod names;
mod resolution;
mod services;
mod survey;
mod symbols;

use std::sync::{Mutex, OnceLock};

use cranelift_entity::{EntityRef, entity_impl};
use rustc_hash::FxHashMap;

use crate::classfile::{Access, ClassFile, Code, Malformed, Member};
use crate::classpath::{ClassPath, Damage, Tier};
use crate::descriptor::{Signature, Type};
use crate::timing::{self, Phase};
pub use hierarchy::Subtype;
pub use loading::{Declaration, Definition};
use symbols::Interner;
pub use symbols::Symbol;

pub const OBJECT: &str = "java/lang/Object";

/// A class, interface or array type, by name. It need not exist.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ClassId(u32);
entity_impl!(ClassId, "class");

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct MethodId(u32);
entity_impl!(MethodId, "method");

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FieldId(u32);
entity_impl!(FieldId, "field");

/// Where the definition of a class comes from.
#[derive(Debug)]
pub enum Source {
    File(Box<ClassFile>),
    Array {
        element: Option<ClassId>,
    },
    /// Made by the analysis, as the JVM makes the class of a lambda.
    Synthetic,
    Missing,
    Damaged(Damage),
}

#[derive(Debug)]
pub struct Class {
    pub source: Source,
    /// `None` for an array and for a missing class.
    pub tier: Option<Tier>,
    pub access: Access,
    pub superclass: Option<ClassId>,
    pub interfaces: Box<[ClassId]>,
    pub fields: Box<[FieldId]>,
    pub methods: Box<[MethodId]>,
    /// The name of each of those. Reflection searches them by the million, and they lie together in memory.
    pub method_names: Box<[Symbol]>,
    /// Its `<clinit>`.
    pub initializer: Option<MethodId>,
    /// Whether it declares an instance method that is not abstract.
    pub has_concrete_method: bool,
    /// Whether [`MemberInfo::is_annotated`] holds for one of its members.
    pub has_annotated_member: bool,
    by_name: FxHashMap<(Symbol, Symbol), MethodId>,
}

impl Class {
    pub fn file(&self) -> Option<&ClassFile> {
        match &self.source {
            Source::File(file) => Some(file),
            _ => None,
        }
    }

    /// Whether the class is missing or damaged, so that its members and supertypes are unknown.
    pub fn is_unknown(&self) -> bool {
        matches!(self.source, Source::Missing | Source::Damaged(_))
    }

    pub fn is_interface(&self) -> bool {
        self.access.has(Access::INTERFACE)
    }

    /// Whether `new` can make an instance.
    pub fn is_concrete(&self) -> bool {
        !self.is_unknown() && !self.access.has(Access::INTERFACE | Access::ABSTRACT)
    }
}

/// A method or a field.
#[derive(Debug)]
pub struct MemberInfo {
    pub class: ClassId,
    pub name: Symbol,
    pub descriptor: Symbol,
    pub access: Access,
    /// The number of parameters of a method.
    pub arity: u8,
    /// Its entry in the class file, if it has one.
    pub entry: Option<Member>,
    /// Whether it is only referred to: resolution found no declaration.
    pub is_missing: bool,
    /// Whether it has annotations that reflection can see. Few have, and the others need no look at the class file.
    pub is_annotated: bool,
}

impl MemberInfo {
    pub fn is_static(&self) -> bool {
        self.access.has(Access::STATIC)
    }
}

/// Who has written a class, as far as its name and its place tell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Vendor {
    /// The first two parts of the package, such as `org/example`.
    pub name: Symbol,
    pub is_input: bool,
}

#[derive(Default)]
struct Lazy {
    class: OnceLock<Class>,
    supertypes: OnceLock<hierarchy::Supertypes>,
    subtypes: OnceLock<Box<[ClassId]>>,
    confined: OnceLock<Box<[ClassId]>>,
    vendor: OnceLock<Vendor>,
    annotations: OnceLock<Box<[ClassId]>>,
}

/// The classes that a descriptor names.
struct Types {
    /// Of the parameters that are references.
    parameters: Box<[ClassId]>,
    /// Of a field's value or a method's result.
    value: Option<ClassId>,
}

pub struct Program {
    class_path: ClassPath,
    symbols: Interner<OnceLock<Box<Types>>>,
    classes: Interner<Lazy>,
    methods: boxcar::Vec<MemberInfo>,
    fields: boxcar::Vec<MemberInfo>,
    /// The stand-ins for missing members, as indices into `methods` or `fields`.
    stand_ins: Mutex<FxHashMap<(ClassId, Symbol, Symbol, bool), usize>>,
    object: ClassId,
    /// `<init>` and `<clinit>`.
    special_names: [Symbol; 2],
    services: OnceLock<services::Services>,
    survey: OnceLock<survey::Survey>,
    jdk_subtypes: OnceLock<binding::JdkSubtypes>,
}

impl Program {
    pub fn new(class_path: ClassPath) -> Self {
        let classes = Interner::new();
        let object = classes.intern(OBJECT);
        let (methods, fields) = (boxcar::Vec::new(), boxcar::Vec::new());
        let symbols = Interner::new();
        Self {
            class_path,
            special_names: ["<init>", "<clinit>"].map(|name| symbols.intern(name)),
            symbols,
            classes,
            methods,
            fields,
            stand_ins: Mutex::default(),
            object,
            services: OnceLock::new(),
            survey: OnceLock::new(),
            jdk_subtypes: OnceLock::new(),
        }
    }

    pub fn class_path(&self) -> &ClassPath {
        &self.class_path
    }

    pub fn symbol(&self, text: &str) -> Symbol {
        self.symbols.intern(text)
    }

    #[inline]
    pub fn text(&self, symbol: Symbol) -> &str {
        self.symbols.get(symbol).0
    }

    /// The id for `p/C` or an array descriptor. It reads nothing.
    pub fn class_id(&self, name: &str) -> ClassId {
        self.classes.intern(name)
    }

    /// `java.lang.Object`.
    #[inline]
    pub fn object(&self) -> ClassId {
        self.object
    }

    /// The definition of a class, which is read now if it has not been.
    #[inline]
    pub fn class(&self, class: ClassId) -> &Class {
        self.classes.get(class).1.class.get().unwrap_or_else(|| self.first_use(class))
    }

    #[cold]
    fn first_use(&self, class: ClassId) -> &Class {
        let (name, lazy) = self.classes.get(class);
        timing::charge(Phase::Loading, || lazy.class.get_or_init(|| self.load(class, name)))
    }

    #[inline]
    pub fn method(&self, method: MethodId) -> &MemberInfo {
        &self.methods[method.index()]
    }

    #[inline]
    pub fn field(&self, field: FieldId) -> &MemberInfo {
        &self.fields[field.index()]
    }

    pub fn constructor_name(&self) -> Symbol {
        self.special_names[0]
    }

    pub fn is_constructor(&self, method: &MemberInfo) -> bool {
        method.name == self.constructor_name()
    }

    pub fn is_class_initializer(&self, method: &MemberInfo) -> bool {
        method.name == self.special_names[1]
    }

    pub fn is_array(&self, class: ClassId) -> bool {
        self.class_name(class).starts_with('[')
    }

    /// The class of an array's elements, if they are references.
    pub fn element(&self, array: ClassId) -> Option<ClassId> {
        match self.is_array(array).then(|| &self.class(array).source)? {
            Source::Array { element } => *element,
            _ => None,
        }
    }

    pub fn array_of(&self, element: ClassId) -> ClassId {
        self.class_id(&format!("[{}", Type::Reference(self.class_name(element)).descriptor()))
    }

    pub fn signature(&self, method: MethodId) -> Signature<'_> {
        Signature::parse(self.text(self.method(method).descriptor))
            .expect("a descriptor is checked when it is declared")
    }

    /// The class of a field's values, if they are references.
    pub fn field_class(&self, field: FieldId) -> Option<ClassId> {
        self.value_class_of(self.field(field))
    }

    /// The class of a method's results, if they are references.
    pub fn result_class(&self, method: MethodId) -> Option<ClassId> {
        self.value_class_of(self.method(method))
    }

    /// The classes of the parameters that are references, without the receiver.
    pub fn parameter_classes(&self, method: MethodId) -> &[ClassId] {
        self.parameter_classes_of(self.method(method))
    }

    /// [`Self::field_class`] or [`Self::result_class`].
    pub fn value_class_of(&self, member: &MemberInfo) -> Option<ClassId> {
        self.types(member.descriptor).value
    }

    /// See [`Self::parameter_classes`]. A field has none.
    pub fn parameter_classes_of(&self, member: &MemberInfo) -> &[ClassId] {
        &self.types(member.descriptor).parameters
    }

    fn types(&self, descriptor: Symbol) -> &Types {
        let ((text, types), id) = (self.symbols.get(descriptor), |name| self.class_id(name));
        types.get_or_init(|| {
            let (parameters, value) = match text.starts_with('(').then(|| Signature::parse(text).ok()).flatten() {
                Some(signature) => (signature.references().map(id).collect(), Some(signature.result)),
                None => (Box::default(), Type::parse(text).ok()),
            };
            Box::new(Types { parameters, value: value.and_then(Type::reference).map(id) })
        })
    }

    /// The code of a method; `None` if it is abstract, native, synthetic or missing.
    pub fn code(&self, method: MethodId) -> Result<Option<Code<'_>>, Malformed> {
        let info = self.method(method);
        match (self.class(info.class).file(), &info.entry) {
            (Some(file), Some(entry)) => file.code(entry),
            _ => Ok(None),
        }
    }

    /// It reads nothing.
    pub fn vendor(&self, class: ClassId) -> Vendor {
        let (name, lazy) = self.classes.get(class);
        *lazy.vendor.get_or_init(|| Vendor {
            name: self.symbol(&name[..name.match_indices('/').take(2).last().map_or(0, |(end, _)| end)]),
            is_input: self.class_path.tier(name) == Some(Tier::Input),
        })
    }

    /// The classes of the JDK that lie in a package, such as `java/util`, and not below it.
    pub fn jdk_classes_in(&self, package: &str) -> impl Iterator<Item = ClassId> {
        let names = self.class_path.classes(Tier::Jdk);
        let start = names.partition_point(|name| name.as_str() < package);
        let below = names[start..].iter().take_while(move |name| name.starts_with(package));
        below
            .filter(move |name| name.rsplit_once('/').is_some_and(|(own, _)| own == package))
            .map(|name| self.class_id(name))
    }

    pub fn has_type_parameters(&self, class: ClassId) -> bool {
        self.class(class).file().and_then(|file| file.signature(file.attributes)).is_some_and(|it| it.starts_with('<'))
    }

    pub fn is_jdk(&self, class: ClassId) -> bool {
        self.class(class).tier == Some(Tier::Jdk)
    }
}
