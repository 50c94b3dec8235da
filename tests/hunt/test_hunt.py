"""The hunt must be able to fail. Needs no pointsim: PYTHONPATH=tests/oracle python3 -m unittest discover tests/hunt"""

import io
import unittest
from contextlib import redirect_stdout
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import oracle

import grammar
from checks import CHECKS
from generator import Program, Trial, generate, source
from jvm import Broken, Jvm, Run
from tally import Tally
from verdicts import OBJECT_STREAM, Verdicts

SUBJECT = """public class Subject implements Runnable {
    int count;
    Object name = "name";
    Subject() { Probe.born(this); }
    static Subject kept() { return new Subject(); }
    static Subject passed() { return new Subject(); }
    static void cast(Object any) { Thread thread = (Thread) any; }
    static void call(Runnable task) { task.run(); }
    public void run() { Probe.before(this); count++; Probe.after(this); Probe.got(this, name); }
    static void start() throws Exception {
        Subject kept = kept(), passed = passed();
        Probe.seen(kept);
        call(kept);
        try { cast(kept); } catch (ClassCastException expected) {}
        CompletableFuture.runAsync(() -> Probe.seen(passed), task -> new Thread(task).start()).get();
    }
}"""
CLASS = "com/shop/Subject"
RUN, CALL, CAST = f"{CLASS}.run:()V", f"{CLASS}.call:(Ljava/lang/Runnable;)V", f"{CLASS}.cast:(Ljava/lang/Object;)V"
KEPT, PASSED = f"{CLASS}.kept:()L{CLASS};", f"{CLASS}.passed:()L{CLASS};"
READ, WRITE = (RUN, "read", f"{CLASS}.name"), (RUN, "write", f"{CLASS}.count")
DECLARED = "java/lang/Runnable.run:()V"


class DoctoredVerdicts(unittest.TestCase):
    """Takes a real run of `SUBJECT` and right verdicts on it, and makes one verdict wrong at a time."""

    program = Program(0, "main", [Trial(0, sources={"com.shop.Subject": source("com.shop.Subject", SUBJECT)})])
    observed: Run
    right: Verdicts
    jvm: Jvm

    @classmethod
    def setUpClass(cls) -> None:
        cls.jvm = Jvm(oracle.default_jdk(), Path(cls.enterClassContext(TemporaryDirectory())))
        cls.program.trials[0].start = "Subject.start();"
        cls.jvm.compile([cls.program, Program(1, "main", [Trial(0, start="System.exit(0);")])])
        cls.observed = cls.jvm.run(cls.program)
        cls.right = Verdicts(
            reached=cls.observed.methods,
            calls=cls.observed.calls,
            bound={(CALL, 1): (DECLARED, RUN, "interface")},
            casts={(CAST, 1): False},
            accesses={READ, WRITE},
            known_effects={RUN},
            allocations={(KEPT, 6, CLASS, "thread"), (PASSED, 7, CLASS, "global")},
        )

    def passes(self, verdicts: Verdicts) -> bool:
        tally = Tally(verbose=False)
        with redirect_stdout(io.StringIO()):
            tally.add(self.program, self.observed, self.right)
            tally.add(self.program, self.observed, verdicts)
            return tally.conclude()

    def test_right_verdicts_pass(self) -> None:
        self.assertTrue(self.passes(self.right))

    def test_each_wrong_verdict_is_caught_by_its_check_alone(self) -> None:
        cases: list[tuple[str, dict[str, Any]]] = [
            ("dead", {"dead": {RUN}}),
            ("dead", {"dead": {CLASS}}),
            ("dead", {"reached": self.right.reached - {RUN}}),
            ("calls", {"calls": self.right.calls - {(CALL, 1, RUN)}}),
            ("devirt", {"bound": {(CALL, 1): (DECLARED, "java/lang/Thread.run:()V", "interface")}}),
            ("devirt", {"bound": {(CALL, 1): (DECLARED, KEPT, "lambda")}}),
            ("casts", {"casts": {(CAST, 1): True}}),
            ("casts", {"casts": {}}),
            ("effects", {"accesses": {READ}}),
            ("effects", {"accesses": {WRITE}}),
            ("escapes", {"allocations": {(KEPT, 6, CLASS, "method")}}),
            ("escapes", {"allocations": {(PASSED, 7, CLASS, "thread")}}),
        ]
        for name, changes in cases:
            with self.subTest(changes):
                wrong = replace(self.right, **changes)
                self.assertEqual([key for key, check in CHECKS.items() if any(check(self.observed, wrong))], [name])
                self.assertFalse(self.passes(wrong))

    def test_a_gap_excuses_unless_it_is_an_object_stream(self) -> None:
        wrong = replace(self.right, dead={RUN}, passes_strict=False)
        self.assertTrue(self.passes(replace(wrong, gaps={"reflection", OBJECT_STREAM})))
        self.assertFalse(self.passes(replace(wrong, gaps={OBJECT_STREAM})))

    def test_a_check_without_facts_fails(self) -> None:
        tally = Tally(verbose=False)
        tally.add(self.program, replace(self.observed, failed_casts=set()), self.right)
        with redirect_stdout(io.StringIO()):
            self.assertFalse(tally.conclude())

    def test_a_program_must_run_to_its_end(self) -> None:
        with self.assertRaises(Broken):
            self.jvm.run(Program(1, "main", []))

    def test_a_required_step_must_run(self) -> None:
        self.jvm.run(Program(0, "main", [Trial(0, required=["com.shop.Subject"])]))
        with self.assertRaises(Broken):
            self.jvm.run(Program(0, "main", [Trial(0, required=["com.shop.Other"])]))


class Generator(unittest.TestCase):
    def test_every_block_is_drawn(self) -> None:
        rules = grammar.load()
        unused = {block.kind for sort in rules.values() for block in sort.blocks if block.name != "plain"}
        for seed in range(20_000):
            unused -= {kind for trial in generate(rules, seed).trials for kind in trial.kinds}
            if not unused:
                break
        self.assertEqual(unused, set())
