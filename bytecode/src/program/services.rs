//! What `ServiceLoader` can find: the providers in module descriptors and in `META-INF/services`.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::{ClassId, Program};
use crate::classfile::ClassFile;
use crate::classpath::{SERVICES, Tier, is_service_file};
use crate::timing::{self, Phase};

/// The providers of each service, by the service's name.
pub(super) type Services = BTreeMap<String, Vec<ClassId>>;

impl Program {
    /// The services that have a provider, in the order of their names.
    pub fn services(&self) -> Vec<ClassId> {
        self.service_table().keys().map(|name| self.class_id(name)).collect()
    }

    /// The providers of a service, each once: those of the JDK's modules, those of other module descriptors, then
    /// those of service files in class path order.
    ///
    /// A provider may be missing. One that a module names may have a static `provider()` in place of a constructor.
    pub fn service_providers(&self, service: ClassId) -> Vec<ClassId> {
        self.service_table().get(self.class_name(service)).cloned().unwrap_or_default()
    }

    fn service_table(&self) -> &Services {
        self.services.get_or_init(|| timing::charge(Phase::Loading, || self.read_services()))
    }

    /// A file that cannot be read is passed over here. The class path has it among its damage.
    fn read_services(&self) -> Services {
        let mut services = Services::new();
        let mut seen = FxHashSet::default();
        let mut add = |service: &str, provider: &str| {
            let provider = self.class_id(provider);
            if seen.insert((self.class_id(service), provider)) {
                services.entry(service.to_owned()).or_default().push(provider);
            }
        };
        let mut descriptors = self.class_path.module_descriptors();
        descriptors.sort_by_key(|&(tier, _)| tier != Tier::Jdk);
        for descriptor in descriptors.into_iter().filter_map(|(_, bytes)| ClassFile::parse(bytes).ok()) {
            for (service, providers) in descriptor.provided_services().unwrap_or_default() {
                providers.iter().for_each(|provider| add(&service, provider));
            }
        }
        for file in self.class_path.resources_where(SERVICES, is_service_file).flatten() {
            let service = file.name[SERVICES.len()..].replace('.', "/");
            provider_names(&file.bytes).iter().for_each(|provider| add(&service, provider));
        }
        services
    }
}

/// A service file has one name a line, and comments from `#` on. The JVM refuses a line that is no name.
fn provider_names(bytes: &[u8]) -> Vec<String> {
    let text = String::from_utf8_lossy(bytes);
    let lines = text.trim_start_matches('\u{FEFF}').split(['\n', '\r']);
    let names = lines.map(|line| line.split_once('#').map_or(line, |(name, _)| name).trim());
    let is_name = |name: &&str| !name.is_empty() && !name.contains([' ', '\t', '=', ';', '[', '\0']);
    names.filter(is_name).map(|name| name.replace('.', "/")).collect()
}
