//! Resolution of symbolic references (JVMS 5.4.3) and selection of the method that a call runs (JVMS 5.4.6).
//!
//! Resolution never fails: what it cannot find becomes a stand-in whose `is_missing` is set, so that the call graph
//! keeps the edge and the analysis can report the gap.

use cranelift_entity::EntityRef;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::{ClassId, FieldId, MethodId, Program, Symbol};
use crate::classfile::{Access, Malformed, MemberRef};
use crate::descriptor::{Signature, Type};

type Key = (Symbol, Symbol);

impl Program {
    /// [`Self::declared`], for a name and a descriptor that are given as text.
    pub fn declared_method(&self, class: ClassId, name: &str, descriptor: &str) -> Option<MethodId> {
        self.declared(class, (self.symbol(name), self.symbol(descriptor)))
    }

    /// The method that a reference to it would resolve to, if there is one.
    pub fn find_method(&self, class: ClassId, name: &str, descriptor: &str) -> Option<MethodId> {
        self.look_up(class, (self.symbol(name), self.symbol(descriptor)))
    }

    /// The nearest field of this name, whatever its type.
    pub fn find_field(&self, class: ClassId, name: &str) -> Option<FieldId> {
        let name = self.symbol(name);
        self.visible_fields(class).find(|&field| self.field(field).name == name)
    }

    pub fn resolve_field(&self, reference: &MemberRef, is_static: bool) -> Result<FieldId, Malformed> {
        let class = self.class_id(&reference.class);
        let key = (self.symbol(&reference.name), self.symbol(&reference.descriptor));
        let found =
            self.visible_fields(class).find(|&field| (self.field(field).name, self.field(field).descriptor) == key);
        if let Some(field) = found.filter(|&field| self.field(field).is_static() == is_static) {
            return Ok(field);
        }
        Type::parse(&reference.descriptor)?;
        let owner = self.unknown_supertype(class).unwrap_or(class);
        Ok(FieldId::new(self.stand_in(&self.fields, (owner, key.0, key.1), is_static)))
    }

    pub fn resolve_method(&self, reference: &MemberRef, is_static: bool) -> Result<MethodId, Malformed> {
        let class = self.class_id(&reference.class);
        let key = (self.symbol(&reference.name), self.symbol(&reference.descriptor));
        let found = match &*reference.name {
            "<init>" => self.declared(class, key),
            _ => self.look_up(class, key).or_else(|| self.signature_polymorphic(class, key.0)),
        };
        if let Some(method) = found.filter(|&method| self.method(method).is_static() == is_static) {
            return Ok(method);
        }
        Signature::parse(&reference.descriptor)?;
        let owner = self.unknown_supertype(class).unwrap_or(class);
        Ok(MethodId::new(self.stand_in(&self.methods, (owner, key.0, key.1), is_static)))
    }

    /// Whether a call of this method may have any descriptor (JVMS 2.9.3).
    pub fn is_signature_polymorphic(&self, method: MethodId) -> bool {
        let info = self.method(method);
        let is_handle =
            matches!(self.class_name(info.class), "java/lang/invoke/MethodHandle" | "java/lang/invoke/VarHandle");
        is_handle && info.access.has(Access::NATIVE) && info.access.has(Access::VARARGS)
    }

    /// The method that `invokespecial` runs when code of `caller` names `resolved` through the class `named`.
    pub fn select_special(&self, caller: ClassId, named: ClassId, resolved: MethodId) -> MethodId {
        let info = self.method(resolved);
        match self.superclasses(caller) {
            [_, above @ ..] if above.contains(&named) && self.text(info.name) != "<init>" => {
                let key = (info.name, info.descriptor);
                let mut declared = above.iter().filter_map(|&class| self.declared(class, key));
                let nearest = declared.find(|&method| !self.method(method).is_static());
                nearest.or_else(|| self.interface_method(above[0], key)).unwrap_or(resolved)
            }
            _ => resolved,
        }
    }

