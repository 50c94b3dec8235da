//! The virtual calls that declarations alone bind to one method.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{ClassId, MethodId, Program};
use crate::classfile::{Access, ClassFile};
use crate::classpath::Tier;

/// For each class of the JDK, those of the JDK that name it as their superclass or as an interface.
pub(super) type JdkSubtypes = FxHashMap<ClassId, Vec<ClassId>>;

impl Program {
    /// The method that a call of `resolved` through `named` runs, if no class can override it.
    pub fn final_target(&self, named: ClassId, resolved: MethodId) -> Option<MethodId> {
        let info = self.method(resolved);
        let is_final = info.access.has(Access::FINAL | Access::PRIVATE)
            || self.is_array(named)
            || self.class(named).access.has(Access::FINAL);
        let is_known = !info.is_missing && !info.access.has(Access::ABSTRACT);
        (is_final && is_known).then_some(resolved)
    }

    /// The method that such a call runs, if all classes and lambdas of the class path and the JDK select the same one.
    /// For a type of the JDK, the first such question reads all its classes.
    pub fn only_target(&self, named: ClassId, resolved: MethodId) -> Option<MethodId> {
        let class = self.class(named);
        if named == self.object || class.file().is_none() || class.access.has(Access::ANNOTATION) {
            return None;
        }
        let mut only = None;
        let mut agrees = |below: ClassId| {
            let is_lambda = self.class(below).is_interface() && self.may_have_lambdas(below);
            if !is_lambda && !self.class(below).is_concrete() {
                return true;
            }
            // An instance without such a method throws. A lambda has one of its own.
            self.select(below, resolved).map_or(!is_lambda, |selected| *only.get_or_insert(selected) == selected)
        };
        let is_one = self.subtypes_on_class_path(named).iter().all(|&below| agrees(below))
            && (!self.is_jdk(named) || self.subtypes_in_jdk(named).all(agrees));
        only.filter(|&only| is_one && !self.method(only).is_missing)
    }

    /// Whether code of another package can declare a subtype.
    pub fn is_extensible(&self, class: ClassId) -> bool {
        let is_open = |&class: &ClassId| {
            let access = self.class(class).access;
            self.class(class).is_unknown() || access.has(Access::PUBLIC) && !access.has(Access::FINAL | Access::ENUM)
        };
        is_open(&class) || !self.is_jdk(class) && self.subtypes_on_class_path(class).iter().any(is_open)
    }

    /// The public classes below one of the JDK that only its own package can extend, as `InetAddress`.
    pub fn confined_subclasses(&self, of: ClassId) -> &[ClassId] {
        self.classes.get(of).1.confined.get_or_init(|| {
            let (class, visible) = (self.class(of), Access::PUBLIC | Access::PROTECTED);
            let mut members = class.methods.iter().map(|&method| self.method(method));
            let is_open = class.is_interface() || members.any(|it| self.is_constructor(it) && it.access.has(visible));
            if is_open || !self.is_jdk(of) || !class.access.has(Access::PUBLIC) || self.is_array(of) {
                return Box::default();
            }
            let is_below = |&it: &ClassId| {
                let class = self.class(it);
                it != of && class.is_concrete() && class.access.has(Access::PUBLIC) && self.is_subtype(it, of)
            };
            let outermost = self.jdk_classes_in(self.package(of)).filter(|&it| !self.class_name(it).contains('$'));
            outermost.filter(is_below).collect()
        })
    }

    /// In the JDK, each interface may that has at most one abstract method beside those of `Object`.
    fn may_have_lambdas(&self, interface: ClassId) -> bool {
        if !self.is_jdk(interface) {
            return self.survey().linked.contains(&interface);
        }
        let methods = self.supertypes(interface).iter().flat_map(|&above| self.class(above).methods.iter());
        let is_left = |&&method: &&MethodId| {
            self.method(method).access.has(Access::ABSTRACT) && self.select(interface, method).is_none()
        };
        let names: FxHashSet<_> = methods.filter(is_left).map(|&method| self.method(method).name).collect();
        names.len() <= 1
    }

    /// A type of the JDK, and all below it there.
    fn subtypes_in_jdk(&self, of: ClassId) -> impl Iterator<Item = ClassId> {
        let direct = self.jdk_subtypes.get_or_init(|| self.read_jdk_subtypes());
        let (mut seen, mut waiting) = (FxHashSet::default(), vec![of]);
        std::iter::from_fn(move || {
            let class = waiting.pop()?;
            waiting.extend(direct.get(&class).into_iter().flatten().filter(|&&below| seen.insert(below)));
            Some(class)
        })
    }

    fn read_jdk_subtypes(&self) -> JdkSubtypes {
        let supertypes = |name: &str, file: &ClassFile| {
            let above = file.superclass().ok()?.filter(|it| it != super::OBJECT).into_iter();
            let above: Vec<_> = above.chain(file.interfaces().ok()?).map(|it| self.class_id(&it)).collect();
            (!above.is_empty()).then(|| (self.class_id(name), above))
        };
        let mut direct = JdkSubtypes::default();
        for (class, above) in self.map_files_of(&[Tier::Jdk], supertypes) {
            above.into_iter().for_each(|above| direct.entry(above).or_default().push(class));
        }
        direct
    }
}
