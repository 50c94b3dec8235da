//! `pointsim compare`: its formats, its suites, and that it gives the same answer every time.

use std::fs;

use pointsim_testkit::{Classes, Java, Sources, compile, fixture, repository};
use serde_json::Value;

use crate::support::pointsim;

fn zoo() -> Classes {
    Java::default_jdk().compile(&Sources::read(&repository().join("examples/Zoo.java")))
}

/// The results for the first program, without their times.
fn results(json: &str) -> Vec<Value> {
    let document: Value = serde_json::from_str(json).unwrap();
    assert_eq!(document["format"], 1);
    let mut results = document["programs"][0]["results"].as_array().unwrap().clone();
    for result in &mut results {
        assert!(["seconds", "cpu_seconds"].iter().all(|&key| result[key].take().as_f64() > Some(0.0)));
    }
    results
}

#[test]
fn the_demo_tells_all_policies_apart_whatever_the_threads_and_the_company() {
    let compare = |options| results(&pointsim(&format!("compare --format json {options}")).on(&zoo()).output());
    let all = compare("--threads 4");
    let metric = |key| all.iter().map(|result| result["metrics"][key].as_u64().unwrap()).collect::<Vec<_>>();
    assert_eq!(metric("pcall"), [4, 3, 2, 2]);
    assert_eq!(metric("cast"), [3, 2, 0, 1]);
    assert_eq!(compare("--threads 1"), all);
    assert_eq!(compare("--policies this"), all[2..3]);
}

#[test]
fn a_comparison_is_exact_unless_it_is_told_otherwise() {
    let compare = |options| results(&pointsim(&format!("compare --format json {options}")).on(&zoo()).output());
    let is_exact = |results: &[Value]| results.iter().map(|it| it["exact"].as_bool().unwrap()).collect::<Vec<_>>();
    let plain = compare("");
    assert_eq!(is_exact(&plain), [true; 4]);
    assert!(plain.iter().all(|it| it["memory_mib"].as_f64() > Some(0.0) && it["avg_pts"].as_f64() > Some(1.0)));
    assert_eq!(plain, compare("--exact"));
    assert_eq!(is_exact(&compare("--widen --policies insens,this,rta")), [false, false, true]);
    assert_eq!(is_exact(&compare("--context-limit 0 --policies insens,this")), [true, false]);
    assert_eq!(is_exact(&compare("--coarse-from 10 --policies obj,modular")), [false, false]);
}

#[test]
fn a_hopeless_policy_is_given_up_and_stays_within_insens() {
    // Each level calls the next eight times, so the last has 8⁹ contexts.
    let level = |at: usize| {
        format!("static Object m{at}(Object it) {{ {} return it; }}", format!("it = m{}(it);", at + 1).repeat(8))
    };
    let classes = compile(&format!(
        "class Main {{ {} static Object m9(Object it) {{ return it; }}
         public static void main(String[] a) {{ m0(a); }} }}",
        (0..9).map(level).collect::<String>()
    ));
    let run = pointsim("compare --policies insens,9call --format csv").on(&classes).run();
    let rows: Vec<Vec<_>> = run.stdout.lines().map(|line| line.split(',').collect()).collect();
    let column = |key| [1, 2].map(|row| rows[row][rows[0].iter().position(|&it| it == key).unwrap()]);
    assert_eq!(column("exact"), ["true", "false"]);
    assert!(column("widened_methods")[0] == "0" && column("widened_methods")[1] != "0", "{run:?}");
    for key in ["method", "edge", "enter", "call_edges", "fail_casts"] {
        assert!(column(key)[1].parse::<f64>().unwrap() <= 1.0, "{key}: {run:?}");
    }
    assert!(run.stderr.contains("pass --exact"), "{run:?}");
}

#[test]
fn a_suite_saved_on_windows_gets_an_average_and_a_median() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("near")).unwrap();
    for file in fs::read_dir(fixture("PaperExampleOne").path()).unwrap().map(Result::unwrap) {
        fs::copy(file.path(), folder.path().join("near").join(file.file_name())).unwrap();
    }
    let text = format!(
        "\u{feff}format = 1\r\n[[program]]\r\ninputs = 'near'\r\n\
         [[program]]\r\nname = 'zoö'\r\ninputs = ['{}']\r\nmain = 'Zoo'\r\n",
        zoo().path().display()
    );
    let suite = folder.path().join("suite.toml");
    fs::write(&suite, text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>()).unwrap();

    let csv = pointsim("compare --policies insens --format csv --suite").arg(&suite).output();
    let rows = csv.lines().map(|line| line.split(',').collect::<Vec<_>>());
    let pcall: Vec<_> = rows.map(|cells| (cells[0], cells[11])).collect();
    assert_eq!(pcall, [("program", "pcall"), ("near", "1"), ("zoö", "4"), ("average", "2.5"), ("median", "2.5")]);
}

#[test]
fn a_faulty_suite_is_refused_with_the_place_of_the_fault() {
    let folder = tempfile::tempdir().unwrap();
    let suite = folder.path().join("suite.toml");
    for (text, cause) in [
        ("format = 2\nnovel = true", "it has format 2"),
        ("format = 1", "it has no [[program]]"),
        ("[[program]]\ninputs = 'a.jar'\nmian = 'p.C'", "line 3: unknown field `mian`"),
        ("[[program]]\ninputs = 7", "line 2: expected a string or a list of strings"),
        ("[[program]]\nname = 'a'", "program 1 has no inputs"),
        ("[[program]]\ninputs = 'absent.jar'", "program absent: "),
    ] {
        fs::write(&suite, text).unwrap();
        let run = pointsim("compare --suite").arg(&suite).run();
        assert!(run.code == 2 && run.stderr.contains("suite.toml") && run.stderr.contains(cause), "{run:?}");
    }
}
