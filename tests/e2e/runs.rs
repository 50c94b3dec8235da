//! What all commands share: errors, limits, gaps, and the safety of output files.

use std::fs;
use std::process::Stdio;

use pointsim_testkit::{Classes, Jar, compile, fixture};
use serde_json::Value;

use crate::support::pointsim;

#[test]
fn bad_input_exits_2_with_one_sentence_that_names_it() {
    let folder = tempfile::tempdir().unwrap();
    let text = folder.path().join("text.jar");
    fs::write(&text, "no archive").unwrap();
    let classes = fixture("PaperExampleOne");
    for (command, culprit) in [
        (pointsim("compare absent.jar"), "absent.jar"),
        (pointsim("callgraph").arg(&text), "text.jar"),
        (pointsim("heap --main p.Absent").on(&classes), "p.Absent"),
        (pointsim("gaps --hints absent.log").on(&classes), "absent.log"),
        (pointsim("gaps --jdk absent-jdk").on(&classes), "absent-jdk"),
        (pointsim("ssa --method Main.absent").on(&classes), "Main.absent"),
    ] {
        let run = command.run();
        assert!(run.code == 2 && run.stdout.is_empty(), "{run:?}");
        assert!(run.stderr.lines().count() == 1 && run.stderr.contains(culprit), "{run:?}");
    }
}

#[test]
fn exports_do_not_depend_on_the_threads() {
    for command in ["callgraph", "heap --all --format json"] {
        let export =
            |threads| pointsim(&format!("{command} --threads {threads}")).on(&fixture("LibraryFlows")).output();
        assert!(export(1) == export(4), "{command}");
    }
}

#[test]
fn the_heap_names_holders_and_values_by_their_sites() {
    let classes = compile(
        "class Main { static Main root; Object[] items;
           public static void main(String[] args) { root = new Main(); root.items = new Object[] { root }; } }",
    );
    let (main, array) =
        ("Main.main:([Ljava/lang/String;)V@0/new Main", "Main.main:([Ljava/lang/String;)V@14/new [Ljava/lang/Object;");
    let rows = format!(
        "holder\tfield\tvalue\tvalue_type\n-\tMain.root\t{main}\tMain\n{main}\tMain.items\t{array}\t[Ljava/lang/Object;\n"
    );
    assert_eq!(pointsim("heap").on(&classes).output(), rows);
    assert!(pointsim("heap --all").on(&classes).output().contains(&format!("\n{array}\t[]\t{main}\tMain\n")));
}

fn with_helper() -> Classes {
    compile(
        "class Helper { static void help() {} }\nclass Main { public static void main(String[] a) { Helper.help(); } }",
    )
}

#[test]
fn a_missing_class_is_a_gap_that_strict_forbids() {
    let whole = pointsim("gaps --strict").on(&with_helper()).run();
    assert_eq!(whole.code, 0, "{whole:?}");

    let main = with_helper().path().join("Main.class");
    let folder = tempfile::tempdir().unwrap();
    fs::copy(main, folder.path().join("Main.class")).unwrap();
    let run = pointsim("gaps --strict").arg(folder.path()).run();
    assert!(run.code == 1 && run.stderr.contains("1 class missing"), "{run:?}");
    let listing = "Application: classes missing\nAdd the jar that holds the class with --lib.\n  Helper\n    at Main.main(java.lang.String[]) (Main.java:2)\n";
    assert!(run.stdout.starts_with(listing), "{run:?}");

    let json: Value = serde_json::from_str(&pointsim("callgraph --format json").arg(folder.path()).output()).unwrap();
    let gap = &json["gaps"][0];
    assert!(gap["kind"] == "missing-class" && gap["subject"] == "Helper" && gap["application"] == true, "{gap}");
}

#[test]
fn a_limit_exits_3_and_leaves_the_file_as_it_was() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("calls.tsv");
    fs::write(&file, "earlier").unwrap();
    for (limit, name) in [("--time-limit 0", "time limit"), ("--memory-limit 1M", "memory limit")] {
        let run = pointsim(&format!("callgraph {limit} -o")).arg(&file).on(&with_helper()).run();
        assert!(run.code == 3 && run.stderr.contains(name), "{run:?}");
    }
    assert_eq!(fs::read_to_string(&file).unwrap(), "earlier");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn compare_marks_the_policies_that_a_limit_cut_off() {
    let run = pointsim("compare --format json --memory-limit 1M").on(&fixture("LibraryFlows")).run();
    let json: Value = serde_json::from_str(&run.stdout).unwrap();
    let last = &json["programs"][0]["results"][3];
    assert!(
        run.code == 3 && last["policy"] == "obj" && last["complete"] == false && last["metrics"].is_null(),
        "{run:?}"
    );
}

