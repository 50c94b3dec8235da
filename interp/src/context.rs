//! Interned contexts, and what their elements mean.

use cranelift_entity::{PrimaryMap, entity_impl};
use pointsim_bytecode::{ClassId, MethodId, Program};
use pointsim_contexts::{Context, Element};
use rustc_hash::FxHashMap;

use crate::{Object, ObjectId, Set, Sets, Site};

/// A set of receivers may have thousands, and its description stands in every row of an export.
const OBJECTS_SHOWN: usize = 4;

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ContextId(u32);
entity_impl!(ContextId, "context");

impl ContextId {
    pub const EMPTY: Self = Self(0);
}

/// The meaning of an [`Element`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    /// What a policy is given for receivers that it does not split.
    Anything,
    Call(Site),
    /// An allocation site, as its object without a heap context.
    Object(ObjectId),
    Objects(Set),
    Class(ClassId),
    /// The place that makes a container. The container's own code runs in a context that starts with this.
    Owner(Site),
}

impl From<Part> for Element {
    fn from(part: Part) -> Self {
        let at = |tag, site: Site| (tag, site.bci.map_or(0, |bci| u64::from(bci) + 1), site.method.as_u32());
        let (tag, high, low) = match part {
            Part::Anything => (0, 0, 0),
            Part::Call(site) => at(1, site),
            Part::Object(object) => (2, 0, object.as_u32()),
            Part::Objects(set) => (3, 0, set.bits()),
            Part::Class(class) => (4, 0, class.as_u32()),
            Part::Owner(site) => at(5, site),
        };
        Element::from_bits(tag << 56 | high << 32 | u64::from(low))
    }
}

impl From<Element> for Part {
    fn from(element: Element) -> Self {
        let (tag, high, low) = (element.bits() >> 56, (element.bits() >> 32) & 0xFF_FFFF, element.bits() as u32);
        let site = || Site { method: MethodId::from_u32(low), bci: high.checked_sub(1).map(|bci| bci as u16) };
        match tag {
            1 => Self::Call(site()),
            2 => Self::Object(ObjectId::from_u32(low)),
            3 => Self::Objects(Set::from_bits(low)),
            4 => Self::Class(ClassId::from_u32(low)),
            5 => Self::Owner(site()),
            _ => Self::Anything,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Contexts {
    contexts: PrimaryMap<ContextId, Context>,
    ids: FxHashMap<Context, ContextId>,
    /// The same for those of one element, which most policies have. Its entries take less of the cache.
    short_ids: FxHashMap<u64, ContextId>,
}

impl Default for Contexts {
    fn default() -> Self {
        let mut contexts =
            Self { contexts: PrimaryMap::new(), ids: FxHashMap::default(), short_ids: FxHashMap::default() };
        contexts.contexts.push(Context::empty());
        contexts
    }
}

impl Contexts {
    pub fn intern(&mut self, context: Context) -> ContextId {
        match context[..] {
            [] => ContextId::EMPTY,
            [only] => *self.short_ids.entry(only.bits()).or_insert_with(|| self.contexts.push(context)),
            _ => *self.ids.entry(context).or_insert_with_key(|context| self.contexts.push(context.clone())),
        }
    }

    pub fn elements(&self, context: ContextId) -> &[Element] {
        &self.contexts[context]
    }

    /// For a person, such as `[p/C.m:()V@5]`.
    pub fn describe(
        &self,
        context: ContextId,
        program: &Program,
        sets: &Sets,
        objects: &PrimaryMap<ObjectId, Object>,
    ) -> String {
        let object = |object: ObjectId| objects[object].name(program);
        let parts = self.parts(context).map(|part| match part {
            Part::Anything => "*".to_owned(),
            Part::Call(site) => site.name(program),
            Part::Owner(site) => format!("the container of {}", site.name(program)),
            Part::Object(allocation) => object(allocation),
            Part::Class(class) => program.class_name(class).to_owned(),
            Part::Objects(set) => {
                let mut shown: Vec<_> = sets.iter(set).take(OBJECTS_SHOWN).map(object).collect();
                if let left_out @ 1.. = sets.len(set) - shown.len() {
                    shown.push(format!("and {left_out} more"));
                }
                format!("{{{}}}", shown.join(", "))
            }
        });
        format!("[{}]", parts.collect::<Vec<_>>().join(", "))
    }

    /// The sets that contexts consist of.
    pub(crate) fn sets(&self) -> impl Iterator<Item = Set> {
        let parts = self.contexts.keys().flat_map(|context| self.parts(context));
        parts.filter_map(|part| if let Part::Objects(set) = part { Some(set) } else { None })
    }

    pub fn parts(&self, context: ContextId) -> impl Iterator<Item = Part> {
        self.contexts[context].iter().map(|&element| element.into())
    }
}
