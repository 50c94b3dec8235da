//! Hints in each format, from their text to facts about a program.

use pointsim_bytecode::Program;
use pointsim_bytecode::hints::{Action, Fact, Hints};
use pointsim_testkit::{Jar, Java, Sources};

use crate::support::{Scratch, as_editors_save, jar_of, names, open};

const TAMIFLEX: &str = include_str!("samples/refl.log");
const OLD_LAYOUT: &str = include_str!("samples/reflect-config.json");
const NEW_LAYOUT: &str = include_str!("samples/reachability-metadata.json");

/// The logs name its lines.
const HOST: &str = "package p;
class Base { public Object shared; Object hidden; public Base() {} public void inherited() {} }
class Plugin extends Base { Object größe; public Plugin() {} Plugin(int n, String[] s) {} void start() {} void stop() {} }
class Texts extends java.util.ListResourceBundle { protected Object[][] getContents() { return null; } }
class Texts_de extends Texts {} class Texts_Helper {} class TextsToo extends Texts {}
class Host {
    void load() {}
    void load(int again) {}
    void run() {}
}";

fn program() -> Program {
    Java::default_jdk().compile(&Sources::default().file("p/Host.java", HOST)).program()
}

fn describe(program: &Program, fact: &Fact) -> String {
    let (class, method, field) =
        (|id| program.java_class_name(id), |id| program.java_method_name(id), |id| program.java_field_name(id));
    let mut text = match fact.action {
        Action::Load(id) => format!("load {}", class(id)),
        Action::Construct(id) => format!("construct {}", method(id)),
        Action::Allocate(id) => format!("allocate {}", class(id)),
        Action::Invoke(id) => format!("invoke {}", method(id)),
        Action::Read(id) => format!("read {}", field(id)),
        Action::Write(id) => format!("write {}", field(id)),
        Action::NewArray(id) => format!("new {}", class(id)),
        Action::Proxy(ref ids) => format!("proxy {}", names(program, ids).join(" ")),
        Action::Serialize(id) => format!("serialize {}", class(id)),
        Action::Bundle(id) => format!("bundle {}", class(id)),
    };
    text.extend(fact.caller.map(|caller| format!(" in {}", method(caller))));
    text.extend(fact.line.map(|line| format!(":{line}")));
    text.extend(fact.condition.map(|condition| format!(" if {}", class(condition))));
    text.extend(fact.is_native.then_some(" natively"));
    text
}

/// The facts, then what matched nothing.
fn outcome(file: &str, text: &str) -> Vec<String> {
    let (program, hints) = (program(), Hints::parse(file, text.as_bytes()).unwrap());
    assert_eq!(hints.warnings, [""; 0]);
    let resolved = hints.resolve(&program);
    let facts = resolved.facts.iter().map(|fact| describe(&program, fact));
    facts.chain(resolved.unmatched.iter().map(ToString::to_string)).collect()
}

#[test]
fn a_tamiflex_log() {
    let expected = [
        "load p.Plugin in p.Host.load():7",
        "load p.Plugin[] in p.Host.load()",
        "load p.Plugin[] in p.Host.load(int)",
        "construct p.Plugin.<init>() in p.Host.load(int):8",
        "construct p.Plugin.<init>(int, java.lang.String[]) in p.Host.load()",
        "construct p.Plugin.<init>(int, java.lang.String[]) in p.Host.load(int)",
        "invoke p.Plugin.start() in p.Host.run()",
        "invoke java.lang.Object.toString()",
        "read p.Plugin.größe in p.Host.run():9",
        "write p.Base.shared in p.Host.run():9",
        "new p.Plugin[][] in p.Host.run():9",
        "refl.log, line 7: the caller p.Gone.run is not in the program",
        "refl.log, line 11: the class p.Absent is not in the program",
    ];
    assert_eq!(outcome("refl.log", TAMIFLEX), expected);
}

