"""Checks that no policy has a call edge that a coarser one lacks: `insens`, unless another is named.

The rows are sorted on disk, so `$TMPDIR` needs room for four times the largest export.
"""

import os
import subprocess
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from .corpus import Program
from .host import BenchError
from .markdown import print_table, wall
from .pointsim import Pointsim

FLOWS = ["simulated", "insensitive"]
EXAMPLES_SHOWN = 5
SORT_BUFFER = "256M"


@dataclass
class Difference:
    edges: int = 0
    extra: int = 0
    examples: list[str] = field(default_factory=list)

    @staticmethod
    def of(edges: Iterable[bytes], reference: Iterable[bytes]) -> "Difference":
        """Walks two sorted streams side by side."""
        difference, allowed = Difference(), iter(reference)
        candidate = next(allowed, None)
        for edge in edges:
            difference.edges += 1
            while candidate is not None and candidate < edge:
                candidate = next(allowed, None)
            if candidate != edge:
                difference.extra += 1
                if difference.extra <= EXAMPLES_SHOWN:
                    difference.examples.append(edge.decode(errors="replace"))
        return difference


def sort_rows(export: Path, output: Path) -> None:
    """The distinct rows below the header, in the order of their bytes. An export may not fit in memory."""
    command = ["sort", "--unique", "-S", SORT_BUFFER, "-T", str(output.parent), "-o", str(output)]
    # Without a buffer, `sort` goes on reading just where the header ends.
    with export.open("rb", buffering=0) as rows:
        rows.readline()
        if subprocess.run(command, stdin=rows, env=os.environ | {"LC_ALL": "C"}, check=False).returncode:
            raise BenchError(f"{export} could not be sorted")


def read_rows(path: Path) -> Iterator[bytes]:
    with path.open("rb") as lines:
        for line in lines:
            yield line.removesuffix(b"\n")


def export_sorted(pointsim: Pointsim, arguments: list[str], policy: str, output: Path) -> str | None:
    """Returns how the run ended, if it did not finish."""
    run, export = pointsim.export("callgraph", arguments, policy)
    if not run.done:
        return wall(run)
    sort_rows(export, output)
    export.unlink()
    return None


def check(pointsim: Pointsim, programs: list[Program], policies: list[str], flows: list[str], coarser: str) -> None:
    rows: list[list[str]] = []
    examples: list[str] = []
    for program in programs:
        for flow in flows:
            rows += check_flow(pointsim, program, flow, policies, coarser, examples)
    header = ["Program", "Flow", "Policy", f"Edges of {coarser}", "Edges", "Extra"]
    print_table(f"Call edges that `{coarser}` lacks", header, rows, labels=3)
    if examples:
        print("## The first extra edges\n", "```", *examples, "```", sep="\n")


def check_flow(
    pointsim: Pointsim, program: Program, flow: str, policies: list[str], coarser: str, examples: list[str]
) -> list[list[str]]:
    """One row for each policy. Adds the first extra edges to `examples`."""
    arguments = [*program.arguments(), "--flow", flow]
    reference, refined = pointsim.scratch / "reference.rows", pointsim.scratch / "refined.rows"
    if failure := export_sorted(pointsim, arguments, coarser, reference):
        return [[program.name, flow, coarser, failure]]
    rows, allowed = [], f"{sum(1 for _ in read_rows(reference)):,}"
    for policy in policies:
        labels = [program.name, flow, policy]
        if failure := export_sorted(pointsim, arguments, policy, refined):
            rows.append([*labels, allowed, failure])
            continue
        difference = Difference.of(read_rows(refined), read_rows(reference))
        if difference.extra:
            pointsim.fail(f"{' '.join(labels)}: {difference.extra:,} edges that {coarser} lacks")
        examples += ["\t".join([*labels, edge]) for edge in difference.examples]
        rows.append([*labels, allowed, f"{difference.edges:,}", f"{difference.extra:,}"])
    return rows
