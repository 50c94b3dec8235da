"""Judges the rules of `pointsim keep`: shrunk with them alone, a program must work, and be small enough.

The workload must have the same exit code, streams and files as before. What differs between two runs of the original is
left aside, and named in the table. The size is the bytes of all jars after, over those before.

Each jar of an application is shrunk into a jar of its own, so that resources with the same name all survive. A classic
program's jars are merged first. `META-INF/versions` and `module-info.class` are left out of the result.
"""

import tempfile
from pathlib import Path

from .corpus import Program
from .markdown import ABSENT, print_table
from .pointsim import Pointsim
from .shrink import SHRINK_ONLY
from .trial import Trial, size


def verdict(trial: Trial, faults: list[str]) -> str:
    if faults:
        return f"differs: {', '.join(faults[:2])}" + (f" and {len(faults) - 2} more" if faults[2:] else "")
    return "same" + (f", {', '.join(sorted(trial.unsteady))} aside" if trial.unsteady else "")


def exceeds(before: int, after: int | None, ceiling_percent: int | None) -> bool:
    return after is not None and ceiling_percent is not None and 100 * after > ceiling_percent * before


def size_cells(before: int, after: int | None, ceiling_percent: int | None) -> list[str]:
    ceiling = ABSENT if ceiling_percent is None else f"{ceiling_percent}%"
    if exceeds(before, after, ceiling_percent):
        ceiling = f"exceeds {ceiling}"
    if after is None:
        return [f"{before / 1024:,.0f}", ABSENT, ABSENT, ceiling]
    # Rounded up, so that a size above its ceiling never reads as equal to it.
    permille = -(-1000 * after // before)
    return [f"{before / 1024:,.0f}", f"{after / 1024:,.0f}", f"{permille / 10:.1f}%", ceiling]


def judge(pointsim: Pointsim, trial: Trial, rules: Path, mode: str, with_control: bool) -> list[str]:
    program, before, shrunk = trial.program, size(trial.originals), trial.shrunk(rules, mode)
    ceiling = program.ceiling_percent if mode == SHRINK_ONLY else None
    row = [program.name, mode, verdict(trial, shrunk.faults)]
    if shrunk.faults:
        pointsim.fail(f"{program.name} with its keep rules, {mode}, {row[-1]}")
    if exceeds(before, shrunk.size, ceiling):
        pointsim.fail(f"{program.name} with its keep rules, {mode}, is above {ceiling}% of its size")
    if with_control:
        control = trial.folder / "main-only.pro"
        control.write_text(f"-dontwarn\n-keep class {program.main} {{ public static void main(...); }}\n")
        row.append(verdict(trial, trial.shrunk(control, mode).faults))
    return row + size_cells(before, shrunk.size, ceiling)


def check(pointsim: Pointsim, programs: list[Program], policy: str, modes: list[str], with_control: bool) -> None:
    rows = []
    for program in programs:
        with tempfile.TemporaryDirectory(dir=pointsim.scratch) as name:
            trial, rules = Trial(program, pointsim.jdk, Path(name)), Path(name, "rules.pro")
            run = pointsim.run(["keep", *program.arguments(), "--policy", policy], rules)
            if run.done:
                rows += [judge(pointsim, trial, rules, mode, with_control) for mode in modes]
            else:
                rows.append([program.name, ABSENT, f"no rules: {run.outcome}"])
    labels = ["Program", "Mode", "With our rules", *["With a rule for main alone"] * with_control]
    print_table("Shrunk by ProGuard", [*labels, "Before KiB", "After KiB", "Size", "Ceiling"], rows, len(labels))
