//! Which entries each selection gives.

use pointsim_testkit::{Classes, Java, Sources, compile};

use crate::Selection;

/// Mains as `Class: method`, then the other entries; or else the error, without the path of the input.
fn entries(classes: &Classes, choose: impl FnOnce(&mut Selection)) -> Result<Vec<String>, String> {
    let mut selection = Selection { jdk: Some(classes.java().home().to_owned()), ..Selection::new(classes.path()) };
    choose(&mut selection);
    let project = selection.load().map_err(|error| error.to_string().replace(&selection.describe(), "INPUT"))?;
    let (program, entries) = (project.program(), &project.graphs.settings().entries);
    let mains = entries.mains.iter();
    let mains = mains.map(|main| format!("{}: {}", program.class_name(main.class), program.method_name(main.method)));
    Ok(mains.chain(entries.methods.iter().map(|&method| program.java_method_name(method))).collect())
}

fn main_of(classes: &Classes, name: &str) -> Result<Vec<String>, String> {
    entries(classes, |selection| selection.mains = vec![name.to_owned()])
}

#[test]
fn an_inherited_main_is_no_second_candidate_but_can_be_chosen() {
    let classes = compile("class Main { public static void main(String[] a) {} static class Sub extends Main {} }");
    assert_eq!(entries(&classes, |_| ()).unwrap(), ["Main: Main.main:([Ljava/lang/String;)V"]);
    assert_eq!(main_of(&classes, "Main.Sub").unwrap(), ["Main$Sub: Main.main:([Ljava/lang/String;)V"]);
}

#[test]
fn errors_list_the_candidates() {
    let classes = compile(
        "class A { public static void main(String[] a) {} } class B { public static void main(String[] a) {} }
         class C { private static void main(String[] a) {} }",
    );
    assert_eq!(entries(&classes, |_| ()).unwrap_err(), "INPUT has 2 main classes, so choose with --main: A, B");
    assert_eq!(main_of(&classes, "D").unwrap_err(), "the main class D is not on the class path; --main can be A, B");
    let no_main = "the main class C has no main method that can be started; --main can be A, B";
    assert_eq!(main_of(&classes, "C").unwrap_err(), no_main);
}

#[test]
fn instance_mains_follow_the_launcher_of_java_25() {
    let source = "abstract class Base { void main() {} } class Main extends Base {}
                  class Unmakeable { Unmakeable(int size) {} void main(String[] a) {} }";
    for java in Java::all() {
        let classes = java.compile(&Sources::main(source));
        let expected = vec!["Main: Base.main:()V".to_owned()];
        assert_eq!(main_of(&classes, "Main").as_ref(), Ok(&expected));
        assert_eq!(entries(&classes, |_| ()).ok(), (java.version() >= 25).then_some(expected));
    }
}

fn library() -> Classes {
    let api = "package p;
        public class Api extends Base {
            static Object state = new Object();
            public Api() {}
            public Runnable task() { return new Task(); }
            public Runnable later() { Step own = Task::new; return Api::referred; }
            private static void referred() {}
            protected void hook() {}
            void internal() {}
        }
        interface Step { void take(); }
        class Base { public static void inherited() {} }
        class Task implements Runnable { public void run() {} public void unseen() {} }";
    Java::default_jdk().compile(&Sources::default().file("p/Api.java", api))
}

#[test]
fn a_library_is_entered_wherever_a_client_can_call() {
    let classes = library();
    assert!(entries(&classes, |_| ()).unwrap_err().starts_with("INPUT has no main method: use --library"));
    let expected = [
        "p.Api.<clinit>()",
        "p.Api.<init>()",
        "p.Api.hook()",
        "p.Api.later()",
        "p.Api.referred()",
        "p.Api.task()",
        "p.Base.inherited()",
        "p.Task.run()",
    ];
    assert_eq!(entries(&classes, |selection| selection.is_library = true).unwrap(), expected);
}

#[test]
fn an_instance_method_is_entered_with_its_constructors() {
    let entry = |name: &str| entries(&library(), |selection| selection.entries = vec![name.to_owned()]);
    assert_eq!(entry("p/Api.internal:()V").unwrap(), ["p.Api.<init>()", "p.Api.internal()"]);
    assert_eq!(entry("p.Base.inherited").unwrap(), ["p.Base.inherited()"]);
    assert_eq!(
        entry("p.Api.hook(int)").unwrap_err(),
        "there is no method p.Api.hook(int); its class declares p.Api.hook()"
    );
    assert_eq!(entry("q.Api.hook").unwrap_err(), "the class q.Api is not on the class path");
}

#[test]
fn annotations_count_through_inheritance_composition_and_repetition() {
    let classes = compile(
        "@java.lang.annotation.Repeatable(Routes.class) @interface Route {}
         @interface Routes { Route[] value(); }
         @Route @interface Get {}
         interface Resource { @Route void declared(); }
         class Handler implements Resource {
             public void declared() {}
             @Get static void composed() {}
             @Route @Route void repeated() {}
             void plain() {}
         }
         @Route class Whole { void any() {} private void hidden() {} }",
    );
    let annotated = |name: &str| entries(&classes, |selection| selection.entry_annotations = vec![name.to_owned()]);
    let expected = [
        "Handler.<init>()",
        "Handler.composed()",
        "Handler.declared()",
        "Handler.repeated()",
        "Whole.<init>()",
        "Whole.any()",
    ];
    assert_eq!(annotated("@Route").unwrap(), expected);
    assert_eq!(annotated("Test").unwrap_err(), "nothing in INPUT is annotated with Test");
}
