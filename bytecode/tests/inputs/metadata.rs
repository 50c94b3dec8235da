//! Annotations, service providers and subtypes, from what javac writes.

use pointsim_bytecode::classfile::{Annotation, ElementValue};
use pointsim_bytecode::{Program, Tier};
use pointsim_testkit::{Classes, Jar, Java, Sources};

use crate::support::{Scratch, names};

const MODULE: &str = "module m {
    requires java.logging; exports p to java.logging; opens p; uses p.Main.Service;
    provides p.Main.Service with p.Main.Second, p.Main.First;
}";

const MAIN: &str = r#"package p;
import java.lang.annotation.*;
@Main.Hidden @Main.Note(text = "é", types = {int[].class, void.class}, policy = RetentionPolicy.CLASS, inner = @Main.Hidden)
public class Main {
    @Retention(RetentionPolicy.RUNTIME) @interface Note {
        String text() default "none";
        long number() default 7;
        Class<?>[] types() default {};
        RetentionPolicy policy() default RetentionPolicy.SOURCE;
        Hidden inner() default @Hidden;
    }
    @interface Hidden {}
    @Hidden Object field;
    @Note void method(int plain, @Hidden @Note Object both) {}

    public interface Service {}
    public static class First extends java.util.ArrayList<String> implements Service {}
    public static class Second extends First {}
}"#;

fn classes() -> Classes {
    Java::default_jdk().compile(&Sources::default().file("module-info.java", MODULE).file("p/Main.java", MAIN))
}

fn bare(class: &str, is_visible: bool) -> Annotation<'_> {
    Annotation { class: class.into(), is_visible, elements: Vec::new() }
}

#[test]
fn annotations_of_classes_members_and_parameters() {
    let program = classes().program();
    let file = program.class(program.class_id("p/Main")).file().unwrap();
    let (note, hidden) = (bare("p/Main$Note", true), bare("p/Main$Hidden", false));
    let elements = vec![
        ("text".into(), ElementValue::String("é".into())),
        ("types".into(), ElementValue::Array(vec![ElementValue::Class("[I".into()), ElementValue::Class("V".into())])),
        (
            "policy".into(),
            ElementValue::Enum { class: "java/lang/annotation/RetentionPolicy".into(), name: "CLASS".into() },
        ),
        ("inner".into(), ElementValue::Annotation(bare("p/Main$Hidden", true))),
    ];
    assert_eq!(file.annotations(file.attributes).unwrap(), [Annotation { elements, ..note.clone() }, hidden.clone()]);
    assert_eq!(file.annotations(file.fields[0].attributes).unwrap(), std::slice::from_ref(&hidden));

    let method = program.method(program.methods_named("p.Main.method")[0]).entry.unwrap();
    assert_eq!(file.annotations(method.attributes).unwrap(), std::slice::from_ref(&note));
    assert_eq!(file.parameter_annotations(&method).unwrap(), [vec![], vec![note, hidden]]);
    assert_eq!(file.annotation_default(&method), Ok(None));
}

#[test]
fn defaults_of_elements() {
    let program = classes().program();
    let note = program.class(program.class_id("p/Main$Note")).file().unwrap();
    let defaults: Vec<_> =
        note.methods[..3].iter().map(|method| note.annotation_default(method).unwrap().unwrap()).collect();
    assert_eq!(
        defaults,
        [ElementValue::String("none".into()), ElementValue::Primitive('J'), ElementValue::Array(vec![])]
    );
}

fn providers<'p>(program: &'p Program, service: &str) -> Vec<&'p str> {
    names(program, &program.service_providers(program.class_id(service)))
}

#[test]
fn providers_come_from_descriptors_and_then_from_service_files() {
    let scratch = Scratch::new();
    let file = "\u{FEFF}# a comment\r\n  q.Listed\t# another\r\n\r\np.Main$First\r\nq.Last";
    let jar = Jar::default().file("META-INF/services/p.Main$Service", file).file("META-INF/services/own/notes", "x");
    let program = Java::default_jdk().program(&[scratch.jar("first.jar", &jar), classes().path().to_owned()]);
    assert_eq!(providers(&program, "p/Main$Service"), ["p/Main$Second", "p/Main$First", "q/Listed", "q/Last"]);
    assert_eq!(providers(&program, "p/Main"), [""; 0]);
    assert!(!program.class_path().classes(Tier::Input).contains(&"module-info".to_owned()));
    assert!(!program.services().contains(&program.class_id("own/notes")));
}

#[test]
fn the_providers_of_the_jdk_are_those_that_the_jvm_lists() {
    let lister = r#"import java.lang.module.*;
    class Main { public static void main(String[] args) {
        for (ModuleReference module : ModuleFinder.ofSystem().findAll())
            for (ModuleDescriptor.Provides provides : module.descriptor().provides())
                for (String provider : provides.providers()) System.out.println(provides.service() + " " + provider);
    } }"#;
    let lister = pointsim_testkit::compile(lister);
    let output = lister.java().launcher().arg("-cp").arg(lister.path()).arg("Main").output().unwrap();
    let mut expected: Vec<_> =
        str::from_utf8(&output.stdout).unwrap().lines().map(|line| line.replace('.', "/")).collect();
    expected.sort();

    let program = lister.program();
    let services = names(&program, &program.services());
    assert!(services.is_sorted() && services.len() > 10);
    let rows = |service: &&str| {
        providers(&program, service).iter().map(|name| format!("{service} {name}")).collect::<Vec<_>>()
    };
    let mut found: Vec<_> = services.iter().flat_map(rows).collect();
    found.sort();
    assert_eq!(found, expected);
}

#[test]
fn subtypes_are_found_through_the_jdk_but_not_in_it() {
    let program = classes().program();
    let subtypes = |of| names(&program, program.subtypes_on_class_path(program.class_id(of)));
    assert_eq!(subtypes("p/Main$Service"), ["p/Main$First", "p/Main$Second", "p/Main$Service"]);
    assert_eq!(subtypes("java/lang/Iterable"), ["p/Main$First", "p/Main$Second"]);
    assert_eq!(subtypes("java/lang/Object"), program.class_path().classes(Tier::Input));
    assert_eq!(subtypes("p/Absent"), [""; 0]);
}
