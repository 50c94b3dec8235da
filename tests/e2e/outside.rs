//! Code beyond the class path: it calls, keeps, hands back and writes to all that it is given.

use pointsim_testkit::{Classes, Java, Sources};

use crate::fixtures::read_exports;
use crate::libraries::jar_of;
use crate::support::pointsim;

/// The class `Main` is the outside. What it makes the other classes do must be found without it.
fn check(classes: &Classes, options: &str, is_library: impl Fn(&str) -> bool) -> String {
    let (folder, is_analysed) = (tempfile::tempdir().unwrap(), |name: &str| !name.starts_with("Main"));
    let app = jar_of(classes, |name| is_analysed(name) && !is_library(name)).write(folder.path().join("app.war"));
    let library = jar_of(classes, &is_library).write(folder.path().join("api.jar"));
    let run =
        |words: &str| pointsim(&format!("{words} {options} --strict")).arg(&app).arg("--lib").arg(&library).output();
    let mut ran = classes.trace().methods;
    ran.retain(|method| is_analysed(method) && !is_library(method));
    for policy in ["this", "insens", "modular", "rta"] {
        let found = read_exports(|command| match (policy, command) {
            ("rta", "heap") => "field\tvalue_type".to_owned(),
            _ => pointsim(&format!("{command} {options} --policy {policy}"))
                .arg(&app)
                .arg("--lib")
                .arg(&library)
                .output(),
        });
        assert_eq!(Vec::from_iter(ran.difference(&found.methods)), [""; 0], "{policy}");
    }
    run("dead") + &run("casts")
}

#[test]
fn what_a_client_writes_may_fail_a_cast() {
    let library = r#"import java.util.*; import java.util.function.*;
        public class Rows {
            public interface Filter { void apply(Object[] row); }
            public static class Cell { public Object value = "a"; }
            public static Object shared = "a";
            private final Object[] cells = { "a" };
            private final Object hidden = "a";
            public Object[] cells() { return cells; }
            public String first() { return (String) cells[0]; }
            public String own(Filter f) { Object[] row = { "a" }; f.apply(row); return (String) row[0]; }
            public String list(Consumer<List<Object>> c) { List<Object> l = new ArrayList<>(); c.accept(l); return (String) l.get(0); }
            public String cell(Consumer<Cell> c) { Cell cell = new Cell(); c.accept(cell); return (String) cell.value; }
            public String field() { return (String) shared; }
            public int number(Consumer<Number[]> c) { Number[] x = { 1 }; c.accept(x); return (Integer) x[0]; }
            public static String kept() { Object[] own = { "a" }; return (String) own[0]; }
        }"#;
    let client = "class Main {
        static void fails(Runnable code) { try { code.run(); } catch (ClassCastException e) { return; } throw new Error(); }
        public static void main(String[] a) {
            Rows rows = new Rows();
            fails(() -> { rows.cells()[0] = 1; rows.first(); });
            fails(() -> rows.own(row -> row[0] = 1));
            fails(() -> rows.list(list -> list.add(1)));
            fails(() -> rows.cell(cell -> cell.value = 1));
            fails(() -> { Rows.shared = 1; rows.field(); });
            fails(() -> rows.number(numbers -> numbers[0] = 1.5));
        }
    }";
    let text =
        check(&Java::default_jdk().compile(&Sources::main(client).file("Rows.java", library)), "--library", |_| false);
    assert!(
        text.contains("Safe casts: 1 of 7.") && text.contains("Rows.java:15: cast to java.lang.String is safe"),
        "{text}"
    );
}

