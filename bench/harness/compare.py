"""Benchmarks of `pointsim compare`: its use of cores, and its solving times."""

import json

from .corpus import Program
from .markdown import ABSENT, mean_times, print_table, times, wall
from .pointsim import Pointsim

# These benchmarks are about the runs that the other commands make.
LIMITED = ["--widen"]


def threads(pointsim: Pointsim, programs: list[Program], policies: list[str]) -> None:
    rows, gains = [], []
    output = pointsim.scratch / "compare.json"
    for program in programs:
        one = pointsim.run([*arguments(program, policies), *LIMITED, "--threads", "1"], output)
        every = pointsim.run([*arguments(program, policies), *LIMITED], output)
        gain = ABSENT
        if one.done and every.done:
            gains.append(one.wall_seconds / every.wall_seconds)
            gain = times(gains[-1])
        rows.append([program.name, wall(one), wall(every), f"{one.peak_mib:.0f}", f"{every.peak_mib:.0f}", gain])
    rows.append(["Geometric mean", "", "", "", "", mean_times(gains)])
    header = ["Program", "One thread, s", "All cores, s", "One thread, MiB", "All cores, MiB", "Gain"]
    print_table(f"`compare` of {', '.join(policies)}", header, rows)


def solving(pointsim: Pointsim, programs: list[Program], policies: list[str]) -> None:
    """The times that pointsim itself reports, on one thread so that the policies do not compete."""
    rows = []
    ratios: dict[str, list[float]] = {policy: [] for policy in policies}
    output = pointsim.scratch / "compare.json"
    for program in programs:
        run = pointsim.run([*arguments(program, policies), *LIMITED, "--threads", "1"], output)
        if not run.done:
            rows.append([program.name, run.outcome])
            continue
        results = json.loads(output.read_text())["programs"][0]["results"]
        seconds = {result["policy"]: result["seconds"] for result in results}
        for policy in policies:
            ratios[policy].append(seconds[policy] / seconds[policies[0]])
        rows.append([program.name, *(f"{seconds[policy]:.2f} ({times(ratios[policy][-1])})" for policy in policies)])
    rows.append(["Geometric mean", *(mean_times(ratios[policy]) for policy in policies)])
    print_table(f"Solving time in seconds, and over that of {policies[0]}", ["Program", *policies], rows)


def arguments(program: Program, policies: list[str]) -> list[str]:
    return ["compare", *program.arguments(), "--policies", ",".join(policies), "--format", "json"]
