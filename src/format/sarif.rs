//! SARIF 2.1.0, the format in which code scanners hand their findings to editors and code hosts.

use std::io::{self, Write};

use pointsim_metrics::Gaps;
use serde_json::{Value, json};

use super::escape;
use super::place::Place;

/// The one check that a log is about.
pub struct Rule {
    pub id: &'static str,
    pub description: &'static str,
    /// `warning` or `note`.
    pub level: &'static str,
}

pub struct Finding<'a> {
    pub place: &'a Place,
    pub message: String,
    /// Further places, each with what happens there.
    pub related: Vec<(&'a Place, String)>,
}

pub struct Log<'a> {
    pub rule: Rule,
    pub findings: Vec<Finding<'a>>,
    pub gaps: &'a Gaps,
    /// The folder of the sources, as the consumer sees it from the root of its repository.
    pub source_root: &'a str,
}

impl Log<'_> {
    pub fn write(&self, out: &mut impl Write) -> io::Result<()> {
        let Rule { id, description, level } = self.rule;
        let rule =
            json!({"id": id, "shortDescription": message(description), "defaultConfiguration": {"level": level}});
        let warning =
            |summary| json!({"level": "warning", "message": message(&format!("The run has gaps: {summary}."))});
        let notifications: Vec<_> = self.gaps.summary().map(warning).into_iter().collect();
        let run = json!({
            "tool": {"driver": {"name": "pointsim", "version": env!("CARGO_PKG_VERSION"), "rules": [rule]}},
            "invocations": [{"executionSuccessful": true, "toolExecutionNotifications": notifications}],
            "results": self.findings.iter().map(|finding| self.result(finding)).collect::<Vec<_>>(),
        });
        let schema = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";
        super::json::write(out, &json!({"$schema": schema, "version": "2.1.0", "runs": [run]}))
    }

    fn result(&self, finding: &Finding) -> Value {
        let related = finding.related.iter().enumerate().map(|(id, (place, text))| {
            let mut location = self.location(place);
            (location["id"], location["message"]) = (id.into(), message(text));
            location
        });
        json!({
            "ruleId": self.rule.id,
            "level": self.rule.level,
            "message": message(&finding.message),
            "locations": [self.location(finding.place)],
            "relatedLocations": related.collect::<Vec<_>>(),
        })
    }

    fn location(&self, place: &Place) -> Value {
        let path = format!("{}/{}", self.source_root, place.file);
        let segments: Vec<_> =
            path.split('/').filter(|segment| !matches!(*segment, "" | ".")).map(percent_encoded).collect();
        let mut physical = json!({"artifactLocation": {"uri": segments.join("/"), "uriBaseId": "%SRCROOT%"}});
        if let Some(line) = place.line.filter(|&line| line > 0) {
            physical["region"] = json!({"startLine": line});
        }
        let logical =
            json!({"fullyQualifiedName": place.java_method, "decoratedName": place.method, "kind": "function"});
        json!({"physicalLocation": physical, "logicalLocations": [logical]})
    }
}

/// In a message, braces would start a placeholder and `[text](target)` a link.
fn message(text: &str) -> Value {
    json!({"text": escape::terminal(text).replace('{', "{{").replace('}', "}}").replace("](", "\\](")})
}

fn percent_encoded(segment: &str) -> String {
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"-._~$".contains(&byte);
    segment.bytes().map(|byte| if is_plain(byte) { char::from(byte).into() } else { format!("%{byte:02X}") }).collect()
}
