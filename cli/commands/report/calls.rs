//! The call graphs of all policies. In a large program thousands of sites have the same hundreds of targets, so each list
//! of targets stands once.

use pointsim::{CallGraph, Class, Method};
use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};

use super::data::shown;
use super::shared::Shared;
use crate::format::json::Stream;

#[derive(Default)]
pub struct Calls {
    classes: Shared<Class<'static>>,
    /// For each of those: Java's name, the source file, and whether it is in the application.
    class_details: Vec<(String, String, bool)>,
    methods: Shared<Method<'static>>,
    /// For each of those: the class, and the name with the parameters.
    method_details: Vec<(usize, String)>,
    kinds: Shared<&'static str>,
    targets: Shared<Box<[u32]>>,
    /// The caller or -1, the line or -1, the kind and the targets.
    sites: Shared<[i32; 4]>,
}

impl Calls {
    pub fn add(&mut self, graph: &CallGraph<'_, 'static>, policy: u32) {
        let positions: Vec<_> = graph.nodes().map(|node| self.add_method(node.method, policy)).collect();
        for site in graph.sites() {
            let targets = site.callees().map(|callee| positions[callee] as u32).collect();
            let (kind, targets) = (self.kinds.insert(site.kind(), policy), self.targets.insert(targets, policy));
            let caller = site.caller().map_or(-1, |caller| positions[caller] as i32);
            self.sites
                .insert([caller, site.line().map_or(-1, |line| line as i32), kind as i32, targets as i32], policy);
        }
    }

    /// The number by which the page knows a method. One that no policy reaches gets one too.
    pub fn position(&mut self, method: Method<'static>) -> usize {
        self.add_method(method, 0)
    }

    /// The same for a method of a call graph that has been added.
    pub fn position_of_reached(&self, method: Method) -> usize {
        let methods: &Shared<Method> = &self.methods;
        methods.position(&method).expect("a verdict is on a reached method")
    }

    /// The number by which it knows a list of methods.
    pub fn list(&mut self, methods: &[Method<'static>]) -> usize {
        let positions = methods.iter().map(|&method| self.position(method) as u32).collect();
        self.targets.insert(positions, 0)
    }

    fn add_method(&mut self, method: Method<'static>, policy: u32) -> usize {
        let position = self.methods.insert(method, policy);
        if position == self.method_details.len() {
            let class = method.class();
            let (owner, class_name) = (self.classes.insert(class, policy), class.java_name());
            if owner == self.class_details.len() {
                let file = shown(class.file().rsplit('/').next().unwrap_or_default());
                self.class_details.push((shown(&class_name), file, class.is_in_application()));
            }
            self.method_details.push((owner, shown(&method.java_name()[class_name.len() + 1..])));
        }
        position
    }
}

/// Each method and each site ends with the set of its policies. The sites are one flat list of numbers.
impl Serialize for Calls {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let methods = || self.method_details.iter().zip(&self.methods.items);
        let sites = || self.sites.items.iter().flat_map(|&(site, policies)| site.into_iter().chain([policies as i32]));
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("classes", &self.class_details)?;
        map.serialize_entry(
            "methods",
            &Stream(|| methods().map(|((class, name), (_, policies))| (class, name, policies))),
        )?;
        map.serialize_entry("kinds", &Stream(|| self.kinds.values()))?;
        map.serialize_entry("targets", &Stream(|| self.targets.values()))?;
        map.serialize_entry("sites", &Stream(sites))?;
        map.end()
    }
}
