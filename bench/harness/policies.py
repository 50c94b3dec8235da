"""Benchmarks of `auto` and of `--reduce`."""

import hashlib
import json
from dataclasses import dataclass

from .compare import LIMITED, arguments
from .corpus import Program
from .markdown import ABSENT, mean_times, print_table, times
from .pointsim import Pointsim

UNORDERED = ["--flow", "insensitive", "--threads", "1"]
DEEPER = ["this", "auto", "2obj+H"]


@dataclass
class Result:
    seconds: float
    metrics: dict[str, int]
    peak_mib: float


def solved(pointsim: Pointsim, program: Program, policy: str, options: list[str]) -> Result | None:
    output = pointsim.scratch / "compare.json"
    run = pointsim.run([*arguments(program, [policy]), *LIMITED, *options], output)
    if not run.done:
        return None
    result = json.loads(output.read_text())["programs"][0]["results"][0]
    return Result(result["seconds"], result["metrics"], run.peak_mib)


def auto(pointsim: Pointsim, programs: list[Program]) -> None:
    rows = []
    for program in programs:
        shallow = solved(pointsim, program, "insens", [])
        if shallow is None:
            rows.append([program.name, "unfinished"])
            continue
        gains = [gain(shallow, solved(pointsim, program, policy, [])) for policy in DEEPER]
        rows.append([program.name, str(shallow.metrics["cast"]), *(cell for cells in gains for cell in cells)])
    header = ["Program", "Open casts", *(title for policy in DEEPER for title in (f"`{policy}` proves", "Time", "MiB"))]
    print_table("The casts that `insens` leaves open; the time is that of solving, over `insens`", header, rows)


def gain(shallow: Result, deep: Result | None) -> list[str]:
    if deep is None:
        return [ABSENT] * 3
    proven = 1 - deep.metrics["cast"] / shallow.metrics["cast"] if shallow.metrics["cast"] else 0
    return [f"{proven:.0%}", times(deep.seconds / shallow.seconds), f"{deep.peak_mib:.0f}"]


def reduce(pointsim: Pointsim, programs: list[Program], policies: list[str]) -> None:
    """A result that `--reduce` changes is a failure, unless the policy depends on the order of visits."""
    rows, ratios = [], []
    for program in programs:
        for policy in policies:
            plain, reduced = (exported(pointsim, program, policy, more) for more in ([], ["--reduce"]))
            if plain is None or reduced is None:
                rows.append([program.name, policy, "unfinished"])
                continue
            is_same = plain[0] == reduced[0]
            if not is_same and "this" not in policy:
                pointsim.fail(f"--reduce changes the result for {program.name} under {policy}")
            ratios.append(reduced[1] / plain[1])
            rows.append([program.name, policy, "yes" if is_same else "no", times(ratios[-1])])
    rows.append(["Geometric mean", "", "", mean_times(ratios)])
    print_table("`--reduce`", ["Program", "Policy", "Same result", "CPU time with over without"], rows, labels=3)


def exported(pointsim: Pointsim, program: Program, policy: str, more: list[str]) -> tuple[object, float] | None:
    """The metrics with digests of the call graph and the heap, and the CPU time for the call graph."""
    result = solved(pointsim, program, policy, UNORDERED + more)
    digests, seconds = [], []
    for command in program.checked_exports:
        run, output = pointsim.export(command, [*program.arguments(), *UNORDERED, *more], policy)
        if result is None or not run.done:
            return None
        with output.open("rb") as file:
            digests.append(hashlib.file_digest(file, "sha256").digest())
        seconds.append(run.cpu_seconds)
    return (result and result.metrics, digests), seconds[0]
