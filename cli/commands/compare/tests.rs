//! The formats of a comparison, on figures that are given and not measured.

use std::time::Duration;

use pointsim::Figures;
use serde_json::Value;

use super::columns::Columns;
use super::comparison::{Comparison, Outcome};
use super::{json, tables};
use crate::limits::Limit;

const KEYS: &str = "class method object context node edge pcall cast onode oedge heap enter call_edges poly_calls \
    fail_casts variables points_to seconds cpu_seconds memory_mib avg_pts";

/// Four programs with the edges of `this` and `insens`. Limits have changed `this` on the second, and a time limit has
/// cut off the baseline of the last.
fn suite() -> Comparison {
    let programs = [("a_1", [1000, 2000]), ("=b, é", [9, 10]), ("c", [1, 10]), ("late", [7, 0])];
    let names = programs.iter().map(|(name, _)| name.to_string());
    let mut comparison = Comparison::new(names, vec!["this".into(), "insens".into()], Default::default(), true);
    let outcome = |edge| Outcome {
        figures: figures(edge),
        is_exact: edge != 9,
        widened_methods: usize::from(edge == 9),
        limited_methods: 3 * usize::from(edge == 9),
        widened: Default::default(),
        gaps: Default::default(),
    };
    for (program, (_, edges)) in comparison.programs.iter_mut().zip(programs) {
        program.outcomes = edges.map(|edge| (edge > 0).then(|| outcome(edge))).into();
    }
    comparison.limit = Some(Limit::Time(Duration::from_secs(60)));
    comparison
}

/// A run that takes a millisecond for each edge, and counts nothing else.
fn figures(edge: u64) -> Figures {
    let figure = |key| match key {
        "edge" => edge as f64,
        Figures::SECONDS => edge as f64 / 1000.0,
        _ => 0.0,
    };
    KEYS.split(' ').map(|key| (key, Some(figure(key)))).collect()
}

fn written(write: impl FnOnce(&mut Vec<u8>) -> std::io::Result<()>) -> String {
    let mut bytes = Vec::new();
    write(&mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

/// The labels and the column Edge, of the header and of every row.
fn edges(text: &str, separator: &str) -> Vec<String> {
    let rows = text.lines().map(|line| line.split(separator).map(str::trim).filter(|cell| !cell.is_empty()));
    let rows = rows.map(Vec::from_iter).filter(|row| row.len() == 15);
    rows.map(|row| format!("{}/{}/{}", row[0], row[1], row[8])).collect()
}

#[test]
fn a_table_has_counts_for_the_baseline_and_multiples_for_the_rest() {
    let text = written(|out| tables::for_people(&suite(), false, &[Columns::Paper]).write_text(out));
    let expected = [
        "Program/Policy/Edge",
        "a_1/this/0.50",
        "a_1/insens/2,000",
        "=b, é/this/0.90*",
        "=b, é/insens/10",
        "c/this/0.10",
        "c/insens/10",
        "late/this/7",
        "late/insens (unfinished)/-",
        "average/this/0.50*",
        "average/insens/673",
        "median/this/0.50*",
        "median/insens/10",
    ];
    assert_eq!(edges(&text, "  "), expected);
    for note in ["PCall = polymorphic calls", "=b, é that hit the guard", "ended by the time limit of 60 s"] {
        assert!(text.contains(note), "{text}");
    }
}

#[test]
fn markdown_and_latex_escape_names_and_absolute_shows_counts() {
    let table = tables::for_people(&suite(), true, &[Columns::Paper]);
    assert_eq!(edges(&written(|out| table.write_markdown(out)), "|")[2], r"a\_1/this/1,000");
    assert_eq!(edges(&written(|out| table.write_latex(out)), "&")[1], r"a\_1/this/1,000");
}

#[test]
fn csv_names_the_unit_of_each_row() {
    let csv = written(|out| tables::write_csv(out, &suite(), false));
    let rows: Vec<_> = csv.lines().collect();
    let new_columns = ",enter,widened_methods,exact,call_edges,poly_calls,fail_casts,avg_pts,cpu_seconds,memory_mib";
    assert!(rows[0].ends_with(new_columns), "{}", rows[0]);
    assert_eq!(rows[2], "a_1,insens,true,count,0,0,0,0,2,0,2000,0,0,0,0,0,0,0,true,0,0,0,0,0,0");
    assert_eq!(rows[3], "\"'=b, é\",this,true,ratio,1,1,1,1,0.9,1,0.9,1,1,1,1,1,1,3,false,1,1,1,1,1,1");
    assert_eq!(rows[8], "late,insens,false,count,,,,,,,,,,,,,,,,,,,,,");
}

#[test]
fn json_has_counts_and_marks_what_is_unfinished() {
    let json: Value = serde_json::from_str(&written(|out| json::write(out, &suite()))).unwrap();
    let (first, last) = (&json["programs"][0]["results"][0], &json["programs"][3]["results"][1]);
    assert!(first["complete"] == true && first["metrics"]["edge"] == 1000 && first["seconds"] == 1.0, "{first}");
    assert!(last["complete"] == false && last["metrics"].is_null(), "{last}");
    assert!(json["baseline"] == "insens" && json["median"][0]["ratios"]["edge"] == 0.5, "{json}");
}

#[test]
fn a_figure_that_a_limit_has_changed_is_marked_in_every_format() {
    let table = tables::for_people(&suite(), true, &[Columns::Paper]);
    let (markdown, latex) = (written(|out| table.write_markdown(out)), written(|out| table.write_latex(out)));
    assert_eq!(edges(&markdown, "|")[4..6], [r"=b, é/this/9\*", "=b, é/insens/10"]);
    assert_eq!(edges(&latex, "&")[9..11], ["average/this/337{*}", "average/insens/673"]);
    assert!(markdown.contains("\n- \\* Not exact") && markdown.contains("pass --exact"), "{markdown}");
    let typeset = latex.split("\\end{tabular}").next().unwrap();
    assert!(typeset.contains("{*} Not exact") && typeset.contains("pass -{}-exact"), "{latex}");

    let json: Value = serde_json::from_str(&written(|out| json::write(out, &suite()))).unwrap();
    let exact = |results: &Value| [0, 1].map(|policy| results[policy]["exact"].as_bool());
    assert_eq!(exact(&json["programs"][1]["results"]), [Some(false), Some(true)]);
    assert_eq!(exact(&json["programs"][3]["results"]), [Some(true), None]);
    assert_eq!(exact(&json["average"]), [Some(false), Some(true)]);
}

#[test]
fn a_multiple_of_a_changed_figure_is_marked_too() {
    let mut comparison = suite();
    comparison.programs[2].outcomes[1].as_mut().unwrap().is_exact = false;
    let row = |is_absolute| {
        let table = tables::for_people(&comparison, is_absolute, &[Columns::Paper]);
        edges(&written(|out| table.write_text(out)), "  ")[5].clone()
    };
    assert_eq!([row(false), row(true)], ["c/this/0.10*", "c/this/1"]);
}

#[test]
fn a_table_of_exact_runs_has_no_mark_and_just_the_chosen_columns() {
    let mut comparison = suite();
    comparison.programs.truncate(1);
    let table = tables::for_people(&comparison, false, &[Columns::Cost, Columns::Program, Columns::Cost]);
    assert_eq!(table.header[2..], ["Time", "CPU", "MiB", "Method", "Calls", "Poly", "Fail", "AvgPts"]);
    assert!(!written(|out| table.write_text(out)).contains('*'));
}
