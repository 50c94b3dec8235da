"""How much of a real run of each program an analysis predicted."""

import os
import re
import shutil
import sqlite3
import tempfile
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import oracle

from . import corpus
from .corpus import Program
from .host import CACHE, BenchError, Jdk, digest, progress
from .markdown import print_table
from .pointsim import Pointsim

# Further classes that exist only at run time, which the applications' libraries make or have the JDK make.
GENERATED = re.compile(r"CGLIB\$\$|ByGuice\$\$|Generated\w*Accessor|\$\$TypeSwitch|\$\$InjectedInvoker")
HAS_EDGE = "SELECT 1 FROM calls WHERE caller = ? AND bci = ? AND callee = ?"
CLASSES_IN_FIELD = """
    SELECT name FROM classes WHERE id IN (SELECT class FROM objects WHERE id IN (
        SELECT object FROM object_parts WHERE part IN (SELECT part FROM object_sets WHERE id IN (
            SELECT objects FROM slots WHERE field IN (SELECT id FROM fields WHERE name = ?)))))
"""


@dataclass(frozen=True)
class Recall:
    observed: int
    missing: oracle.Rows

    @staticmethod
    def of(observed: oracle.Rows, predicted: oracle.Rows) -> "Recall":
        if not observed:
            raise BenchError("the traced run did nothing in the application's classes")
        return Recall(len(observed), observed - predicted)

    @property
    def found(self) -> int:
        return self.observed - len(self.missing)

    @property
    def percent(self) -> float:
        return 100 * self.found / self.observed

    def __str__(self) -> str:
        # Rounded down, so that 100% means all.
        return f"{10_000 * self.found // self.observed / 100:.2f}%"


def trace(program: Program, jdk: Jdk) -> Path:
    """The trace of the program's workload, recorded once for each JDK."""
    samples = sorted((corpus.FOLDER / "inputs").iterdir())
    key = digest(program.fingerprint(), *program.run, oracle.AGENT, *samples)
    cached = CACHE / "traces" / f"jdk-{jdk.version}" / f"{program.name}-{key}.trace"
    if not cached.exists():
        progress(f"{program.name}: tracing a real run")
        cached.parent.mkdir(parents=True, exist_ok=True)
        class_path = os.pathsep.join(map(str, program.input_paths + program.lib_paths))
        with tempfile.TemporaryDirectory(dir=cached.parent) as folder:
            for sample in samples:
                shutil.copyfile(sample, Path(folder, sample.name))
            oracle.record(Path(folder), class_path, program.main, program.run, jdk.home).rename(cached)
    return cached


def prefixes(program: Program) -> tuple[str, ...]:
    return tuple(prefix.replace(".", "/") for prefix in program.app)


def without_generated(facts: oracle.Rows) -> oracle.Rows:
    return {fact for fact in facts if not any(map(GENERATED.search, fact))}


def observed(program: Program, jdk: Jdk) -> oracle.Facts:
    ran = oracle.observed(trace(program, jdk), prefixes(program))
    return oracle.Facts(*map(without_generated, (ran.methods, ran.edges, ran.stores)))


def looked_up(export: Path, ran: oracle.Facts) -> oracle.Facts:
    """The methods of a database, and what it has of the edges and fields of a run. As TSV it may take 50 GB."""
    with closing(sqlite3.connect(export)) as database:
        methods = set(database.execute("SELECT name FROM methods"))
        edges = {edge for edge in ran.edges if database.execute(HAS_EDGE, edge).fetchone()}
        fields = {field for field, _ in ran.stores}
        stores: oracle.Rows = {(it, name) for it in fields for (name,) in database.execute(CLASSES_IN_FIELD, [it])}
    return oracle.Facts(methods, edges, stores)


class Report:
    """A table of recalls, with one row for each result."""

    def __init__(self, jdk: Jdk) -> None:
        self.jdk = jdk
        self.rows: list[list[str]] = []
        self.missing: list[str] = []
        self.worst_percent = 100.0

    def add(self, program: Program, label: str, calls: Path, heap: Path | None = None) -> None:
        ran = observed(program, self.jdk)
        self.add_facts(program, label, ran, oracle.predicted(calls, heap), has_stores=heap is not None)

    def add_facts(self, program: Program, label: str, ran: oracle.Facts, found: oracle.Facts, has_stores: bool) -> None:
        recalls = {"method": Recall.of(ran.methods, found.methods), "edge": Recall.of(ran.edges, found.edges)}
        if has_stores:
            recalls["store"] = Recall.of(ran.stores, found.stores)
        own = sum(name.startswith(prefixes(program)) for (name,) in found.methods)
        row = [program.name, label, str(len(found.methods)), str(own)]
        for kind, recall in recalls.items():
            row.append(f"{recall.found}/{recall.observed} ({recall})")
            self.missing += ["\t".join([program.name, label, kind, *fact]) for fact in sorted(recall.missing)]
            self.worst_percent = min(self.worst_percent, recall.percent)
        self.rows.append(row)

    def analyse(self, pointsim: Pointsim, program: Program, policy: str) -> None:
        export = pointsim.scratch / "export.db"
        run = pointsim.run(["export", *program.arguments(), "--policy", policy], export)
        if run.done:
            ran = observed(program, self.jdk)
            self.add_facts(program, policy, ran, looked_up(export, ran), has_stores=True)
        else:
            self.rows.append([program.name, policy, run.outcome])

    def show(self, with_missing: bool) -> None:
        header = ["Program", "Analysis", "Reachable", "In application", "Methods", "Edges", "Stores"]
        print_table("Recall of a real run", header, self.rows, labels=2)
        if with_missing and self.missing:
            print("## Missing\n", "```", *self.missing, "```", sep="\n")
