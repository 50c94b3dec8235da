//! Handles for the classes, methods, fields and instructions of a project, and their lookup by name.

use std::fmt;
use std::hash::{Hash, Hasher};

use pointsim_bytecode::program::MemberInfo;
use pointsim_bytecode::{Access, ClassId, FieldId, MethodId, Program};
use pointsim_metrics::Lines;
use pointsim_plumbing::first_few;

use super::place::source_file;
use crate::error::{Error, Result};
use crate::{Project, entries};

/// How many names an error lists.
const LISTED: usize = 12;

/// Defines a handle that is equal to another if both name the same thing of the same project.
macro_rules! handle {
    ($(#[$doc:meta])* $name:ident($id:ty), $make:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy)]
        pub struct $name<'p> {
            pub(crate) project: &'p Project,
            pub(crate) id: $id,
        }

        impl Project {
            pub(crate) fn $make(&self, id: $id) -> $name<'_> {
                $name { project: self, id }
            }
        }

        impl PartialEq for $name<'_> {
            fn eq(&self, other: &Self) -> bool {
                self.id == other.id && std::ptr::eq(self.project, other.project)
            }
        }

        impl Eq for $name<'_> {}

        impl Hash for $name<'_> {
            fn hash<H: Hasher>(&self, hasher: &mut H) {
                self.id.hash(hasher);
            }
        }

        impl fmt::Debug for $name<'_> {
            fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::Display::fmt(self, formatter)
            }
        }
    };
}

handle! {
    /// A class, an interface or an array type. It displays as `java/lang/String`.
    Class(ClassId), class_of
}
handle! {
    /// A method. It displays as `java/lang/String.indexOf:(I)I`.
    Method(MethodId), method_of
}
handle! {
    /// A field. It displays as `java/lang/String.value`, and [`Project::elements`] as `[]`.
    Field(FieldId), field_of
}
handle! {
    /// An instruction, such as a call, a cast or an allocation. It displays as `p/C.m:()V@5`.
    Site(pointsim_interp::Site), site_of
}

/// Lookup by name. Names may be spelled as in Java or as in the JVM, and an error says which part of one is wrong.
///
/// ```
/// # let project = pointsim::Selection::new(pointsim_testkit::zoo()).load()?;
/// let lock = project.method("Zoo.Cage.lock")?;
/// assert_eq!(lock, project.method("Zoo$Cage.lock:(LZoo$Animal;)V")?);
/// assert_eq!(lock.class(), project.class("Zoo.Cage")?);
/// assert_eq!(lock.class().fields().collect::<Vec<_>>(), [project.field("Zoo.Cage.animal")?]);
/// assert!(project.method("java.lang.String.indexOf").is_err());
/// assert!(project.methods("java.lang.String.indexOf")?.len() > 1);
/// # Ok::<(), pointsim::Error>(())
/// ```
impl Project {
    /// The class `p.Outer.Inner` or `p/Outer$Inner`.
    pub fn class(&self, name: &str) -> Result<Class<'_>> {
        Ok(self.class_of(entries::class_named(self.program(), name, "the class")?))
    }

    /// The application's classes, reached or not.
    pub fn classes(&self) -> impl Iterator<Item = Class<'_>> {
        self.application.class_names(self.program()).map(|name| self.class_of(self.program().class_id(name)))
    }

    /// The one method `p.C.m`, `p.C.m(int, String)` or `p/C.m:(I)V`, which `p.C` itself declares.
    pub fn method(&self, name: &str) -> Result<Method<'_>> {
        match &self.methods(name)?[..] {
            &[only] => Ok(only),
            all => Err(Error::usage(format!("{name} may be any of {}", first_few(all.iter(), LISTED)))),
        }
    }

    /// As [`Self::method`], but a name without parameters stands for all overloads.
    pub fn methods(&self, name: &str) -> Result<Vec<Method<'_>>> {
        Ok(entries::methods_named(self.program(), name)?.into_iter().map(|id| self.method_of(id)).collect())
    }

    /// The field `p.C.f`, which `p.C` itself declares.
    pub fn field(&self, name: &str) -> Result<Field<'_>> {
        let wrong = || Error::usage(format!("{name} is no field name: write it as p.Class.field"));
        let (class, simple) = name.rsplit_once('.').ok_or_else(wrong)?;
        let found = self.class(class)?.fields().find(|field| field.name() == simple);
        found.ok_or_else(|| Error::usage(format!("there is no field {name}")))
    }

    /// The field that stands for the elements of every array.
    pub fn elements(&self) -> Field<'_> {
        self.field_of(self.graphs.jvm().elements)
    }

    /// An id means nothing in another project, so going on would give a wrong answer.
    #[track_caller]
    pub(crate) fn expect_own(&self, owner: &Project) {
        assert!(std::ptr::eq(self, owner), "the handle belongs to another project");
    }
}

