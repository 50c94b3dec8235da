//! What the fixtures cannot show: services, hints, gaps, and the limits on large programs.

use std::fs;

use pointsim_testkit::{Classes, Jar, Java, Sources, compile, fixture};

use crate::support::pointsim;

const PLUGINS: &str = r#"
public class Main {
    static int count;
    public interface Service { void serve(); }
    public static class Listed implements Service { public void serve() { count++; } }
    public static class Unlisted implements Service { public void serve() { count++; } }
    public static class Plugin { public void start() { count++; } public void stop() { count++; } }

    public static void main(String[] args) throws Exception {
        for (Service service : java.util.ServiceLoader.load(Service.class)) service.serve();
        if (args.length == 0) { System.out.print(count); return; }
        Class<?> loaded = Class.forName(args[0]);
        loaded.getMethod(args[1]).invoke(loaded.getConstructor().newInstance());
    }
}"#;

fn reaches(graph: &str, method: &str) -> bool {
    graph.lines().any(|row| row.rsplit('\t').next().is_some_and(|callee| callee.starts_with(&format!("{method}:"))))
}

fn with_hints(command: &str, classes: &Classes, name: &str, text: &str) -> crate::support::Run {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join(name), text).unwrap();
    pointsim(command).on(classes).arg("--hints").arg(folder.path().join(name)).run()
}

#[test]
fn a_service_reaches_the_providers_that_its_file_lists() {
    let (classes, resources) = (compile(PLUGINS), tempfile::tempdir().unwrap());
    let services = resources.path().join("META-INF/services");
    fs::create_dir_all(&services).unwrap();
    fs::write(services.join("Main$Service"), "# The only one.\nMain$Listed\n").unwrap();
    let class_path = std::env::join_paths([classes.path(), resources.path()]).unwrap();
    let real = classes.java().launcher().arg("-cp").arg(class_path).arg("Main").output().unwrap();
    assert_eq!(real.stdout, b"1");

    for java in Java::all() {
        let run = pointsim("callgraph --policy insens --jdk").arg(java.home()).on(&classes);
        let graph = run.arg("--lib").arg(resources.path()).output();
        assert!(reaches(&graph, "Main$Listed.serve"), "JDK {}", java.version());
        assert!(!reaches(&graph, "Main$Unlisted.<init>"), "JDK {}", java.version());
    }
}

#[test]
fn the_jdk_finds_classes_in_a_jar_that_no_code_names() {
    let main = r#"public class Main {
        public static void main(String[] args) throws Exception {
            java.sql.DriverManager.getDrivers();
            java.util.ResourceBundle.getBundle("net.texts.Texts", java.util.Locale.GERMAN);
        }
    }"#;
    let driver = r#"package net.driver; import java.sql.*; public class Own implements Driver {
        static { System.out.print("driver "); }
        public Connection connect(String url, java.util.Properties given) { return null; }
        public boolean acceptsURL(String url) { return false; }
        public DriverPropertyInfo[] getPropertyInfo(String url, java.util.Properties given) { return null; }
        public int getMajorVersion() { return 1; }
        public int getMinorVersion() { return 0; }
        public boolean jdbcCompliant() { return false; }
        public java.util.logging.Logger getParentLogger() { return null; }
    }"#;
    let texts = r#"package net.texts; public class Texts_de extends java.util.ListResourceBundle {
        public Texts_de() { System.out.print("texts"); }
        protected Object[][] getContents() { return new Object[0][]; }
    }"#;
    let sources = Sources::main(main).file("Own.java", driver);
    let (classes, folder) =
        (Java::default_jdk().compile(&sources.file("Texts_de.java", texts)), tempfile::tempdir().unwrap());
    let part = |prefix: &str| crate::libraries::jar_of(&classes, |name| name.starts_with(prefix));
    let jars = [
        part("Main"),
        part("net/driver").file("META-INF/services/java.sql.Driver", "net.driver.Own"),
        part("net/texts"),
    ];
    let jars: Vec<_> =
        jars.iter().zip(0..).map(|(jar, it)| jar.write(folder.path().join(format!("{it}.jar")))).collect();
    let class_path = std::env::join_paths(&jars).unwrap();
    let real = classes.java().launcher().arg("-cp").arg(class_path).arg("Main").output().unwrap();
    assert_eq!(real.stdout, b"driver texts");

    let graph =
        pointsim("callgraph").arg(&jars[0]).arg("--lib").arg(std::env::join_paths(&jars[1..]).unwrap()).output();
    for method in ["net/driver/Own.<clinit>", "net/texts/Texts_de.<init>"] {
        assert!(reaches(&graph, method), "{method}");
    }
}

#[test]
fn an_unknown_name_without_a_cast_is_a_gap() {
    let run = pointsim("gaps --strict").on(&compile(PLUGINS)).run();
    assert_eq!(run.code, 1);
    assert!(run.stdout.contains("a class of an unknown name") && run.stdout.contains("Main.main"), "{}", run.stdout);
}

