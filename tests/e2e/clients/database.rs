//! `pointsim export`, held to the other commands' results, and the warning that points to it.

use std::collections::BTreeSet;
use std::fs;
use std::sync::LazyLock;

use pointsim_testkit::{Jar, Java, Sources, compile, repository};
use rusqlite::Connection;
use rusqlite::types::Value as Cell;
use serde_json::Value;

use super::{SHOP, items, json};
use crate::support::pointsim;

fn export(words: &str) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("result.db");
    fs::write(&path, "an older file").unwrap();
    pointsim(words).arg("-o").arg(&path).on(&SHOP).output();
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    fs::read(path).unwrap()
}

static EXPORT: LazyLock<Vec<u8>> = LazyLock::new(|| export("export"));

/// The rows, sorted, and spelled as in TSV.
fn select(query: &str) -> Vec<String> {
    select_from(&EXPORT, query)
}

fn select_from(export: &[u8], query: &str) -> Vec<String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, export).unwrap();
    let database = Connection::open(&file).unwrap();
    let mut statement = database.prepare(query).unwrap();
    let columns = statement.column_count();
    let rows = statement.query_map([], |row| {
        let cells = (0..columns).map(|column| match row.get_unwrap(column) {
            Cell::Text(text) => text,
            Cell::Integer(number) => number.to_string(),
            _ => "-".to_owned(),
        });
        Ok(cells.collect::<Vec<_>>().join("\t"))
    });
    sorted(rows.unwrap().map(Result::unwrap))
}

fn sorted(rows: impl Iterator<Item = String>) -> Vec<String> {
    let mut rows: Vec<_> = rows.collect();
    rows.sort();
    rows
}

fn cell(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Null => "-".to_owned(),
        other => other.to_string(),
    }
}

#[test]
fn the_views_have_the_rows_of_the_tsv() {
    let tsv = |words| sorted(pointsim(words).on(&SHOP).output().lines().skip(1).map(str::to_owned));
    assert!(select("SELECT * FROM calls") == tsv("callgraph"));
    let known = "SELECT * FROM heap WHERE value_type NOT NULL
                 AND coalesce(holder, '') NOT IN (SELECT name FROM objects WHERE class IS NULL)";
    assert!(select(known) == tsv("heap --all"));
    assert_eq!(select("SELECT count(*) FROM calls WHERE caller IS NULL AND callee LIKE 'Shop.main:%'"), ["1"]);
}

#[test]
fn the_variables_hold_what_the_library_says_and_share_their_sets() {
    let mut selection = pointsim::Selection::new(SHOP.path());
    selection.jdk = Some(SHOP.java().home().into());
    let project = selection.load().unwrap();
    let analysis = project.analyze(&pointsim::contexts::This::default(), &Default::default());
    let mut expected = Vec::new();
    for method in analysis.reached().filter(|method| method.class().is_in_application()) {
        for variable in method.variables() {
            let objects = analysis.points_to(&variable);
            expected.extend(objects.iter().map(|object| format!("{method}\t{}\t{object}", variable.name())));
        }
    }
    let full = export("export --variables");
    let found = select_from(&full, "SELECT DISTINCT method, variable, object FROM points_to");
    assert!(found.len() > 20 && found == sorted(expected.into_iter()));
    assert_eq!(select_from(&full, "SELECT count(DISTINCT objects) < count(objects) FROM variables"), ["1"]);
    let state = "SELECT value, (SELECT count(*) > 0 FROM variables) FROM meta WHERE key = 'variables'";
    assert_eq!([select(state), select_from(&full, state)], [["0\t0"], ["1\t1"]]);
}

/// A call with so many targets goes through a relay, whose nodes are not those of the method that it names.
#[test]
fn the_variables_of_a_much_overridden_method_hold_only_their_own_objects() {
    let each = |line: fn(usize) -> String| (0..40).map(line).collect::<String>();
    let classes = compile(&format!(
        "class Main {{ Object run() {{ Object a = new int[1], b = new int[2], c = new int[3]; return c; }}
         public static void main(String[] args) {{ Main any = new Main(); {} any.run(); }} }} {}",
        each(|at| format!("if (args.length == {at}) any = new C{at}();")),
        each(|at| format!("class C{at} extends Main {{ Object run() {{ return this; }} }}")),
    ));
    let file = tempfile::NamedTempFile::new().unwrap();
    pointsim("export --policy insens --variables -o").arg(file.path()).on(&classes).output();
    let query = "SELECT variable, object_type FROM points_to WHERE method LIKE 'Main.run:%' AND bci = -1";
    assert_eq!(select_from(&fs::read(file.path()).unwrap(), query), ["return\t[I", "this\tMain"]);
}

