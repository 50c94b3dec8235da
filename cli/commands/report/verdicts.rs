//! The report's share of `casts`, `devirt`, `escapes` and `effects`.
//!
//! A large program has tens of thousands of verdicts, so each is a short array of numbers. `page/verdicts.js` reads them.

use pointsim::{Analysis, Field, Site};
use rustc_hash::FxHashSet;
use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};

use super::calls::Calls;
use super::data::shown;
use super::shared::Shared;
use crate::format::gap_name;
use crate::format::json::Stream;
use crate::format::object::Object;

/// All lists in full would have the size of the methods times the fields.
const FIELDS_SHOWN: usize = 5;

/// A position in [`Verdicts::texts`].
type Text = usize;
/// The method, the line and the bytecode index.
type Instruction = (usize, Option<u32>, Option<u16>);
/// The class, the number of failing objects, the first of them, and the gap.
type Cast = (Instruction, Text, usize, Option<Text>, Option<Text>);
/// The declared method, the list of targets, the basis, and the gap.
type Call = (Instruction, usize, usize, Option<Text>, Option<Text>);
/// The class, the scope, the cause, and the static field.
type Allocation = (Instruction, Text, Text, Option<Text>, Option<Text>);
/// The method, its reads and its writes in [`Verdicts::fields`], and the flags `native` and `unknown` as 0 or 1.
type Effect = (usize, usize, usize, u8, u8);

#[derive(Default)]
pub struct Verdicts {
    texts: Shared<String>,
    /// The length of a list of fields, and the first of them.
    fields: Shared<(usize, Vec<Text>)>,
    casts: Shared<Cast>,
    calls: Shared<Call>,
    allocations: Shared<Allocation>,
    effects: Shared<Effect>,
}

impl Verdicts {
    pub fn add(&mut self, analysis: &Analysis<'static>, methods: &mut Calls, policy: u32) {
        for cast in analysis.casts() {
            let class = self.text(&cast.class.java_name());
            let first = cast.failing.first().map(|&object| self.text(&Object::from(object).to_string()));
            let gap = cast.gap.map(|gap| self.text(&gap_name(analysis.gap_set(), gap)));
            self.casts.insert((instruction(methods, cast.site), class, cast.failing.len(), first, gap), policy);
        }
        for call in analysis.virtual_calls() {
            let (declared, targets) = (methods.position(call.declared), methods.list(&call.targets));
            let basis = call.basis.map(|basis| self.text(basis));
            let gap = call.gap.map(|gap| self.text(&gap_name(analysis.gap_set(), gap)));
            self.calls.insert((instruction(methods, call.site), declared, targets, basis, gap), policy);
        }
        for allocation in analysis.allocations() {
            let (class, scope) = (self.text(&allocation.class.java_name()), self.text(allocation.scope.name()));
            let cause = allocation.cause.map(|cause| self.text(cause));
            let field = allocation.field.map(|field| self.text(&field.java_name()));
            self.allocations.insert((instruction(methods, allocation.site), class, scope, cause, field), policy);
        }
        self.add_effects(analysis, methods, policy);
    }

    fn add_effects(&mut self, analysis: &Analysis<'static>, methods: &mut Calls, policy: u32) {
        let found =
            analysis.effects(|method| method.class().is_in_application(), |field| field.class().is_in_application());
        for each in &found.methods {
            let (own, all) = (&found.effects[each.own], &found.effects[each.all]);
            let reads = self.field_list(analysis, &own.reads, &all.reads);
            let writes = self.field_list(analysis, &own.writes, &all.writes);
            let effect = (methods.position(each.method), reads, writes, all.is_native.into(), all.is_unknown.into());
            self.effects.insert(effect, policy);
        }
    }

    /// The fields that the method's own code accesses come first.
    #[allow(clippy::mutable_key_type, reason = "a handle is hashed and compared by what never changes")]
    fn field_list(&mut self, analysis: &Analysis, own: &[Field], all: &[Field]) -> usize {
        let mut seen = FxHashSet::default();
        let first = own.iter().chain(all).filter(|&&field| seen.insert(field)).take(FIELDS_SHOWN);
        let names = first.map(|&field| {
            if field == analysis.project().elements() {
                self.text("array elements")
            } else {
                self.text(&field.java_name())
            }
        });
        let list = (all.len(), names.collect());
        self.fields.insert(list, 0)
    }

    fn text(&mut self, text: &str) -> Text {
        self.texts.insert(shown(text), 0)
    }
}

fn instruction(methods: &Calls, site: Site) -> Instruction {
    (methods.position_of_reached(site.method()), site.line(), site.bci())
}

/// Each verdict is paired with the set of its policies.
impl Serialize for Verdicts {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("texts", &Stream(|| self.texts.values()))?;
        map.serialize_entry("fields", &Stream(|| self.fields.values()))?;
        map.serialize_entry("casts", &self.casts.items)?;
        map.serialize_entry("calls", &self.calls.items)?;
        map.serialize_entry("allocations", &self.allocations.items)?;
        map.serialize_entry("effects", &self.effects.items)?;
        map.end()
    }
}
