"""Holds the bound calls and the safe casts of `pointsim export` against a real run.

Only the verdicts whose instruction the run has executed are checked. A bound call is wrong if it entered another method
of its name and descriptor. One of the kind `lambda` or `proxy` is wrong if that was no method of such a generated
class, or never called the target. A safe cast is wrong if the JVM made a `ClassCastException` there, caught or not.

The trace has one caller for each call, so what a generated class calls is merged over its callers. It lacks the few
methods that the interpreter runs without a frame, such as `Reference.get`. An entry of `ClassLoader.loadClass` is never
wrong, since the JVM also calls that to link an instruction.
"""

import re
import sqlite3
from collections import Counter, defaultdict
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

import oracle

from . import recall
from .corpus import Program
from .host import BenchError
from .markdown import print_table
from .pointsim import Pointsim

BASES = ["final", "hierarchy", "points-to"]
CHECKCAST = 0xC0
CAST_FAILURE = "java/lang/ClassCastException.<init>:"
# The classes that stand between a call of each kind and its target.
GO_BETWEENS = {"lambda": re.compile(r"\$\$Lambda"), "proxy": re.compile(r"\$Proxy\d")}
# What a go-between calls to convert arguments and results.
BOXING = re.compile(r"java/lang/(Boolean|Byte|Character|Short|Integer|Long|Float|Double|Number)\.(valueOf|\w+Value):")

CALLS = """SELECT caller.name, bci, declared, callee.name, kind, basis
    FROM virtual_calls JOIN methods caller ON caller.id = method LEFT JOIN methods callee ON callee.id = target"""
CASTS = "SELECT name, bci, casts.class, failing IS NULL FROM casts JOIN methods ON id = method"

# A method and a bytecode index.
Site = tuple[str, int]


def signature(method: str) -> str:
    return method.rpartition(".")[2]


def is_go_between(method: str) -> bool:
    return any(pattern.search(method) for pattern in GO_BETWEENS.values())


class Run:
    """What a trace tells about single instructions."""

    def __init__(self, trace: Path) -> None:
        self.entered: defaultdict[Site, set[str]] = defaultdict(set)
        # The methods that each go-between passes its calls on to.
        self.onward: defaultdict[str, set[str]] = defaultdict(set)
        self.casts: set[Site] = set()
        self.failed_casts: set[Site] = set()
        for line in trace.read_text(errors="replace").splitlines():
            match line.split("\t"):
                case ["cast", method, bci]:
                    self.casts.add((method, int(bci)))
                case ["call", caller, bci, opcode, callee]:
                    self.add_call((caller, int(bci)), int(opcode), callee)

    def add_call(self, site: Site, opcode: int, callee: str) -> None:
        self.entered[site].add(callee)
        # The JVM constructs the exception on top of the failing instruction, whoever catches it later.
        if opcode == CHECKCAST and callee.startswith(CAST_FAILURE):
            self.failed_casts.add(site)
        if is_go_between(site[0]) and (is_go_between(callee) or oracle.is_written_call(opcode, callee)):
            self.onward[site[0]].add(callee)

    def selected(self, site: Site, declared: str, target: str) -> set[str]:
        """The methods that a call has run, without those that the JVM ran there to link it or to throw."""
        named = {callee for callee in self.entered[site] if signature(callee) == signature(declared)}
        return {callee for callee in named if callee == target or not oracle.LINKING.search(callee)}

    def behind(self, go_between: str) -> set[str]:
        """The ordinary methods that it has led to, from any of its callers."""
        seen, pending = {go_between}, [go_between]
        while pending:
            fresh = self.onward[pending.pop()] - seen
            seen |= fresh
            pending += fresh
        return {method for method in seen if not is_go_between(method)}

    def strays(self, callee: str, target: str, kind: str) -> set[str]:
        """What has run in place of the target, where a call has selected `callee`."""
        if kind not in GO_BETWEENS:
            return {callee} - {target}
        if not GO_BETWEENS[kind].search(callee):
            return {callee}
        behind = self.behind(callee)
        return set() if target in behind else {method for method in behind if not BOXING.match(method)}


@dataclass
class Tally:
    """The sites of one kind, those of them that have a verdict, and those of them that the run has executed."""

    sites: int = 0
    proven: int = 0
    executed: int = 0
    bases: Counter[str] = field(default_factory=Counter)
    wrong: list[str] = field(default_factory=list)

    def cells(self, bases: list[str]) -> list[str]:
        counts = [*(self.bases[basis] for basis in bases), self.executed, len(self.wrong)]
        return [f"{self.proven:,} of {self.sites:,}", *(f"{count:,}" for count in counts)]


def judge_calls(database: sqlite3.Connection, run: Run) -> Tally:
    tally = Tally()
    for method, bci, declared, target, kind, basis in database.execute(CALLS):
        tally.sites += 1
        if target is None:
            continue
        selected = run.selected((method, bci), declared, target)
        tally.proven += 1
        tally.bases[basis] += 1
        tally.executed += bool(selected)
        if strays := {stray for callee in selected for stray in run.strays(callee, target, kind)}:
            ran = ", ".join(sorted(strays))
            tally.wrong.append(f"{method}@{bci} is bound to {target} ({kind}, {basis}), but ran {ran}")
    return tally


def judge_casts(database: sqlite3.Connection, run: Run) -> Tally:
    tally = Tally()
    for method, bci, wanted, is_safe in database.execute(CASTS):
        tally.sites += 1
        if not is_safe:
            continue
        tally.proven += 1
        tally.executed += (method, bci) in run.casts
        if (method, bci) in run.failed_casts:
            tally.wrong.append(f"{method}@{bci} is a safe cast to {wanted}, but threw")
    return tally


def judge(export: Path, trace: Path) -> tuple[Tally, Tally]:
    """The calls and the casts."""
    run = Run(trace)
    try:
        with closing(sqlite3.connect(export)) as database:
            return judge_calls(database, run), judge_casts(database, run)
    except sqlite3.Error as error:
        raise BenchError(f"the export cannot be read: {error}") from error


def check(pointsim: Pointsim, programs: list[Program]) -> None:
    rows, wrong, export = [], [], pointsim.scratch / "export.db"
    for program in programs:
        run = pointsim.run(["export", *program.arguments()], export)
        if not run.done:
            rows.append([program.name, run.outcome])
            continue
        calls, casts = judge(export, recall.trace(program, pointsim.jdk))
        rows.append([program.name, *calls.cells(BASES), *casts.cells([])])
        wrong += [f"{program.name}: {verdict}" for verdict in calls.wrong + casts.wrong]
        if not calls.executed + casts.executed:
            pointsim.fail(f"the run of {program.name} meets no verdict, so nothing is checked")
    header = ["Program", "Calls bound", *BASES, "Executed", "Wrong", "Casts proven", "Executed", "Wrong"]
    print_table("Verdicts against a real run", header, rows)
    if wrong:
        print("## Wrong\n", "```", *wrong, "```", sep="\n")
        pointsim.fail(f"wrong verdicts: {len(wrong)}")
