//! `--trace`.

use pointsim_testkit::{Classes, compile};

use crate::support::pointsim;

fn program() -> Classes {
    compile(
        "interface Job { void go(); }
         class Early implements Job { public void go() {} }
         class Late implements Job { public void go() {} }
         class Box { Job job, spare; void set(Job it) { job = it; } Job get() { return job; } }
         class Main {
             static native Object foreign();
             public static void main(String[] args) {
                 Box box = new Box();
                 box.set(new Early());
                 box.get().go();
                 box.set(new Late());
                 if (box.spare != null) new Late().toString();
                 if (args.length > 0) box.spare.go();
                 foreign();
             }
         }",
    )
}

#[test]
fn a_trace_tells_each_way_in_which_a_call_can_lack_a_target() {
    let words = "callgraph -q --trace Main.main --trace Box.set --trace Box.get --trace Late.go";
    let trace = pointsim(words).on(&program()).run().stderr;
    let expected = [
        ["is Box.get:()LJob; in the context [{", "called at Main.main:([Ljava/lang/String;)V@20"],
        ["(store Box.job @2) puts ", "/new Late into "],
        ["(load Box.job @1) gains ", "/new Early"],
        ["(call interface Job.go:()V @23) calls ", "Early.go:()V"],
        ["end: ", "Late.go:()V is never called"],
        ["end: ", "(load Box.job @1) keeps a mark"],
        ["end: ", "never runs, since nothing passes"],
        ["end: ", "has no target for its receivers: nothing"],
    ];
    for parts in expected {
        assert!(trace.lines().any(|line| parts.iter().all(|part| line.contains(part))), "{parts:?} in\n{trace}");
    }
    assert!(!trace.lines().any(|line| line.contains("(load Box.job") && line.contains("Late")), "{trace}");
    assert!(!trace.contains(" is Early.go"), "only the chosen methods are traced:\n{trace}");
    let gap = pointsim("callgraph -q --trace Main.foreign").on(&program()).run().stderr;
    assert!(gap.contains("meets a gap: Main.foreign"), "{gap}");
}

#[test]
fn a_trace_changes_no_result() {
    for policy in ["this", "2obj+H", "rta", "modular"] {
        let run = |more| pointsim(&format!("callgraph -q --policy {policy} {more}")).on(&program()).run();
        let (plain, traced) = (run(""), run("--trace Main.main --trace java.util.HashMap.putVal"));
        assert!(plain.stdout == traced.stdout && plain.stderr.is_empty(), "{policy}");
        assert!(traced.stderr.contains(&format!("{policy}: end: ")), "{policy}: {}", traced.stderr);
    }
}

#[test]
fn a_wrong_name_is_an_error() {
    let run = pointsim("callgraph --trace Main.absent").on(&program()).run();
    assert!(run.code == 2 && run.stderr.contains("absent"), "{run:?}");
}