#[test]
fn a_closed_pipe_is_no_error() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output = pointsim("completions bash").0.stdout(writer).stderr(Stdio::piped()).output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
}

#[cfg(unix)]
#[test]
fn a_file_is_replaced_whole_or_not_at_all_and_keeps_its_links_and_mode() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let folder = tempfile::tempdir().unwrap();
    let (file, link) = (folder.path().join("page"), folder.path().join("link"));
    fs::write(&file, "earlier").unwrap();
    fs::set_permissions(&file, fs::Permissions::from_mode(0o640)).unwrap();
    symlink("page", &link).unwrap();

    // A limit on the size of files fails a write half-way, as a full disk does.
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", r#"ulimit -f 1; exec "$0" man -o "$1""#]).arg(pointsim("").0.get_program()).arg(&link);
    assert_eq!(shell.output().unwrap().status.code(), Some(2));
    assert_eq!(fs::read_to_string(&file).unwrap(), "earlier");

    pointsim("man -o").arg(&link).output();
    assert!(link.is_symlink() && fs::read_to_string(&file).unwrap().contains("pointsim compare"));
    assert_eq!(fs::metadata(&file).unwrap().permissions().mode() & 0o777, 0o640);
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
}

#[test]
fn ssa_needs_no_main_and_takes_both_spellings() {
    let classes = compile("class Box { Object item; void put(Object item) { this.item = item; } }");
    let graph = |name| pointsim("ssa --method").arg(name).on(&classes).output();
    assert!(graph("Box.put(Object)").contains("Box.item"));
    assert_eq!(graph("Box.put:(Ljava/lang/Object;)V"), graph("Box.put"));
}

#[test]
fn a_file_name_that_promises_another_format_gets_a_warning() {
    let (classes, folder) = (fixture("PaperExampleOne"), tempfile::tempdir().unwrap());
    let said =
        |words: &str, name: &str| pointsim(words).on(&classes).arg("-o").arg(folder.path().join(name)).run().stderr;
    assert!(said("callgraph", "calls.json").contains("calls.json is written as tsv; pass --format json"));
    assert!(said("dead", "dead.csv").contains("--format can be text, json, sarif"));
    assert!(!said("callgraph --format tsv", "calls.json").contains("warning"));
}

#[test]
fn the_manual_page_gets_its_folder() {
    let folder = tempfile::tempdir().unwrap();
    let page = folder.path().join("man/man1/pointsim.1");
    pointsim("man -o").arg(&page).output();
    assert!(fs::read_to_string(page).unwrap().contains("pointsim record"));
}

#[cfg(target_os = "linux")]
#[test]
fn a_failed_allocation_exits_3() {
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", r#"ulimit -d 262144; exec "$0" dead . --threads 1 --baseline /dev/zero"#]);
    let run = crate::support::Pointsim(shell).arg(pointsim("").0.get_program()).run();
    assert!(run.code == 3 && run.stderr.starts_with("error: out of memory"), "{run:?}");
}

#[test]
fn a_result_replaces_no_program_and_no_input() {
    let (folder, classes) = (tempfile::tempdir().unwrap(), fixture("PaperExampleOne"));
    let jar = Jar::default().tree("", classes.path()).write(folder.path().join("app.jar"));
    let hints = folder.path().join("hints.json");
    fs::write(&hints, "[]").unwrap();
    for (output, cause) in [(&jar, "it is a jar or a class file"), (&hints, "hints.json, which is an input")] {
        let before = fs::read(output).unwrap();
        let run = pointsim("callgraph").arg(&jar).arg("--hints").arg(&hints).arg("-o").arg(output).run();
        assert!(run.code == 2 && run.stderr.contains(cause), "{run:?}");
        assert_eq!(fs::read(output).unwrap(), before);
    }
}
