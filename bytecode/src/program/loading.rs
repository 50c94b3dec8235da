//! Turns class files, array names and synthetic definitions into [`Class`]es.

use std::sync::PoisonError;

use cranelift_entity::EntityRef;

use super::{Class, ClassId, FieldId, MemberInfo, MethodId, Program, Source, Symbol};
use crate::classfile::{Access, ClassFile, Malformed, Member};
use crate::classpath::{Damage, Tier};
use crate::descriptor::{Signature, Type};

/// A member of a synthetic class.
#[derive(Clone, Debug)]
pub struct Declaration {
    pub name: String,
    pub descriptor: String,
    pub access: Access,
}

impl Declaration {
    pub fn new(name: impl Into<String>, descriptor: impl Into<String>, access: Access) -> Self {
        Self { name: name.into(), descriptor: descriptor.into(), access }
    }
}

/// A synthetic class. Its descriptors must be well-formed.
#[derive(Clone, Debug)]
pub struct Definition {
    pub tier: Tier,
    pub superclass: ClassId,
    pub interfaces: Vec<ClassId>,
    pub fields: Vec<Declaration>,
    pub methods: Vec<Declaration>,
}

impl Class {
    fn without_members(source: Source, access: Access, superclass: ClassId) -> Self {
        Self {
            source,
            tier: None,
            access,
            superclass: Some(superclass),
            interfaces: Box::default(),
            fields: Box::default(),
            methods: Box::default(),
            initializer: None,
            has_concrete_method: false,
            has_annotated_member: false,
            method_names: Box::default(),
            by_name: Default::default(),
        }
    }
}

impl Program {
    /// Defines a synthetic class, unless one of this name is defined already.
    ///
    /// The name should contain a character that no class file may use, such as `;`, or be unique in another way.
    pub fn define(&self, name: &str, definition: impl FnOnce() -> Definition) -> ClassId {
        let class: ClassId = self.classes.intern(name);
        self.classes.get(class).1.class.get_or_init(|| {
            let Definition { tier, superclass, interfaces, fields, methods } = definition();
            let declare = |member: &Declaration| MemberInfo {
                class,
                name: self.symbol(&member.name),
                descriptor: self.symbol(&member.descriptor),
                access: member.access,
                arity: arity(&member.descriptor).unwrap_or(0),
                entry: None,
                is_missing: false,
                is_annotated: false,
            };
            let mut defined = Class::without_members(Source::Synthetic, Access::FINAL | Access::SYNTHETIC, superclass);
            (defined.tier, defined.interfaces) = (Some(tier), interfaces.into());
            self.add_members(&mut defined, fields.iter().map(declare).collect(), methods.iter().map(declare).collect());
            defined
        });
        class
    }

    /// Reads one class. It never loads another, so a cyclic hierarchy cannot make it wait for itself.
    pub(super) fn load(&self, class: ClassId, name: &str) -> Class {
        if name.starts_with('[') {
            return self.array(name);
        }
        let damaged = |cause: Malformed| Damage { location: self.class_path.location(name), cause: cause.0 };
        let source = match self.class_path.read(name) {
            None => Source::Missing,
            Some(Err(damage)) => Source::Damaged(damage),
            Some(Ok(bytes)) => match self.read(class, name, bytes) {
                Ok(read) => return read,
                Err(cause) => Source::Damaged(damaged(cause)),
            },
        };
        Class { tier: self.class_path.tier(name), ..Class::without_members(source, Access::PUBLIC, self.object) }
    }

    fn array(&self, name: &str) -> Class {
        if Type::parse(name).is_err() {
            return Class::without_members(Source::Missing, Access::PUBLIC, self.object);
        }
        let element = Type::parse(&name[1..]).ok().and_then(Type::reference).map(|element| self.class_id(element));
        Class {
            interfaces: [self.class_id("java/lang/Cloneable"), self.class_id("java/io/Serializable")].into(),
            ..Class::without_members(Source::Array { element }, Access::PUBLIC | Access::FINAL, self.object)
        }
    }

    fn read(&self, class: ClassId, name: &str, bytes: Vec<u8>) -> Result<Class, Malformed> {
        let file = ClassFile::parse(bytes)?;
        if file.name()? != name {
            return Err(Malformed(format!("it holds the class {}", file.name()?)));
        }
        let declare = |entry: &Member, is_method: bool| {
            let descriptor = file.utf8(entry.descriptor)?;
            let arity = if is_method { arity(&descriptor) } else { Type::parse(&descriptor).map(|_| 0) }?;
            let (name, descriptor) = (self.symbol(&file.utf8(entry.name)?), self.symbol(&descriptor));
            Ok(MemberInfo {
                class,
                name,
                descriptor,
                access: entry.access,
                arity,
                entry: Some(*entry),
                is_missing: false,
                is_annotated: file.attribute(entry.attributes, "RuntimeVisibleAnnotations").is_some(),
            })
        };
        let fields = file.fields.iter().map(|entry| declare(entry, false)).collect::<Result<_, Malformed>>()?;
        let methods = file.methods.iter().map(|entry| declare(entry, true)).collect::<Result<_, Malformed>>()?;
        let superclass = file.superclass()?.map(|name| self.class_id(&name));
        let interfaces = file.interfaces()?.iter().map(|name| self.class_id(name)).collect();
        let access = file.access;
        let mut read = Class {
            tier: self.class_path.tier(name),
            superclass: superclass.or((class != self.object).then_some(self.object)),
            interfaces,
            ..Class::without_members(Source::File(Box::new(file)), access, self.object)
        };
        self.add_members(&mut read, fields, methods);
        Ok(read)
    }

    fn add_members(&self, class: &mut Class, fields: Vec<MemberInfo>, methods: Vec<MemberInfo>) {
        class.has_annotated_member = fields.iter().chain(&methods).any(|member| member.is_annotated);
        class.fields = fields.into_iter().map(|field| FieldId::new(self.fields.push(field))).collect();
        class.has_concrete_method = methods.iter().any(|method| !method.access.has(Access::ABSTRACT | Access::STATIC));
        class.methods = methods.into_iter().map(|method| MethodId::new(self.methods.push(method))).collect();
        class.initializer = class.methods.iter().copied().find(|&it| self.is_class_initializer(self.method(it)));
        let key = |method: MethodId| (self.method(method).name, self.method(method).descriptor);
        class.method_names = class.methods.iter().map(|&method| key(method).0).collect();
        class.by_name = class.methods.iter().map(|&method| (key(method), method)).collect();
    }

    /// The one stand-in for a member that resolution did not find, as an index into `table`.
    pub(super) fn stand_in(
        &self,
        table: &boxcar::Vec<MemberInfo>,
        (class, name, descriptor): (ClassId, Symbol, Symbol),
        is_static: bool,
    ) -> usize {
        let access = if is_static { Access::PUBLIC | Access::STATIC } else { Access::PUBLIC };
        let arity = arity(self.text(descriptor)).unwrap_or(0);
        let member =
            MemberInfo { class, name, descriptor, access, arity, entry: None, is_missing: true, is_annotated: false };
        let mut stand_ins = self.stand_ins.lock().unwrap_or_else(PoisonError::into_inner);
        *stand_ins.entry((class, name, descriptor, is_static)).or_insert_with(|| table.push(member))
    }
}

fn arity(descriptor: &str) -> Result<u8, Malformed> {
    Signature::parse(descriptor).map(|signature| signature.parameters.len() as u8)
}
