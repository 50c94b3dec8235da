//! Classes that are loaded by an unknown name: when that is a gap, and that no count of classes drops any.

use pointsim_testkit::{Classes, Java, Sources, compile};

use crate::libraries::jar_of;
use crate::support::{Run, pointsim};

/// Runs a command on the package `app`, with all other packages as its library.
fn on_split(words: &str, classes: &Classes) -> Run {
    let folder = tempfile::tempdir().unwrap();
    let app = jar_of(classes, |name| name.starts_with("app/")).write(folder.path().join("app.jar"));
    let library = jar_of(classes, |name| !name.starts_with("app/")).write(folder.path().join("lib.jar"));
    pointsim(words).arg(app).arg("--lib").arg(library).run()
}

#[test]
fn a_cast_closes_the_gap_only_if_every_instance_comes_to_it() {
    let program = |body: &str| {
        Sources::main(&format!(
            "class Main {{
                interface Plugin {{ void run(); }}
                public static class One implements Plugin {{ public void run() {{}} }}
                static Object held;
                static Class<?> load(String name) throws Exception {{ return Class.forName(name); }}
                static Object make(String name) throws Exception {{ return load(name).getConstructor().newInstance(); }}
                static void use(Object made) {{ ((Plugin) made).run(); }}
                public static void main(String[] a) throws Throwable {{ {body} }}
            }}"
        ))
    };
    let cases = [
        (0, "((Plugin) Class.forName(a[0]).getConstructor().newInstance()).run();"),
        (0, "((Plugin) make(a[0])).run(); use(make(a[1]));"),
        (1, "((Plugin) make(a[0])).run(); held = make(a[1]);"),
        (1, "((Plugin) make(a[0])).run(); make(a[1]);"),
        (1, "((Plugin) make(a[0])).run(); load(a[1]);"),
        (
            1,
            "((Plugin) make(a[0])).run(); java.lang.invoke.MethodHandles.lookup().findStatic(Main.class, \"use\", null).invoke(make(a[1]));",
        ),
        (1, "Object made = make(a[0]); if (a.length > 1) use(made);"),
        (1, "if (make(a[0]) instanceof Plugin plugin) plugin.run();"),
        (1, "try { ((Plugin) make(a[0])).run(); } catch (ClassCastException other) {}"),
    ];
    for ((code, body), classes) in cases.iter().zip(Java::default_jdk().compile_all(&cases.map(|(_, it)| program(it))))
    {
        let run = pointsim("dead --strict").on(&classes).run();
        assert!(run.code == *code && !run.stdout.contains("Main$One"), "{body}\n{run:?}");
    }
}