    /// The method that a virtual or interface call of `resolved` runs on an instance of `class`.
    ///
    /// `None` means that the JVM would throw. Where a missing supertype might declare the method, the answer is a
    /// stand-in for that declaration.
    pub fn select(&self, class: ClassId, resolved: MethodId) -> Option<MethodId> {
        let info = self.method(resolved);
        if info.access.has(Access::PRIVATE) {
            return Some(resolved);
        }
        let key = (info.name, info.descriptor);
        let is_concrete = |&method: &MethodId| !self.method(method).access.has(Access::ABSTRACT);
        let selected =
            self.overrider(class, resolved).or_else(|| self.maximally_specific(class, key).find(is_concrete));
        selected.filter(is_concrete).or_else(|| {
            let owner = self.unknown_supertype(class)?;
            Some(MethodId::new(self.stand_in(&self.methods, (owner, key.0, key.1), false)))
        })
    }

    /// The lowest method in the superclass chain of `class` that can override `resolved` (JVMS 5.4.5).
    fn overrider(&self, class: ClassId, resolved: MethodId) -> Option<MethodId> {
        let info = self.method(resolved);
        let is_virtual = |&method: &MethodId| !self.method(method).access.has(Access::PRIVATE | Access::STATIC);
        let declared = |&above: &ClassId| self.declared(above, (info.name, info.descriptor)).filter(is_virtual);
        let is_open = |method: MethodId| self.method(method).access.has(Access::PUBLIC | Access::PROTECTED);
        if is_open(resolved) {
            return self.superclasses(class).iter().find_map(declared);
        }
        // A package-private method is overridden from its own package, and from anywhere once one of those
        // overriders has opened it up.
        let (mut lowest, mut opened) = (None, false);
        let downwards = self.superclasses(class).iter().rev().skip_while(|&&above| above != info.class);
        for method in downwards.filter_map(declared) {
            if opened || self.package(self.method(method).class) == self.package(info.class) {
                lowest = Some(method);
                opened |= is_open(method);
            }
        }
        lowest
    }

    pub fn package(&self, class: ClassId) -> &str {
        self.class_name(class).rsplit_once('/').map_or("", |(package, _)| package)
    }

    /// The method that `class` itself declares under this name and descriptor.
    pub fn declared(&self, class: ClassId, key: Key) -> Option<MethodId> {
        self.class(class).by_name.get(&key).copied()
    }

    fn look_up(&self, class: ClassId, key: Key) -> Option<MethodId> {
        // An interface inherits only the public methods of `Object`.
        let is_interface = self.class(class).is_interface();
        let is_inherited = |&method: &MethodId| {
            !is_interface || self.method(method).class == class || self.method(method).access.has(Access::PUBLIC)
        };
        let in_classes = self.superclasses(class).iter().find_map(|&above| self.declared(above, key));
        in_classes.filter(is_inherited).or_else(|| self.interface_method(class, key))
    }

    /// A maximally-specific superinterface method, with code if one has any.
    fn interface_method(&self, class: ClassId, key: Key) -> Option<MethodId> {
        self.maximally_specific(class, key).min_by_key(|&method| self.method(method).access.has(Access::ABSTRACT))
    }

    /// The maximally-specific superinterface methods of JVMS 5.4.3.3.
    fn maximally_specific(&self, class: ClassId, key: Key) -> impl Iterator<Item = MethodId> {
        let declared = self.superinterfaces(class).iter().filter_map(move |&interface| self.declared(interface, key));
        let candidates = declared.filter(|&method| !self.method(method).access.has(Access::PRIVATE | Access::STATIC));
        let others = candidates.clone();
        candidates.filter(move |&method| {
            let is_lower =
                |other| other != method && self.is_subtype(self.method(other).class, self.method(method).class);
            !others.clone().any(is_lower)
        })
    }

    fn signature_polymorphic(&self, class: ClassId, name: Symbol) -> Option<MethodId> {
        let mut methods = self.class(class).methods.iter().copied();
        methods.find(|&method| self.method(method).name == name && self.is_signature_polymorphic(method))
    }

    /// Fields in the order of lookup: a class, then its interfaces depth first, then its superclass.
    fn visible_fields(&self, class: ClassId) -> impl Iterator<Item = FieldId> {
        let mut classes = self.superclasses(class).iter().copied();
        let (mut interfaces, mut seen) = (SmallVec::<[ClassId; 8]>::new(), FxHashSet::default());
        let owners = std::iter::from_fn(move || {
            let interface = std::iter::from_fn(|| interfaces.pop()).find(|&interface| seen.insert(interface));
            let owner = self.class(interface.or_else(|| classes.next())?);
            interfaces.extend(owner.interfaces.iter().rev().copied());
            Some(owner)
        });
        owners.flat_map(|owner| owner.fields.iter().copied())
    }
}
