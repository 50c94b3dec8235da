//! The client analyses, explanations and exports, on the programs in `tests/clients`.
//!
//! `tests/consumers` feeds the same programs' exports to Graphviz, networkx, ProGuard, LaTeX and Chromium.

mod analyses;
mod database;
mod dead;
mod explanations;
mod exports;
mod gate;
mod places;
mod verdicts;

use std::path::PathBuf;
use std::sync::LazyLock;

use pointsim_testkit::{Classes, Java, Sources, repository};
use serde_json::Value;

use crate::support::pointsim;

static SHOP: LazyLock<Classes> = LazyLock::new(|| Java::default_jdk().compile(&Sources::read(&source("Shop"))));

fn source(name: &str) -> PathBuf {
    repository().join(format!("tests/clients/{name}.java"))
}

/// The number of the one line of `Shop.java` that contains this text.
fn line_of(text: &str) -> usize {
    let source = std::fs::read_to_string(source("Shop")).unwrap();
    let numbers: Vec<_> = source.lines().zip(1..).filter(|(line, _)| line.contains(text)).collect();
    assert_eq!(numbers.len(), 1, "{text}");
    numbers[0].1
}

fn json(words: &str, classes: &Classes) -> Value {
    let document: Value = serde_json::from_str(&pointsim(words).arg("--format=json").on(classes).output()).unwrap();
    assert_eq!(document["format"], 1);
    document
}

fn items(array: &Value) -> impl Iterator<Item = &Value> {
    array.as_array().expect("an array").iter()
}

fn text(string: &Value) -> &str {
    string.as_str().expect("a string")
}

/// `p/C.m` for `p/C.m:()V`.
fn short(method: &Value) -> &str {
    text(method).split(':').next().unwrap()
}
