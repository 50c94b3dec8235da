//! The operations of reflection, which depend on analysis values and so cannot be lowered to ordinary nodes.

use pointsim_bytecode::{ClassId, Symbol};

use crate::{Aspect, Jvm};

/// A function from the objects of a node's inputs to further objects. The brackets give the inputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Hook {
    /// `[objects]`: their `Class` objects.
    ClassOf,
    /// `[objects]`: those whose classes lie outside the JDK.
    Outside,
    /// `[classes or constructors]`: the same, without those that are known to be of no subtype of this class.
    Below(ClassId),
    /// `[strings]`: the classes that they name.
    ForName,
    /// `[classes or members]`: the classes that their declarations name.
    Types(Aspect),
    /// `[classes]` for all members, or `[classes, names]`: reflection objects for them. Given `[members]`, it yields
    /// the same members in another form.
    Members(Lookup),
    /// `[constructors]`: those of the JDK's own classes that the JDK may run here. A model's own finds all count.
    OwnClasses { is_found_by_model: bool },
    /// `[classes or constructors]`: new instances, on which no constructor has run.
    Allocate,
    /// `[classes]`: new arrays with elements of these classes.
    NewArray,
    /// `[arrays]`: longer copies. A copy is the same abstract object as its original, unless that has length 0.
    ArrayLike,
    /// `[arrays]`: new arrays that stand for copies of them, without their elements.
    ArrayApart,
    /// `[methods]`: the same methods, to be called without dispatch.
    Special,
    /// `[classes]`: see [`crate::related_classes`].
    Related(Relation),
    /// `[strings]`: see [`crate::bundle_classes`].
    Bundles,
    /// `[interfaces]`, or `[interfaces, their arrays]` if there may be none: see [`crate::proxy_class`].
    ProxyClass,
    /// `[streams]`: an instance of an unknown class, which another run has written to one of them.
    Foreign,
    /// `[classes or members]`: the same, with what hints say in place of the unknown classes or members of this kind.
    Hinted(Option<MemberKind>),
    /// `[classes or members]`: the same, without those that are known to fail a test which the code has made.
    Select(Selection),
}

/// A test that code makes on a class or a member.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Selection {
    /// `isAnnotationPresent`, or `getAnnotation` and a test for null.
    Annotated(ClassId),
    /// `getName().equals`.
    Named(Symbol),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    /// From a service to its providers.
    Providers,
    /// From an annotation type to the class of its instances.
    Annotations,
    /// From a serializable class to those that its fields may hold.
    Held,
    /// From the interface of a security engine to its implementations.
    Engines,
}

/// A search for members by reflection.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Lookup {
    pub kind: MemberKind,
    pub scope: Scope,
    pub form: Form,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum MemberKind {
    Method,
    Constructor,
    /// The constructor without parameters.
    DefaultConstructor,
    Field,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Scope {
    /// The members of the class itself.
    Declared,
    /// The public members of the class and its supertypes.
    Public,
    /// All members of the class and its supertypes.
    Inherited,
    /// What serialization uses: the fields that it writes, the constructors that it runs, and inherited methods.
    Serial,
    /// The fields of a record, and their accessors.
    Components,
    /// The methods by which classes outside the JDK implement its types.
    Overriding,
    /// What code beyond the class path can use without reflection. Of the JDK's own methods, only those that may take
    /// or yield an object of the program, or lead to a call of one.
    Visible,
    /// The visible fields that are not final, and those with an annotation, by which a container injects a value.
    Settable,
}

impl Scope {
    /// Whether a model asks for it. It then finds members by a rule, and nothing in an unknown class.
    pub fn is_by_rule(self) -> bool {
        matches!(self, Self::Serial | Self::Overriding | Self::Visible | Self::Settable)
    }
}

impl Lookup {
    /// The class of the objects that it yields.
    pub fn class(self, jvm: &Jvm) -> ClassId {
        jvm.member_classes[match (self.form, self.kind) {
            (Form::MethodHandle | Form::SpecialHandle, _) => 0,
            (Form::VarHandle, _) => 1,
            (Form::Reflect, MemberKind::Method) => 2,
            (Form::Reflect, MemberKind::Field) => 3,
            (Form::Reflect, MemberKind::Constructor | MemberKind::DefaultConstructor) => 4,
        }]
    }
}

/// The class of the object that stands for a member.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Form {
    /// `Method`, `Constructor` or `Field`.
    Reflect,
    MethodHandle,
    VarHandle,
    /// A method handle that calls without dispatch.
    SpecialHandle,
}
