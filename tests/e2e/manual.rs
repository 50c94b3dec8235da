//! The pages of the manual lead to what exists.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use pointsim_testkit::repository;

use crate::support::pointsim;

fn pages() -> Vec<PathBuf> {
    let docs = fs::read_dir(repository().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    docs.filter(|path| path.extension().is_some_and(|it| it == "md")).chain([repository().join("README.md")]).collect()
}

/// As GitHub makes them of the headings.
fn anchors(page: &Path) -> BTreeSet<String> {
    let anchor = |heading: &str| {
        let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.chars().filter(|&it| it.is_alphanumeric() || it == '-').collect()
    };
    fs::read_to_string(page).unwrap().lines().filter(|line| line.starts_with('#')).map(anchor).collect()
}

#[test]
fn every_link_has_a_target() {
    let (mut count, mut broken) = (0, Vec::new());
    for page in pages() {
        for link in fs::read_to_string(&page).unwrap().split("](").skip(1).filter_map(|rest| rest.split(')').next()) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            count += 1;
            if !target.exists() || !anchor.is_empty() && !anchors(&target).contains(anchor) {
                broken.push(format!("{}: {link}", page.display()));
            }
        }
    }
    assert!(count > 100 && broken.is_empty(), "{broken:#?}");
}

#[test]
fn every_command_line_has_only_options_of_its_command() {
    let (mut count, mut unknown) = (0, Vec::new());
    for page in pages() {
        for line in fs::read_to_string(&page).unwrap().lines() {
            let Some(words) = line.trim_start_matches([' ', '$']).strip_prefix("pointsim ") else { continue };
            let words: Vec<_> = words.split_whitespace().take_while(|&word| word != "--" && word != "#").collect();
            if line.starts_with([' ', '$']) {
                let help = pointsim(&format!("{} --help", words[0])).output();
                let options = words.iter().filter(|word| word.starts_with("--"));
                unknown
                    .extend(options.filter(|it| !help.contains(&format!(" {it}"))).map(|it| format!("{it} in {line}")));
                count += 1;
            }
        }
    }
    assert!(count > 20 && unknown.is_empty(), "{unknown:#?}");
}

#[test]
fn a_flag_without_a_purpose_is_hidden() {
    let help = pointsim("callgraph --help").output();
    assert!(help.contains("--context-limit") && !help.contains("--coarse-from"), "{help}");
}