#[test]
fn rta_has_every_verdict_and_finds_less_dead_code() {
    let rta = export("export --policy rta");
    let (dead, bound) = ("SELECT method FROM dead_methods", "SELECT count(target) > 0 FROM virtual_calls");
    let (fewer, more) = (select_from(&rta, dead), select(dead));
    assert!(!fewer.is_empty() && fewer.len() < more.len() && fewer.iter().all(|it| more.contains(it)), "{fewer:?}");
    assert_eq!(select_from(&rta, bound), ["1"]);
    assert_eq!(select_from(&rta, "SELECT value FROM meta WHERE key IN ('policy', 'flow')"), ["insensitive", "rta"]);
}

#[test]
fn the_verdicts_are_those_of_the_clients() {
    let check = |command, list: &str, keys: &str, query| {
        let row = |item: &Value| keys.split(' ').map(|key| cell(&item[key])).collect::<Vec<_>>().join("\t");
        let expected = sorted(items(&json(command, &SHOP)[list]).map(row));
        assert!(!expected.is_empty());
        assert_eq!(select(query), expected, "{command}");
    };
    let devirt = "SELECT m.name, bci, t.name, kind FROM virtual_calls, methods m, methods t WHERE m.id = method AND t.id = target";
    check("devirt", "sites", "method bci target kind", devirt);
    let casts =
        "SELECT name, line, casts.class, iif(failing IS NULL, 'true', 'false') FROM casts JOIN methods ON id = method";
    check("casts", "casts", "method line class safe", casts);
    let escapes = "SELECT name, bci, scope, cause, field FROM allocations JOIN methods ON id = method";
    check("escapes", "allocations", "method bci scope cause field", escapes);
    check("dead", "methods", "method goes_with implied required_by", "SELECT * FROM dead_methods");
    check("keep", "classes", "class", "SELECT class FROM kept WHERE member IS NULL");
    check("gaps", "gaps", "kind subject method", "SELECT kind, subject, method FROM gaps");
    let accesses = select("SELECT access, field FROM accesses WHERE method LIKE 'Shop$Box.get:%'");
    assert_eq!(accesses, ["read\tShop$Box.content", "read\tShop$Box.reads", "write\tShop$Box.reads"]);
    let failures = select("SELECT object FROM cast_failures WHERE class = 'Shop$Square'");
    assert!(matches!(&failures[..], [only] if only.ends_with("/new Shop$Circle")), "{failures:?}");
}

#[test]
fn a_method_of_a_library_that_counts_frames_stays_unoptimized_in_every_format() {
    let sources =
        Sources::main("class Main { public static void main(String[] a) { System.out.println(log.Log.caller()); } }");
    let log = "package log; public class Log { public static Object caller() { return new Throwable().getStackTrace()[1]; } }";
    let (classes, folder) = (Java::default_jdk().compile(&sources.file("Log.java", log)), tempfile::tempdir().unwrap());
    let library = Jar::default().tree("log/", &classes.path().join("log")).write(folder.path().join("log.jar"));
    let path = folder.path().join("result.db");
    let run = |words| pointsim(words).arg(classes.path().join("Main.class")).arg("--lib").arg(&library);

    let rules = run("keep").output();
    assert!(rules.contains("allowobfuscation class log.Log {\n    java.lang.Object caller();"), "{rules}");
    let json: Value = serde_json::from_str(&run("keep --format json").output()).unwrap();
    let expected = ["log/Log", "caller", "()Ljava/lang/Object;"];
    assert_eq!(["class", "name", "descriptor"].map(|key| cell(&json["unoptimized_methods"][0][key])), expected);
    run("export").arg("-o").arg(&path).output();
    let read = |row: &rusqlite::Row| Ok([0, 1, 2].map(|column| row.get_unwrap::<_, String>(column)));
    assert_eq!(Connection::open(path).unwrap().query_row("SELECT * FROM unoptimized", [], read).unwrap(), expected);
}

