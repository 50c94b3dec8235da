"""Checks the parts of the harness that could skew a figure unnoticed. README.md has the command."""

import sys
import tempfile
import unittest
from pathlib import Path

import oracle

from harness import shapes
from harness.graphs import jvm_name
from harness.host import Jdk
from harness.measure import measure
from harness.recall import Recall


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

    def test_failures_are_told_apart(self) -> None:
        for script, outcome in {
            "true": "done",
            "exit 1": "crash",
            "exit 3": "own limit",
            "echo java.lang.OutOfMemoryError; exit 1": "out of memory",
        }.items():
            self.assertEqual(measure(["sh", "-c", script], self.folder, 60).outcome, outcome)
        self.assertEqual(measure(["sleep", "60"], self.folder, 0.1).outcome, "time-out")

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
