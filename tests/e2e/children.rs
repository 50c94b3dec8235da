//! A run that is cut short leaves no process behind.
#![cfg(target_os = "linux")]

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::process::Stdio;
use std::time::Duration;

use crate::support::{pointsim, terminate};

/// It starts a child, one without its environment, and an orphan in a session of its own, and notes their numbers.
const SCRIPT: &str = "#!/bin/sh
    sleep 300 & echo $! > started
    env -i sleep 300 & echo $! >> started
    (setsid sleep 300 & echo $! >> started)
    mv started numbers
    wait";

fn is_running(number: &str) -> bool {
    fs::read_to_string(format!("/proc/{number}/stat")).is_ok_and(|state| !state.contains(") Z "))
}

/// Without a time limit among the words, it is sent SIGTERM.
#[track_caller]
fn check(words: &str) {
    let folder = tempfile::tempdir().unwrap();
    let (script, numbers) = (folder.path().join("mvnw"), folder.path().join("numbers"));
    fs::write(folder.path().join("pom.xml"), "<project/>").unwrap();
    fs::write(&script, SCRIPT).unwrap();
    fs::set_permissions(&script, fs::Permissions::from_mode(0o755)).unwrap();
    let mut command = pointsim(words).0;
    let mut child = command.current_dir(&folder).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    while !numbers.exists() && child.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_millis(20));
    }
    if !words.contains("--time-limit") {
        terminate(&child);
    }
    assert!(!child.wait().unwrap().success());
    let numbers = fs::read_to_string(numbers).unwrap();
    assert_eq!(numbers.lines().map(is_running).collect::<Vec<_>>(), [false; 3]);
}

#[test]
fn a_build_tool_ends_with_all_its_children() {
    check("dead pom.xml");
    check("dead pom.xml --time-limit 3");
}

#[test]
fn a_recorded_command_ends_with_all_its_children() {
    check("record -o hints.json -- ./mvnw");
    check("record --time-limit 15 -o hints.json -- ./mvnw");
}
