"""Benchmarks of `auto` and of `--reduce`."""

import hashlib
import json
from dataclasses import dataclass

from .compare import arguments
from .corpus import Program
from .markdown import ABSENT, mean_times, print_table, times
from .measure import measure
from .pointsim import Pointsim

UNORDERED = ["--flow", "insensitive", "--threads", "1"]
YARDSTICK_LIMITS = ["--memory-limit", "8G"]


@dataclass
class Result:
    seconds: float
    metrics: dict[str, int]


def first_result(text: str) -> Result:
    result = json.loads(text)["programs"][0]["results"][0]
    return Result(result["seconds"], result["metrics"])


def solved(pointsim: Pointsim, program: Program, policy: str, options: list[str]) -> Result | None:
    output = pointsim.scratch / "compare.json"
    run = pointsim.run([*arguments(program, [policy]), *options], output)
    return first_result(output.read_text()) if run.done else None


def yardstick(pointsim: Pointsim, program: Program) -> Result | None:
    """`2obj+H`, which need not finish."""
    output = pointsim.scratch / "yardstick.json"
    options = ["--jdk", str(pointsim.jdk.home), "-o", str(output), *YARDSTICK_LIMITS, *pointsim.extra_arguments]
    command = [str(pointsim.binary), *arguments(program, ["2obj+H"]), *options]
    run = measure(command, pointsim.scratch, pointsim.limit_seconds)
    return first_result(output.read_text()) if run.done else None


def auto(pointsim: Pointsim, programs: list[Program]) -> None:
    rows = []
    for program in programs:
        shallow, chosen = (solved(pointsim, program, policy, []) for policy in ("insens", "auto"))
        if shallow is None or chosen is None:
            rows.append([program.name, "unfinished"])
            continue
        results = [shallow, chosen, yardstick(pointsim, program)]
        casts, calls = ([each.metrics[name] if each else None for each in results] for name in ("cast", "pcall"))
        rows.append([program.name, *gain(casts), *gain(calls), times(chosen.seconds / shallow.seconds)])
    header = ["Program", "Cast", "Gain kept", "PCall", "Gain kept", "Time over insens"]
    print_table("`auto`; counts are for insens / auto / 2obj+H", header, rows)


def gain(counts: list[int | None]) -> list[str]:
    shallow, chosen, deep = counts
    kept = ABSENT
    if shallow is not None and chosen is not None and deep is not None and deep < shallow:
        kept = f"{(shallow - chosen) / (shallow - deep):.0%}"
    return [" / ".join(ABSENT if count is None else str(count) for count in counts), kept]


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
    for command in ("callgraph", "heap"):
        run, output = pointsim.export(command, [*program.arguments(), *UNORDERED, *more], policy)
        if result is None or not run.done:
            return None
        with output.open("rb") as file:
            digests.append(hashlib.file_digest(file, "sha256").digest())
        seconds.append(run.cpu_seconds)
    return (result and result.metrics, digests), seconds[0]
