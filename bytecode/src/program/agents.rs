//! The Java agents among the inputs.

use super::{MethodId, Program};
use crate::classpath::Tier;

/// The attributes of a manifest, each with the method that the JVM calls in the class that it names.
const ATTRIBUTES: [(&str, &str); 3] =
    [("Premain-Class", "premain"), ("Launcher-Agent-Class", "agentmain"), ("Agent-Class", "agentmain")];

impl Program {
    /// The methods at which the agents start that some manifest names.
    pub fn agents(&self) -> Vec<MethodId> {
        let mut methods = Vec::new();
        for manifest in self.class_path.resources("META-INF/MANIFEST.MF") {
            let text = String::from_utf8_lossy(&manifest.bytes).replace("\r\n", "\n").replace("\n ", "");
            for (key, value) in text.lines().filter_map(|line| line.split_once(':')) {
                let (class, attribute) =
                    (value.trim().replace('.', "/"), ATTRIBUTES.iter().find(|it| it.0.eq_ignore_ascii_case(key)));
                let Some(&(_, name)) = attribute.filter(|_| self.class_path.tier(&class) == Some(Tier::Input)) else {
                    continue;
                };
                let descriptors =
                    ["(Ljava/lang/String;Ljava/lang/instrument/Instrumentation;)V", "(Ljava/lang/String;)V"];
                methods.extend(descriptors.iter().find_map(|it| self.find_method(self.class_id(&class), name, it)));
            }
        }
        methods.retain(|&method| self.method(method).is_static());
        methods
    }
}
