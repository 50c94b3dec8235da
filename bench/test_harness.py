"""Checks the parts of the harness that could skew a figure unnoticed. `.ci/run` has the command."""

import sqlite3
import subprocess
import sys
import tempfile
import unittest
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import oracle

from harness import chart, classfile, corpus, edges, keep, optimize, options, paper, release, shapes, shrink, verdicts
from harness.graphs import jvm_name
from harness.host import Jdk
from harness.measure import Measurement, Outcome, cause, measure
from harness.pointsim import Pointsim
from harness.recall import Recall, without_generated


class HarnessTest(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def test_a_jvm_verifies_and_runs_every_generated_method(self) -> None:
        for name, (shape, _) in shapes.SHAPES.items():
            with self.subTest(name):
                classes, jar = shape(250), self.folder / "generated.jar"
                shapes.write_jar(classes, jar)
                trace = oracle.record(self.folder, str(jar), shapes.MAIN, ["nonempty"], Jdk.find(None).home)
                ran = oracle.observed(trace, (shapes.PACKAGE,))
                self.assertEqual(len(ran.methods), sum(len(generated.methods) for generated in classes))

    def test_a_class_that_does_not_verify_is_found_without_a_run(self) -> None:
        classes = {"Ljava/lang/Object;": classfile.ClassFile("Good"), "Ljava/lang/String;": classfile.ClassFile("Bad")}
        for result, generated in classes.items():
            code = classfile.ALOAD_0 + classfile.ARETURN
            generated.add_method(classfile.STATIC, "pass", f"(Ljava/lang/Object;){result}", code)
        shapes.write_jar(list(classes.values()), self.folder / "two.jar")
        self.assertEqual(optimize.unlinkable(Jdk.find(None), [self.folder / "two.jar"]), {"Bad: java.lang.VerifyError"})

    def test_failures_are_told_apart(self) -> None:
        for script, outcome in {
            "true": "done",
            "exit 1": "crash",
            "exit 3": "own limit",
            "echo java.lang.OutOfMemoryError; exit 1": "out of memory",
        }.items():
            self.assertEqual(measure(["sh", "-c", script], self.folder, 60).outcome, outcome)
        self.assertEqual(measure(["sleep", "60"], self.folder, 0.1).outcome, "time-out")

    def test_a_crash_is_shown_with_its_innermost_cause(self) -> None:
        source = self.folder / "Crash.java"
        thrown = 'new RuntimeException("outer", new IllegalStateException("inner"))'
        source.write_text(f"class Crash {{ public static void main(String[] a) {{ throw {thrown}; }} }}")
        self.assertEqual(measure([Jdk.find(None).tool("java"), str(source)], self.folder, 60).outcome, "crash")
        self.assertEqual(cause(self.folder / "log.txt"), "java.lang.IllegalStateException: inner")

    def test_the_chart_marks_finished_runs_and_counts_the_others(self) -> None:
        runs = [("fast", 1, 100), ("slow", 100, 50), ("broken", 5, None)]
        picture = ElementTree.fromstring(chart.draw([chart.Point("<tool>", *run) for run in runs]))
        places = {mark.findtext("{*}title"): mark.get("transform") for mark in picture.findall("{*}path[@transform]")}
        self.assertEqual(places["<tool> on fast"], f"translate({chart.LEFT:.1f} {chart.TOP:.1f})")
        self.assertEqual(places["<tool> on slow"], "translate(394.7 155.0)")
        self.assertNotIn("<tool> on broken", places)
        self.assertIn("finishes 2 of 3 programs", list(picture.itertext()))

    def test_a_multiple_and_an_average_of_a_limited_run_are_marked(self) -> None:
        base, columns = paper.Row({"edge": 200, "cast": 0}, True), {"Edge": "edge", "Cast": "cast"}
        exact = paper.Row({"edge": 100, "cast": 0}, True).over(base)
        limited = paper.Row({"edge": 150, "cast": 3}, False).over(base)
        self.assertEqual([base.cells(columns), exact.cells(columns)], [["200", "0"], ["0.50", "1.00"]])
        self.assertEqual(limited.cells(columns), ["0.75\\*", "-"])
        self.assertEqual(paper.average([exact, limited]).cells(columns), ["0.62\\*", "1.00\\*"])

    def test_a_default_run_is_held_to_the_multiples_of_an_exact_one(self) -> None:
        def rows(*edges: int) -> list[paper.Row]:
            return [paper.Row({"oedge": count, "cpu_seconds": count**2}, True) for count in edges]

        self.assertEqual(paper.deviation(rows(200, 100), rows(100, 50)), 0)
        self.assertEqual(paper.deviation(rows(200, 150), rows(100, 50)), 0.25)

    def test_the_chart_of_policies_has_only_exact_runs(self) -> None:
        runs = [("a", 1, 0.5, True), ("b", 2, 0.25, True), ("limited", 9, 1, False)]
        picture = ElementTree.fromstring(chart.draw_tradeoffs([chart.Tradeoff("obj", *run) for run in runs], "insens"))
        places = {mark.findtext("{*}title"): mark.get("transform") for mark in picture.findall("{*}path[@transform]")}
        self.assertEqual(places["obj on b"], "translate(560.0 222.5)")
        self.assertNotIn("obj on limited", places)
        self.assertIn("0.38 of OEdge, 1.5× the time", list(picture.itertext()))

    def test_peak_memory_is_the_childs_alone(self) -> None:
        ballast = b"x" * (128 << 20)
        self.assertLess(measure(["true"], self.folder, 60).peak_mib, len(ballast) >> 21)
        self.assertGreater(measure([sys.executable, "-c", "b'x' * (128 << 20)"], self.folder, 60).peak_mib, 128)

    def test_peer_names_become_jvm_names(self) -> None:
        self.assertEqual(jvm_name("<p.C$D: void <init>()>"), "p/C$D.<init>:()V")
        self.assertEqual(jvm_name("<p.C: long[] f(int,p.D[][])>/p.D.<init>/0"), "p/C.f:(I[[Lp/D;)[J")
        self.assertEqual(jvm_name("p/C.f:()V"), "p/C.f:()V")

    def test_one_miss_is_never_shown_as_full_recall(self) -> None:
        self.assertEqual(str(Recall(100_000, {("missed",)})), "99.99%")

    def test_a_class_made_at_run_time_is_no_miss(self) -> None:
        written = ("p/C.f:()V", "1", "p/C.g:()V")
        self.assertEqual(without_generated({written, ("p/C.f:()V", "4", "p/C$$SpringCGLIB$$0.g:()V")}), {written})

    def test_each_limit_is_passed_once(self) -> None:
        pointsim = Pointsim(Path("pointsim"), Jdk(Path("jdk"), "17"), 120, 3, 1, [], self.folder)
        self.assertEqual(pointsim.command([], Path("out"))[-4:], ["--memory-limit", "3G", "--time-limit", "120"])
        command = replace(pointsim, extra_arguments=["--memory-limit=1G"]).command([], Path("out"))
        self.assertEqual(command[-4:], ["out", "--time-limit", "120", "--memory-limit=1G"])

    def test_an_application_is_selected_without_app(self) -> None:
        gson = replace(corpus.programs()["gson"], jars=["/a.jar"], libs=["/b.jar"])
        self.assertEqual(gson.arguments(), ["/a.jar", "--main", "demo.GsonOrders", "--lib", "/b.jar"])
        self.assertEqual(gson.arguments("heap")[-4:], ["--app", "demo.", "--app", "com.google."])
        self.assertIn("--app", corpus.programs()["antlr"].arguments())

    def test_default_programs(self) -> None:
        largest = {"checkstyle", "hibernate", "bookshop", "kotlinc", "spark"}
        everything = [name for name in corpus.programs() if name not in largest]
        applications = {name for name in everything if corpus.programs()[name].source}
        self.assertEqual(set(options.parse(["large"]).programs), largest | {"spring", "jython"})
        self.assertEqual(options.parse(["recall"]).programs, corpus.classic())
        self.assertEqual(options.parse(["release"]).programs, everything)
        self.assertEqual(options.parse(["edges"]).programs, everything)
        shrunk = {"antlr", "sablecc", "xsltc"} | applications - {"spring"}
        self.assertEqual(set(options.parse(["shrink"]).programs), shrunk)

    def test_extra_edges_are_found_in_unsorted_exports(self) -> None:
        exports = {"insens": "header\nb\tx\nb\nB\né\nd\n", "obj": "other\nz\nb\né\na\nb\tx\nc\nb\nü"}
        for name, text in exports.items():
            (self.folder / "export.tsv").write_bytes(text.encode())
            edges.sort_rows(self.folder / "export.tsv", self.folder / name)
        found = edges.Difference.of(edges.read_rows(self.folder / "obj"), edges.read_rows(self.folder / "insens"))
        self.assertEqual(found, edges.Difference(7, 4, ["a", "c", "z", "ü"]))

    def test_all_extra_edges_are_counted_and_few_are_listed(self) -> None:
        found = edges.Difference.of([b"%d" % digit for digit in range(10)], [])
        self.assertEqual((found.extra, len(found.examples)), (10, edges.EXAMPLES_SHOWN))

    def test_a_failed_baseline_is_shown_and_stays_out_of_the_means(self) -> None:
        def run(seconds: float, outcome: Outcome = "done") -> Measurement:
            return Measurement(outcome, seconds, seconds, 100, 120, 0, 0, "")

        runs = {"a": (run(8), run(1)), "b": (run(1), run(2)), "c": (run(1, "crash"), run(9))}
        *_, failed, mean, worst = release.rows(runs)
        self.assertEqual(failed, ["c", "crash at 1", "9.00", "100", "100", "-", "-"])
        self.assertEqual(mean[5:], ["0.50×", "1.00×", "2 of 3 programs"])
        self.assertEqual(worst[5], "2.00× (b)")

    def test_one_byte_above_the_ceiling_shows(self) -> None:
        self.assertEqual(keep.size_cells(100_000, 25_000, 25)[2:], ["25.0%", "25%"])
        self.assertEqual(keep.size_cells(100_000, 25_001, 25)[2:], ["25.1%", "exceeds 25%"])
        self.assertFalse(keep.exceeds(100, 101, None))

    def test_each_jar_has_its_own_output_and_the_full_mode_adds_no_rule(self) -> None:
        words = shrink.options({Path("x"): [Path("a")], Path("y"): [Path("b")]}, [], Path("rules"), shrink.FULL)
        expected = ["-injars 'a'", "-outjars 'x'", "-injars 'b'", "-outjars 'y'", "@rules"]
        self.assertEqual([word.partition("(")[0] for word in words], expected)


# The call or the cast of each one-line method is at bytecode index 1.
JUDGED = """
import java.lang.reflect.*;
import java.util.function.Supplier;

public class Main {
    static class One implements Supplier<Object> { public Object get() { return 1; } }
    static class Two implements Supplier<Object> { public Object get() { return 2; } }
    static Object body() { return 3; }
    static Object handle(Object proxy, Method method, Object[] arguments) { return 4; }

    static Object one(Supplier<?> it) { return it.get(); }
    static Object both(Supplier<?> it) { return it.get(); }
    static Object lambda(Supplier<?> it) { return it.get(); }
    static Object proxy(Supplier<?> it) { return it.get(); }
    static Object idle(Supplier<?> it) { return it.get(); }
    static Object jdk(Object it) { return it.toString(); }
    static Object passes(Object it) { return (String) it; }
    static Object fails(Object it) { return (String) it; }
    static Object skipped(Object it) { return (String) it; }

    public static void main(String[] args) {
        one(new One());
        try { one(null); } catch (NullPointerException expected) { }
        both(new One());
        both(new Two());
        lambda(Main::body);
        proxy((Supplier<?>) Proxy.newProxyInstance(null, new Class<?>[] {Supplier.class}, Main::handle));
        jdk("text");
        passes("text");
        try { fails(5); } catch (ClassCastException expected) { }
    }
}
"""
OBJECT = "Ljava/lang/Object;"
ONE, TWO, BODY = (f"{name}:(){OBJECT}" for name in ("Main$One.get", "Main$Two.get", "Main.body"))
HANDLE = f"Main.handle:({OBJECT}Ljava/lang/reflect/Method;[{OBJECT}){OBJECT}"
TO_STRING = "java/lang/{}.toString:()Ljava/lang/String;".format


class VerdictsTest(unittest.TestCase):
    trace: Path

    @classmethod
    def setUpClass(cls) -> None:
        folder, jdk = Path(cls.enterClassContext(tempfile.TemporaryDirectory())), Jdk.find(None)
        (folder / "Main.java").write_text(JUDGED)
        subprocess.run([jdk.tool("javac"), "Main.java"], cwd=folder, check=True)
        cls.trace = oracle.record(folder, ".", "Main", [], jdk.home)

    def judge_call(self, name: str, target: str, kind: str) -> tuple[int, int]:
        """Whether the call in this method was executed, and whether it is wrong to bind it so."""
        method, declared = f"Main.{name}:(Ljava/util/function/Supplier;){OBJECT}", f"Supplier.get:(){OBJECT}"
        if name == "jdk":
            method, declared = f"Main.jdk:({OBJECT}){OBJECT}", TO_STRING("Object")
        with closing(sqlite3.connect(":memory:")) as database:
            database.execute("CREATE TABLE methods AS SELECT 1 id, ? name UNION SELECT 2, ?", (method, target))
            row = "1 method, 1 bci, ? declared, 2 target, ? kind, 'points-to' basis"
            database.execute(f"CREATE TABLE virtual_calls AS SELECT {row}", (declared, kind))
            tally = verdicts.judge_calls(database, verdicts.Run(self.trace))
        return tally.executed, len(tally.wrong)

    def judge_cast(self, name: str, failing: int | None = None) -> tuple[int, int]:
        with closing(sqlite3.connect(":memory:")) as database:
            database.execute("CREATE TABLE methods AS SELECT 1 id, ? name", (f"Main.{name}:({OBJECT}){OBJECT}",))
            database.execute("CREATE TABLE casts AS SELECT 1 method, 1 bci, 'String' class, ? failing", (failing,))
            tally = verdicts.judge_casts(database, verdicts.Run(self.trace))
        return tally.executed, len(tally.wrong)

    def test_true_calls_pass(self) -> None:
        self.assertEqual(self.judge_call("one", ONE, "interface"), (1, 0))
        self.assertEqual(self.judge_call("jdk", TO_STRING("String"), "virtual"), (1, 0))
        self.assertEqual(self.judge_call("lambda", BODY, "lambda"), (1, 0))
        self.assertEqual(self.judge_call("proxy", HANDLE, "proxy"), (1, 0))
        self.assertEqual(self.judge_call("idle", ONE, "interface"), (0, 0))

    def test_falsified_calls_are_caught(self) -> None:
        for verdict in [
            ("one", TWO, "interface"),
            ("one", ONE, "lambda"),
            ("both", ONE, "interface"),
            ("jdk", TO_STRING("Object"), "virtual"),
            ("lambda", ONE, "lambda"),
            ("lambda", BODY, "interface"),
            ("proxy", BODY, "proxy"),
            ("proxy", HANDLE, "lambda"),
        ]:
            with self.subTest(verdict):
                self.assertEqual(self.judge_call(*verdict), (1, 1))

    def test_a_safe_cast_is_wrong_even_if_its_exception_is_caught(self) -> None:
        self.assertEqual(self.judge_cast("fails"), (1, 1))
        self.assertEqual(self.judge_cast("fails", failing=7), (0, 0))
        self.assertEqual(self.judge_cast("passes"), (1, 0))
        self.assertEqual(self.judge_cast("skipped"), (0, 0))