#[test]
fn a_loader_of_a_library_may_answer_the_name_of_an_absent_class() {
    let host = "package org.host; public class Host extends ClassLoader {
        protected Class<?> findClass(String name) { return Host.class; }
        public static void load() throws Exception { ((ClassLoader) new Host()).loadClass(\"org.gone.Type\"); loaded(); }
        static void loaded() {}
    }";
    let main = "package app; public class Main { public static void main(String[] a) throws Exception { org.host.Host.load(); } }";
    let classes = Java::default_jdk().compile(&Sources::main(main).file("Host.java", host));
    assert!(on_split("callgraph", &classes).stdout.contains("org/host/Host.loaded:"));
}

#[test]
fn a_suffix_in_a_library_wakes_no_idle_jar_and_is_then_a_gap() {
    let host = "package org.host; public class Host {
        public static void load(String name) throws Exception { Class.forName(name + \"Dialect\"); }
    }";
    let main = "package app; public class Main {
        public static void main(String[] a) throws Exception { org.host.Host.load(a[0]); }
    }";
    let dialect = |package: &str| format!("package {package}; class SomeDialect {{ static {{ System.gc(); }} }}");
    let sources = Sources::main(main).file("Host.java", host).file("Own.java", &dialect("org.host"));
    let classes = Java::default_jdk().compile(&sources.file("Idle.java", &dialect("net.idle")));
    let folder = tempfile::tempdir().unwrap();
    let [app, host, idle] = ["app", "org", "net"]
        .map(|top| jar_of(&classes, |name| name.starts_with(top)).write(folder.path().join(format!("{top}.jar"))));
    let command = || pointsim("callgraph --strict").arg(&app).arg("--lib").arg(&host);
    for (run, code) in [(command().run(), 0), (command().arg("--lib").arg(&idle).run(), 1)] {
        assert!(run.stdout.contains("org/host/SomeDialect.<clinit>") && !run.stdout.contains("net/idle"));
        assert_eq!(run.code, code, "{}", run.stderr);
    }
}

#[test]
fn a_library_may_cast_later_and_may_name_a_class_after_an_interface() {
    let host = "package org.host; public class Host {
        public interface Job { void go(); }
        static Object held;
        public static <T> T make(String name, Class<T> type) throws Exception {
            return type.cast(Class.forName(name).getConstructor().newInstance());
        }
        public static void start(String name) throws Exception { held = make(name, Object.class); later(); }
        public static Object only(Class<?> type) throws Exception {
            return Class.forName(String.join(\"_\", type.getName(), \"Only\")).getField(\"INSTANCE\").get(null);
        }
        static void later() { ((Job) held).go(); }
    }";
    let user = "package com.user; public interface Log {
        void say();
        static void open(String name) throws Exception { org.host.Host.make(name, Log.class).say(); org.host.Host.only(Log.class); }
    }";
    let main = "package app; public class Main {
        public static class Own implements org.host.Host.Job { public void go() {} }
        public static void main(String[] a) throws Exception { org.host.Host.start(a[0]); com.user.Log.open(a[1]); }
    }";
    let made = "package com.user; public class Log_Made implements Log { public void say() {} }";
    let sources = Sources::main(main).file("Host.java", host).file("Log.java", user).file("Log_Made.java", made);
    let only = "package com.user; public class Log_Only implements Log {
        public static final Log INSTANCE = new Log_Only(0);
        private Log_Only(int unused) {}
        public void say() {}
    }";
    let sources = sources.file("Log_Only.java", only);
    let calls = on_split("callgraph", &Java::default_jdk().compile(&sources)).stdout;
    assert!(calls.contains("app/Main$Own.go:") && calls.contains("com/user/Log_Made.say:"));
    assert!(calls.contains("com/user/Log_Only.<init>:"));
}

#[test]
fn any_number_of_plugins_is_followed() {
    let plugins = |package: &str| {
        let each = (0..150)
            .map(|it| format!("public static class P{it} implements org.host.Host.Plugin {{ public void go() {{}} }}"));
        format!("package {package}; public class Plugins {{ {} }}", each.collect::<String>())
    };
    let host = "package org.host; public class Host {
        public interface Plugin { void go(); }
        public static void start(String name) throws Exception { ((Plugin) Class.forName(name).getConstructor().newInstance()).go(); }
    }";
    let main = "package app; class Main { public static void main(String[] a) throws Exception { org.host.Host.start(a[0]); } }";
    let sources = Sources::main(main).file("Host.java", host);
    let sources =
        sources.file("app/Plugins.java", &plugins("app")).file("com/other/Plugins.java", &plugins("com.other"));
    let run = on_split("callgraph --strict", &Java::default_jdk().compile(&sources));
    assert_eq!(
        (run.code, run.stdout.lines().filter(|row| row.ends_with(".go:()V")).count()),
        (0, 300),
        "{}",
        run.stderr
    );
}

#[test]
fn the_names_of_a_large_application_still_find_its_members() {
    for count in [0, 250] {
        let padding: String = (0..count).map(|it| format!("class Pad{it} {{}}")).collect();
        let classes = compile(&format!(
            r#"class Main {{ public static void main(String[] a) throws Exception {{ Caller.relay(a[0], "start"); Caller.relay(a[0], "boot"); }} }}
            class Caller {{ static void relay(String type, String name) throws Exception {{ Finder.call(type, name); }} }}
            class Finder {{
                static void call(String type, String name) throws Exception {{ Class.forName(type).getMethod(name).invoke(new Job()); }}
            }}
            class Job {{ public void start() {{}} public static void boot() {{}} public void idle() {{}} }}
            {padding}"#
        ));
        let dead = pointsim("dead").on(&classes).output();
        assert!(
            dead.contains("Job.idle") && !dead.contains("Job.start") && !dead.contains("Job.boot"),
            "{count}: {dead}"
        );
    }
}