#[test]
fn the_caller_of_an_entry_calls_what_it_is_given() {
    let api = "import java.util.*; import java.util.concurrent.*; import java.util.function.*;
        public class Api {
            static int count;
            static class Direct implements Runnable { public void run() { count++; } void unused() {} }
            static class Wrapped implements Callable<Object> { public Object call() { return count++; } }
            static class Listed implements Runnable { public void run() { count++; } }
            static class Late implements Consumer<Object> { public void accept(Object it) { count++; } }
            static class Kept implements Runnable { public void run() { count++; } }
            public static class Ticket { public void cancel() { count++; } }
            public static Object submit(Executor executor, Supplier<Optional<Object>> source, List<Runnable> out) {
                executor.execute(new Direct());
                executor.execute(new FutureTask<>(new Wrapped()));
                source.get().ifPresent(new Late());
                out.add(new Listed());
                new Kept();
                return Map.of(new Ticket(), 1);
            }
        }";
    let caller = "import java.util.*;
        class Main { public static void main(String[] a) {
            List<Runnable> out = new ArrayList<>();
            var tickets = (Map<?, ?>) Api.submit(Runnable::run, () -> Optional.of(1), out);
            out.get(0).run();
            tickets.keySet().forEach(ticket -> ((Api.Ticket) ticket).cancel());
        } }";
    let text =
        check(&Java::default_jdk().compile(&Sources::main(caller).file("Api.java", api)), "--entry Api.submit", |_| {
            false
        });
    assert!(text.contains("Api$Direct.unused") && text.contains("Api$Kept.run"), "{text}");
}

#[test]
fn a_servlet_container_uses_listeners_names_classes_and_injection() {
    let api = |name: &str, text: &str| (format!("{name}.java"), format!("package jakarta.servlet; public {text}"));
    let runtime = "@java.lang.annotation.Retention(java.lang.annotation.RetentionPolicy.RUNTIME)";
    let files = [
        api("Servlet", "interface Servlet { void init(); }"),
        api("AsyncListener", "interface AsyncListener { void onDone(); }"),
        api(
            "ServletContextListener",
            "interface ServletContextListener { void contextInitialized(ServletContext c); }",
        ),
        api("Resource", &format!("{runtime} @interface Resource {{}}")),
        api(
            "ServletContext",
            "interface ServletContext {
                void addServlet(String name, String className);
                void addServlet(String name, Class<? extends Servlet> type);
                void setAttribute(String name, Object value);
            }",
        ),
    ];
    let app = r#"import jakarta.servlet.*;
        public class Start implements ServletContextListener {
            static int count;
            interface Store { void save(); }
            static class Disk implements Store { public void save() { count++; } }
            static class Cloud implements Store { public void save() { count--; } }
            static class Done implements AsyncListener { public void onDone() { count++; } }
            public static class ByName implements Servlet { public void init() { count++; } }
            public static class ByClass implements Servlet { public void init() { count++; } }
            public static class Idle implements Servlet { public void init() { count++; } }
            @Resource Store store;
            @Resource void setGreeting(String text) { count++; }
            public void contextInitialized(ServletContext context) {
                context.addServlet("a", "Start$ByName");
                context.addServlet("b", ByClass.class);
                context.setAttribute("c", new Done());
                if (store != null) store.save();
            }
        }"#;
    let container = r#"import jakarta.servlet.*;
        class Main implements ServletContext {
            public void addServlet(String name, String type) { new Start.ByName().init(); }
            public void addServlet(String name, Class<? extends Servlet> type) { new Start.ByClass().init(); }
            public void setAttribute(String name, Object value) { ((AsyncListener) value).onDone(); }
            public static void main(String[] a) {
                Start start = new Start();
                start.store = new Start.Disk();
                start.setGreeting("");
                start.contextInitialized(new Main());
            }
        }"#;
    let descriptor = "<web-app><listener><listener-class>Start</listener-class></listener></web-app>";
    let sources = Sources::main(container).file("Start.java", app).file("WEB-INF/web.xml", descriptor);
    let classes = Java::default_jdk().compile(&files.iter().fold(sources, |all, (name, text)| all.file(name, text)));
    let text = check(&classes, "", |name| name.starts_with("jakarta/"));
    assert!(text.contains("Start$Idle"), "{text}");
}
