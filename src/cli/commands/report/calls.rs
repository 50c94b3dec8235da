//! The call graphs of all policies. In a large program thousands of sites have the same hundreds of targets, so each list
//! of targets stands once.

use pointsim_bytecode::{ClassId, MethodId};
use pointsim_metrics::{CallGraph, Rank};
use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};

use super::data::shown;
use super::shared::Shared;
use crate::format::json::Stream;
use crate::format::place::Place;
use crate::{Method, Project};

#[derive(Default)]
pub struct Calls {
    classes: Shared<ClassId>,
    /// For each of those: Java's name, the source file, and whether it is in the application.
    class_details: Vec<(String, String, bool)>,
    methods: Shared<MethodId>,
    /// For each of those: the class, and the name with the parameters.
    method_details: Vec<(usize, String)>,
    kinds: Shared<&'static str>,
    targets: Shared<Box<[u32]>>,
    /// The caller or -1, the line or -1, the kind and the targets.
    sites: Shared<[i32; 4]>,
}

impl Calls {
    pub fn add(&mut self, project: &Project, graph: &CallGraph, policy: u32) {
        let positions: Vec<_> =
            graph.methods.values().map(|node| self.add_method(project, node.method, policy)).collect();
        let position = |rank: Rank| positions[rank.as_u32() as usize];
        for site in &graph.sites {
            let targets = site.callees().map(|callee| position(callee) as u32).collect();
            let (kind, targets) = (self.kinds.insert(site.kind.name(), policy), self.targets.insert(targets, policy));
            let caller = site.caller.map_or(-1, |caller| position(caller) as i32);
            self.sites.insert([caller, site.line.map_or(-1, |line| line as i32), kind as i32, targets as i32], policy);
        }
    }

    /// The number by which the page knows a method. One that no policy reaches gets one too.
    pub fn position(&mut self, method: Method) -> usize {
        self.add_method(method.project, method.id, 0)
    }

    /// The number by which it knows a list of methods.
    pub fn list(&mut self, methods: &[Method]) -> usize {
        let positions = methods.iter().map(|&method| self.position(method) as u32).collect();
        self.targets.insert(positions, 0)
    }

    fn add_method(&mut self, project: &Project, method: MethodId, policy: u32) -> usize {
        let (program, position) = (project.program(), self.methods.insert(method, policy));
        if position == self.method_details.len() {
            let class = program.method(method).class;
            let (owner, class_name) = (self.classes.insert(class, policy), program.java_class_name(class));
            if owner == self.class_details.len() {
                let path = Place::of_method(program, method).file;
                let file = shown(path.rsplit('/').next().unwrap_or_default());
                self.class_details.push((shown(&class_name), file, project.application.has_class(program, class)));
            }
            self.method_details.push((owner, shown(&program.java_method_name(method)[class_name.len() + 1..])));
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