#[test]
fn hints_close_the_gap_and_reach_only_what_they_name() {
    let log = "Class.forName;Main$Plugin;Main.main;12;;\n\
               Constructor.newInstance;<Main$Plugin: void <init>()>;Main.main;13;;\n\
               Method.invoke;<Main$Plugin: void start()>;Main.main;13;;\n";
    let metadata = r#"[{"name": "Main$Plugin", "methods": [
        {"name": "<init>", "parameterTypes": []}, {"name": "start", "parameterTypes": []}]}]"#;
    let classes = compile(PLUGINS);
    for (name, text) in [("refl.log", log), ("reflect-config.json", metadata)] {
        let run = with_hints("callgraph --strict", &classes, name, text);
        assert_eq!(run.code, 0, "{name}: {}", run.stderr);
        assert!(reaches(&run.stdout, "Main$Plugin.start"), "{name}");
        assert!(!reaches(&run.stdout, "Main$Unlisted.<init>"), "{name}");
    }
}

#[test]
fn packaged_hints_close_no_gap_and_are_entries_only_in_the_application() {
    let sources =
        Sources::main("class Main { public static void main(String[] a) throws Exception { Host.load(a); } }").file(
            "Host.java",
            "class Host { static void load(String[] a) throws Exception {
                 Class<?> loaded = Class.forName(a[0]);
                 loaded.getMethod(a[1]).invoke(loaded.getConstructor().newInstance());
             } }
             class Plugin { public Plugin() {} public void start() {} }
             class Idle { public static void main(String[] a) {} }",
        );
    let (classes, folder) = (Java::default_jdk().compile(&sources), tempfile::tempdir().unwrap());
    let jar_of = |names: &[&str]| {
        let files = names.iter().map(|name| format!("{name}.class"));
        files.fold(Jar::default(), |jar, file| jar.file(&file, fs::read(classes.path().join(&file)).unwrap()))
    };
    let metadata = r#"[{"name": "Plugin", "methods": [
        {"name": "<init>", "parameterTypes": []}, {"name": "start", "parameterTypes": []}]}]"#;
    let host = jar_of(&["Host", "Plugin"]).file("META-INF/native-image/reflect-config.json", metadata);
    let host = host.write(folder.path().join("host.jar"));
    let app = jar_of(&["Main", "Idle"]).write(folder.path().join("app.jar"));
    let as_input = |command| pointsim(command).arg(&app).arg(&host).output();
    let as_library = |command| pointsim(command).arg(&app).arg("--lib").arg(&host).output();

    assert!(reaches(&as_input("callgraph --main Main"), "Plugin.start"));
    assert!(reaches(&as_library("callgraph --main Main"), "Plugin.start"));
    assert!(as_input("gaps --main Main").contains("Host.load"));
    assert!(as_library("gaps --main Main").contains("Host.load"));
    assert!(reaches(&as_input("callgraph --main Idle"), "Plugin.start"));
    assert!(!reaches(&as_library("callgraph --main Idle"), "Plugin.start"));
}

#[test]
fn the_casts_after_the_getters_of_collections_are_proven() {
    let classes = compile(
        r#"import java.util.*;
        class Main { public static void main(String[] args) {
            List<String> names = new ArrayList<>();
            List<Integer> numbers = new ArrayList<>();
            Map<String, Main> mains = new HashMap<>();
            Map<Main, Long> sizes = new HashMap<>();
            names.add("a"); numbers.add(1); mains.put("a", new Main()); sizes.put(new Main(), 1L);
            names.get(0).length();
            Main found = mains.get("a");
            for (Integer number : numbers) number.intValue();
        } }"#,
    );
    for (policy, safe) in [("this", 3), ("obj", 3), ("insens", 0)] {
        let text = pointsim(&format!("casts --policy {policy}")).on(&classes).output();
        assert!(text.contains(&format!("Safe casts: {safe} of 3.")), "{policy}: {text}");
    }
}

#[test]
fn a_coarse_run_says_so_and_loses_no_edge() {
    let classes = fixture("LibraryFlows");
    let (fine, coarse) =
        (pointsim("callgraph").on(&classes).run(), pointsim("callgraph --coarse-from 1").on(&classes).run());
    assert!(coarse.stderr.contains("coarse") && !fine.stderr.contains("coarse"), "{}", coarse.stderr);
    let kept: std::collections::HashSet<_> = coarse.stdout.lines().collect();
    assert_eq!(fine.stdout.lines().filter(|row| row.starts_with("Main")).find(|row| !kept.contains(row)), None);
}

#[test]
fn a_variable_with_very_many_objects_is_widened_and_the_output_says_so() {
    let calls = "take(new Main());".repeat(3000);
    let classes = compile(&format!(
        "class Main {{ public static void main(String[] a) {{ {calls} }}
            static void take(Main it) {{ it.run(); }} void run() {{}} }}"
    ));
    let [widened, exact] = ["", "--exact"].map(|flag| pointsim(&format!("callgraph {flag}")).on(&classes).run());
    assert!(widened.stderr.contains("widened sets in") && !exact.stderr.contains("widened"), "{}", widened.stderr);
    assert!(reaches(&widened.stdout, "Main.run"));
}

#[test]
fn the_parallel_code_of_streams_runs_once_a_stream_is_parallel() {
    let program = |stream: &str| {
        compile(&format!(
            "class Main {{ public static void main(String[] a) {{ java.util.List.of(1).{stream}().map(n -> n).findAny(); }} }}"
        ))
    };
    let forks = |stream, flags| {
        reaches(
            &pointsim(&format!("callgraph --policy insens {flags}")).on(&program(stream)).output(),
            "java/util/stream/AbstractShortCircuitTask.compute",
        )
    };
    assert!(forks("parallelStream", ""));
    assert!(!forks("stream", ""));
    assert!(forks("stream", "--whole-jdk"));
}