impl<'p> Class<'p> {
    /// As the JVM spells it: `p/Outer$Inner` or `[I`.
    pub fn name(self) -> &'p str {
        self.project.program().class_name(self.id)
    }

    /// As Java spells it: `p.Outer$Inner` or `int[]`.
    pub fn java_name(self) -> String {
        self.project.program().java_class_name(self.id)
    }

    /// Its source below the source root, such as `p/Outer.java`, or else its class file.
    pub fn file(self) -> String {
        source_file(self.project.program(), self.id)
    }

    /// Whether [`Selection::application`](crate::Selection::application) covers it.
    pub fn is_in_application(self) -> bool {
        self.project.application.has_class(self.project.program(), self.id)
    }

    /// Whether it is known to be `other`, or to extend or implement it.
    pub fn is_subtype_of(self, other: Class<'_>) -> bool {
        self.project.expect_own(other.project);
        self.project.program().is_subtype(self.id, other.id)
    }

    /// Whether it is known to be an interface.
    pub fn is_interface(self) -> bool {
        self.project.program().class(self.id).is_interface()
    }

    /// The class itself, its superclasses from the nearest on, and then all its interfaces.
    pub fn supertypes(self) -> impl Iterator<Item = Class<'p>> {
        self.project.program().supertypes(self.id).iter().map(move |&id| self.project.class_of(id))
    }

    /// The methods that it declares, in the order of its class file.
    pub fn methods(self) -> impl Iterator<Item = Method<'p>> {
        self.project.program().class(self.id).methods.iter().map(move |&id| self.project.method_of(id))
    }

    /// The fields that it declares, in the order of its class file.
    pub fn fields(self) -> impl Iterator<Item = Field<'p>> {
        self.project.program().class(self.id).fields.iter().map(move |&id| self.project.field_of(id))
    }
}

/// What methods and fields have in common.
macro_rules! member {
    ($name:ident, $lookup:path) => {
        impl<'p> $name<'p> {
            /// The class that declares it.
            pub fn class(self) -> Class<'p> {
                self.project.class_of(self.info().class)
            }

            /// Its name, without its class.
            pub fn name(self) -> &'p str {
                self.project.program().text(self.info().name)
            }

            /// Its type, as a class file spells it.
            pub fn descriptor(self) -> &'p str {
                self.project.program().text(self.info().descriptor)
            }

            /// Whether it is declared `static`.
            pub fn is_static(self) -> bool {
                self.info().is_static()
            }

            /// Whether its class file marks it as the compiler's work.
            pub fn is_synthetic(self) -> bool {
                self.info().access.has(Access::SYNTHETIC)
            }

            fn info(self) -> &'p MemberInfo {
                $lookup(self.project.program(), self.id)
            }
        }
    };
}

member!(Method, Program::method);
member!(Field, Program::field);

impl<'p> Method<'p> {
    /// As Java spells it: `java.lang.String.indexOf(int)`.
    pub fn java_name(self) -> String {
        self.project.program().java_method_name(self.id)
    }

    /// Its instruction at a bytecode index. Where none starts there, the site has no targets.
    pub fn site(self, bci: u16) -> Site<'p> {
        self.project.site_of(pointsim_interp::Site { method: self.id, bci: Some(bci) })
    }
}

impl Field<'_> {
    /// As Java spells it: `java.lang.String.value`.
    pub fn java_name(self) -> String {
        self.project.program().java_field_name(self.id)
    }
}

impl<'p> Site<'p> {
    /// The method that contains it.
    pub fn method(self) -> Method<'p> {
        self.project.method_of(self.id.method)
    }

    /// Its bytecode index. It is `None` for a method as a whole, such as a native one that the analysis models.
    pub fn bci(self) -> Option<u16> {
        self.id.bci
    }

    /// Its source line, if the class file has lines.
    pub fn line(self) -> Option<u32> {
        Lines::of(self.project.program(), self.id.method).at(self.id.bci?)
    }
}

impl fmt::Display for Class<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

impl fmt::Display for Method<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&self.project.program().method_name(self.id))
    }
}

impl fmt::Display for Field<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self == self.project.elements() {
            true => formatter.pad("[]"),
            false => formatter.pad(&self.project.program().field_name(self.id)),
        }
    }
}

impl fmt::Display for Site<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&self.id.name(self.project.program()))
    }
}