#[test]
fn the_journal_of_a_replaced_database_goes_with_it() {
    let folder = tempfile::tempdir().unwrap();
    let (open, path) = (folder.path().join("open.db"), folder.path().join("result.db"));
    let earlier = Connection::open(&open).unwrap();
    earlier
        .execute_batch("PRAGMA journal_mode = WAL; CREATE TABLE earlier(x); INSERT INTO earlier VALUES (1)")
        .unwrap();
    for end in ["", "-wal", "-shm"] {
        fs::copy(format!("{}{end}", open.display()), format!("{}{end}", path.display())).unwrap();
    }
    pointsim("export -o").arg(&path).on(&SHOP).output();
    let database = Connection::open(path).unwrap();
    assert_eq!(database.query_row("PRAGMA integrity_check", [], |row| row.get::<_, String>(0)).unwrap(), "ok");
    assert!(database.prepare("SELECT * FROM calls").is_ok() && database.prepare("SELECT * FROM earlier").is_err());
}

#[test]
fn the_file_is_whole_and_says_how_it_was_made() {
    assert_eq!(select("PRAGMA integrity_check"), ["ok"]);
    assert!(select("PRAGMA foreign_key_check").is_empty());
    assert_eq!(select("PRAGMA user_version"), ["1"]);
    let meta = select("SELECT * FROM meta WHERE key IN ('policy', 'input')");
    assert_eq!(meta, [format!("input\t{}", SHOP.path().display()), "policy\tthis".to_owned()]);
    assert!(export("export --threads 1") == *EXPORT);
}

#[test]
fn the_callers_of_a_method_come_from_an_index() {
    let plan = select("EXPLAIN QUERY PLAN SELECT caller FROM calls WHERE callee = 'Shop.allocations:()V'");
    assert!(
        plan.len() == 5 && plan.iter().all(|step| step.contains("SEARCH") && !step.contains("AUTOMATIC")),
        "{plan:#?}"
    );
}

#[test]
fn the_manual_names_every_table_and_its_queries_find_something() {
    let page = fs::read_to_string(repository().join("docs/database.md")).unwrap();
    for name in select("SELECT name FROM sqlite_schema WHERE type != 'index' AND name NOT LIKE 'sqlite%'") {
        let columns: BTreeSet<_> =
            select(&format!("SELECT name FROM pragma_table_info('{name}')")).into_iter().collect();
        let shown = page.split(&format!("`{name}(")).nth(1).and_then(|rest| rest.split(')').next());
        assert_eq!(shown.map(|list| list.split(", ").map(str::to_owned).collect()), Some(columns), "{name}");
    }
    let queries: Vec<_> = page.split("```sql\n").skip(1).map(|rest| rest.split("```").next().unwrap()).collect();
    assert_eq!(queries.len(), 4);
    queries.into_iter().for_each(|query| assert!(!select(query).is_empty(), "{query}"));
}

#[cfg(unix)]
#[test]
fn a_text_of_more_than_a_gigabyte_is_announced() {
    // Each of 150 calls has 150 targets, and each of 150 objects holds all. Every row repeats the long name.
    let each = |line: fn(usize) -> String| (0..150).map(line).collect::<String>();
    let classes = compile(&format!(
        "class Main {{ Main next; void run() {{}} public static void main(String[] args) {{ {name}(args.length); }}
         static void {name}(int n) {{ Main any = null; {} any.next = any; {} }} }} {}",
        each(|at| format!("if (n == {at}) any = new C{at}();")),
        each(|_| "any.run();".to_owned()),
        each(|at| format!("class C{at} extends Main {{ void run() {{}} }}")),
        name = "m".repeat(60_000),
    ));
    let said = |words| pointsim(words).arg("-o").arg("/dev/null").on(&classes).run().stderr;
    for (words, size) in [("callgraph", "about 1.3 GB"), ("heap", "about 2.7 GB")] {
        let said = said(words);
        assert!(said.contains(size) && said.contains("`pointsim export`"), "{said}");
    }
    assert!(!said("callgraph --format dot").contains("pointsim export"));
}
