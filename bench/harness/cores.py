"""What one `callgraph` gains from a second core."""

import hashlib
import os

from .corpus import Program
from .host import BenchError
from .markdown import ABSENT, disturbance, mean_times, print_table, times, wall
from .measure import Measurement
from .pointsim import Pointsim


def compare(pointsim: Pointsim, programs: list[Program]) -> None:
    """It is a failure if the two outputs differ in a byte."""
    rows, gains = [], []
    for program in programs:
        command = ["callgraph", *program.arguments()]
        (one, first), (two, second) = (run_on(count, pointsim, command) for count in (1, 2))
        cells = [ABSENT, ABSENT]
        if one.done and two.done:
            gains.append(one.wall_seconds / two.wall_seconds)
            cells = [times(gains[-1]), "yes" if first == second else "no"]
            if first != second:
                pointsim.fail(f"the call graph of {program.name} depends on the number of cores")
        rows.append([program.name, wall(one), wall(two), *cells, *disturbance(one, two)])
    rows.append(["Geometric mean", "", "", mean_times(gains)])
    print_table("A default `callgraph`", ["Program", "One core, s", "Two cores, s", "Gain", "Same bytes", "Note"], rows)


def run_on(count: int, pointsim: Pointsim, command: list[str]) -> tuple[Measurement, bytes]:
    """A run that may use only so many cores, and the digest of its output."""
    allowed, output = os.sched_getaffinity(0), pointsim.scratch / "output.tsv"
    if len(allowed) < count:
        raise BenchError(f"this needs {count} cores")
    os.sched_setaffinity(0, sorted(allowed)[:count])
    try:
        run = pointsim.run(command, output)
    finally:
        os.sched_setaffinity(0, allowed)
    if not run.done:
        return run, b""
    with output.open("rb") as file:
        return run, hashlib.file_digest(file, "sha256").digest()