#[test]
fn both_layouts_of_graalvm_say_the_same() {
    let shared = [
        "load p.Plugin if p.Host",
        "allocate p.Plugin if p.Host",
        "construct p.Plugin.<init>(int, java.lang.String[]) if p.Host",
        "invoke p.Plugin.start() if p.Host",
        "read p.Plugin.größe if p.Host",
        "write p.Plugin.größe if p.Host",
    ];
    assert_eq!(outcome("reflect-config.json", OLD_LAYOUT), shared);
    let proxy = ["proxy java/lang/Runnable java/io/Closeable"];
    let native = ["load p.Base natively", "invoke p.Base.inherited() natively"];
    let serialized = ["load p.Base", "serialize p.Base"];
    let bundles = ["bundle p.Texts", "bundle p.Texts_de"];
    assert_eq!(outcome("any.json", NEW_LAYOUT), [&shared[..], &proxy, &native, &serialized, &bundles].concat());

    assert_eq!(outcome("proxy-config.json", r#"[{"interfaces": ["java.lang.Runnable", "java.io.Closeable"]}]"#), proxy);
    assert_eq!(outcome("proxy-config.json", r#"[ ["java.lang.Runnable", "java.io.Closeable"] ]"#), proxy);
    let lists = r#"{"types": [], "proxies": [["java.lang.Runnable", "java.io.Closeable"]]}"#;
    assert_eq!(outcome("serialization-config.json", lists), proxy);
    assert_eq!(outcome("jni-config.json", r#"[{"name": "p.Base", "methods": [{"name": "inherited"}]}]"#), native);
    assert_eq!(outcome("serialization-config.json", r#"[{"name": "p.Base"}]"#), serialized);
    assert_eq!(outcome("any.json", r#"{"types": [{"name": "p.Base"}], "lambdaCapturingTypes": []}"#), serialized);
    assert_eq!(outcome("any.json", r#"{"reflection": [{"type": "p.Base", "serializable": true}]}"#), serialized);
    let resources = r#"{"resources": {"includes": [{"pattern": ".*"}]}, "bundles": [{"name": "m:p.Texts"}]}"#;
    assert_eq!(outcome("resource-config.json", resources), bundles);
}

#[test]
fn wildcards_are_expanded() {
    let expanded = |key: &str| {
        let mut facts = outcome("any.json", &format!(r#"[{{"name": "p.Plugin", "{key}": true}}]"#)).split_off(1);
        facts.retain(|fact| !fact.starts_with("invoke java.lang.Object."));
        facts
    };
    assert_eq!(expanded("allDeclaredMethods"), ["invoke p.Plugin.start()", "invoke p.Plugin.stop()"]);
    assert_eq!(expanded("allPublicMethods"), ["invoke p.Base.inherited()"]);
    assert_eq!(expanded("allPublicConstructors"), ["construct p.Plugin.<init>()"]);
    assert_eq!(expanded("allDeclaredConstructors").len(), 2);
    assert_eq!(expanded("allDeclaredFields"), ["read p.Plugin.größe", "write p.Plugin.größe"]);
    assert_eq!(expanded("allPublicFields"), ["read p.Base.shared", "write p.Base.shared"]);
    assert_eq!(expanded("queryAllDeclaredMethods"), [""; 0]);
}

#[test]
fn names_that_match_nothing_are_reported_once() {
    let text = r#"{"reflection": [
        {"type": "p.Gone", "allDeclaredMethods": true},
        {"type": "p.Host", "methods": [{"name": "load", "parameterTypes": ["long"]}], "fields": [{"name": "f"}]}
    ], "bundles": [{"name": "p.Words"}]}"#;
    let missing = ["class p.Gone", "member p.Host.load(J)", "member p.Host.f", "bundle p.Words"];
    assert_eq!(outcome("h.json", text)[1..], missing.map(|what| format!("h.json: the {what} is not in the program")));
}

#[test]
fn any_encoding_and_line_end_gives_the_same_hints() {
    for text in [TAMIFLEX, OLD_LAYOUT, NEW_LAYOUT] {
        for saved in as_editors_save(text) {
            assert_eq!(Hints::parse("hints", &saved).unwrap(), Hints::parse("hints", text.as_bytes()).unwrap());
        }
    }
}

#[test]
fn an_error_names_the_file_and_the_line() {
    for (text, start) in [
        (&b"Class.forName;p.A;p.B.m;1\n\nClass.fourName;p.A"[..], "h, line 3: `Class.fourName` is no kind of call"),
        (b"Method.invoke;p.A.m;p.B.m;1", "h, line 1: `p.A.m` is not a member"),
        (b"Class.forName;p.A;p.B.m;seven", "h, line 1: `seven` is not a line number"),
        (b"p.A", "h, line 1: it is neither JSON nor a TamiFlex line"),
        (b"[\n{\"name\": \"p.A\"},\n]", "h, line 3: trailing comma"),
        (
            b"[\n{\"name\": \"p.A\",\n\"methods\": [\"m\"]}]",
            "h, line 3: invalid type: string \"m\", expected an object with",
        ),
        (b"{\"reflection\": [\n{\"type\": 7}]}", "h, line 2: a type is neither a name nor an object"),
        (b"[{\"name\": \"p.A\"}, {\"class\": \"p.A\"}]", "h: entry 2 of a list has no `type`"),
        (b"[\n\"Gr\xF6\xDFe\"]", "h: line 2 is not valid UTF-8"),
    ] {
        let message = Hints::parse("h", text).unwrap_err().to_string();
        assert!(message.starts_with(start), "{message}");
    }
}

#[test]
fn files_and_folders() {
    let scratch = Scratch::new();
    let refusal = |name| scratch.relative(Hints::read(&scratch.path(name)).unwrap_err());
    scratch.file("agent/a/reflect-config.json", r#"[{"name": "p.A", "method": []}]"#);
    scratch.file("agent/predefined-classes-config.json", r#"[{"type": "agent-extracted", "classes": []}]"#);
    scratch.file("agent/refl.log", "Class.forName;p.B");
    scratch.file("agent/other/notes.txt", "not hints");
    let hints = Hints::read(&scratch.path("agent")).unwrap();
    let origins: Vec<_> = hints.entries.iter().map(|hint| scratch.relative(&hint.origin)).collect();
    assert_eq!(origins, ["agent/a/reflect-config.json", "agent/refl.log, line 1"]);
    let warning = "agent/a/reflect-config.json: the key `method` is unknown, and passed over";
    assert_eq!(scratch.all_relative(&hints.warnings), [warning]);

    let empty = Hints::read(&scratch.file("empty.log", "")).unwrap();
    assert_eq!(scratch.all_relative(&empty.warnings), ["empty.log holds no hints"]);

    scratch.file("package.json", r#"{"version": "1"}"#);
    assert_eq!(refusal("package.json"), "package.json: it is JSON, but no GraalVM reachability metadata");
    assert_eq!(refusal("absent.log"), "absent.log: it does not exist");
    assert!(refusal("agent/other").starts_with("agent/other: the folder holds no refl.log"));
}

#[test]
fn metadata_in_a_jar_is_picked_up_and_its_damage_is_a_gap() {
    let scratch = Scratch::new();
    let library = Jar::default()
        .file("META-INF/native-image/g/a/reflection-config.json", r#"[{"name": "p.A"}]"#)
        .file("META-INF/native-image/g/a/native-image.properties", "Args = --no-fallback")
        .file("META-INF/native-image/g/a/jni-config.json", "[\n{");
    let app = jar_of("", &["p/A"]).file("BOOT-INF/lib/dep.jar", library.bytes());
    let hints = Hints::on_class_path(&open(&scratch.jar("app.jar", &app)));
    assert_eq!(hints.entries.len(), 1);
    assert!(hints.entries[0].origin.is_packaged);
    let place = "app.jar!/BOOT-INF/lib/dep.jar!/META-INF/native-image/g/a/jni-config.json, line 2";
    assert_eq!(scratch.all_relative(&hints.damage), [format!("{place}: EOF while parsing an object at column 1")]);
}
