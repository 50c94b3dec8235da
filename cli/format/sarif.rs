//! SARIF 2.1.0, the format in which code scanners hand their findings to editors and code hosts.
//!
//! Beyond the standard, it meets what GitHub's "SARIF support for code scanning" requires.

use std::fs;
use std::io::{self, Write};
use std::path::PathBuf;

use pointsim::{GapSet, Place, SourceFiles, Tier};
use pointsim_plumbing::{escape, grouped};
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::line_hash;

/// Of the results of one run, GitHub shows this many.
const MOST_SHOWN: usize = 5_000;
/// It rejects a run with more.
const MOST_ACCEPTED: usize = 25_000;

pub struct Rule {
    pub id: &'static str,
    pub name: &'static str,
    pub summary: &'static str,
    pub description: &'static str,
    /// What to do about a finding. It reads as plain text and as Markdown.
    pub help: &'static str,
    /// `warning` or `note`.
    pub level: &'static str,
}

pub struct Finding<'a> {
    pub rule: &'static Rule,
    pub place: &'a Place,
    pub message: String,
    /// Further places, each with what happens there.
    pub related: Vec<(&'a Place, String)>,
    /// What it is about, in words that stay when lines move.
    pub key: String,
    /// Whether the baseline has it, so that it is left out.
    pub is_known: bool,
}

pub struct Log<'a> {
    /// Keeps one command's results from replacing those of another on a code host.
    pub category: &'static str,
    pub rules: &'static [Rule],
    pub findings: Vec<Finding<'a>>,
    pub gaps: &'a GapSet,
    /// Absolute, or as the consumer sees them from the root of its repository.
    pub source_roots: &'a [PathBuf],
}

impl Log<'_> {
    /// The warning, if there are more results than GitHub takes.
    pub fn excess(&self) -> Option<String> {
        let count = self.findings.iter().filter(|finding| !finding.is_known).count();
        let [all, shown, accepted] = [count, MOST_SHOWN, MOST_ACCEPTED].map(|number| grouped(number as u64));
        (count > MOST_SHOWN).then(|| {
            format!(
                "the SARIF log has {all} results, but GitHub shows only {shown} and rejects a log with more than \
                 {accepted}; narrow it with --app or --baseline"
            )
        })
    }

    pub fn write(&self, out: &mut impl Write) -> io::Result<()> {
        let warnings = self.gaps.summary().map(|summary| format!("The run has gaps: {summary}.")).into_iter();
        let warnings = warnings.chain(self.excess().map(|excess| format!("Note that {excess}.")));
        let notifications: Vec<_> =
            warnings.map(|text| json!({"level": "warning", "message": message(&text)})).collect();
        let sources = SourceFiles::new(self.source_roots);
        let (mut occurrences, mut hashes) = (FxHashMap::default(), FxHashMap::default());
        let results = self.findings.iter().filter_map(|finding| {
            let occurrence = occurrences.entry(&finding.key).and_modify(|count| *count += 1).or_insert(1);
            let of_file =
                || Some(line_hash::of_lines(&String::from_utf8_lossy(&fs::read(sources.find(finding.place)?).ok()?)));
            let lines = hashes.entry(&finding.place.file).or_insert_with(of_file).as_ref();
            let of_line = lines.and_then(|lines| lines.get(line_of(finding.place) as usize - 1)).cloned();
            let fingerprint = of_line.unwrap_or_else(|| format!("{:016x}:{occurrence}", hash(&finding.key)));
            (!finding.is_known).then(|| self.result(&sources, finding, &fingerprint))
        });
        let (version, rules) = (env!("CARGO_PKG_VERSION"), Vec::from_iter(self.rules.iter().map(descriptor)));
        let run = json!({
            "tool": {"driver": {"name": "pointsim", "version": version, "semanticVersion": version, "rules": rules}},
            "automationDetails": {"id": format!("pointsim/{}/", self.category)},
            "invocations": [{"executionSuccessful": true, "toolExecutionNotifications": notifications}],
            "results": results.collect::<Vec<_>>(),
        });
        let schema = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";
        super::json::write(out, &json!({"$schema": schema, "version": "2.1.0", "runs": [run]}))
    }

    fn result(&self, sources: &SourceFiles, finding: &Finding, fingerprint: &str) -> Value {
        let related = finding.related.iter().enumerate().map(|(id, (place, text))| {
            let mut location = self.location(sources, place, place.tier == Some(Tier::Input));
            (location["id"], location["message"]) = (id.into(), message(text));
            location
        });
        json!({
            "ruleId": finding.rule.id,
            "ruleIndex": self.rules.iter().position(|rule| rule.id == finding.rule.id),
            "level": finding.rule.level,
            "message": message(&finding.message),
            "locations": [self.location(sources, finding.place, true)],
            "relatedLocations": related.collect::<Vec<_>>(),
            // GitHub reads no other fingerprint than the one of this name.
            "partialFingerprints": {"primaryLocationLineHash": fingerprint},
        })
    }

    /// A file of the application that is not found is taken to lie under the first root.
    fn location(&self, sources: &SourceFiles, place: &Place, is_own: bool) -> Value {
        let first = self.source_roots.first().filter(|_| is_own && place.tier != Some(Tier::Jdk));
        let file = sources.find(place).or_else(|| first.map(|root| root.join(place.file.trim_start_matches('/'))));
        let path = file
            .as_ref()
            .map_or(place.file.clone(), |file| file.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/"));
        let segments = path.split('/').filter(|segment| !matches!(*segment, "" | "."));
        let path = segments.map(percent_encoded).collect::<Vec<_>>().join("/");
        let artifact = match file {
            Some(file) if file.has_root() => json!({"uri": format!("file:///{path}")}),
            None if !is_own => json!({"uri": path}),
            _ => json!({"uri": path, "uriBaseId": "%SRCROOT%"}),
        };
        let physical = json!({"artifactLocation": artifact, "region": {"startLine": line_of(place)}});
        let kind = if place.method.contains(":(") { "function" } else { "type" };
        let logical = json!({"fullyQualifiedName": place.java_method, "decoratedName": place.method, "kind": kind});
        json!({"physicalLocation": physical, "logicalLocations": [logical]})
    }
}

/// GitHub requires one.
fn line_of(place: &Place) -> u32 {
    place.line.unwrap_or(1).max(1)
}

fn descriptor(rule: &Rule) -> Value {
    json!({
        "id": rule.id,
        "name": rule.name,
        "shortDescription": message(rule.summary),
        "fullDescription": message(rule.description),
        "help": {"text": rule.help, "markdown": rule.help},
        "defaultConfiguration": {"level": rule.level},
    })
}

/// FNV-1a. A code host stores fingerprints, so this must not change with a library's version.
fn hash(text: &str) -> u64 {
    text.bytes().fold(0xcbf2_9ce4_8422_2325, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3))
}

/// In a message, braces would start a placeholder and `[text](target)` a link.
fn message(text: &str) -> Value {
    json!({"text": escape::terminal(text).replace('{', "{{").replace('}', "}}").replace("](", "\\](")})
}

fn percent_encoded(segment: &str) -> String {
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"-._~$".contains(&byte);
    segment.bytes().map(|byte| if is_plain(byte) { char::from(byte).into() } else { format!("%{byte:02X}") }).collect()
}
