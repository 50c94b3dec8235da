"""The cost of a default `dead` on the largest programs."""

import re
from dataclasses import replace
from pathlib import Path

from .cores import run_on
from .corpus import Program
from .markdown import ABSENT, disturbance, mean_times, print_table, times, wall
from .measure import Measurement
from .pointsim import Pointsim

# On the others, the baseline and `rta` take minutes or more than 3 GiB.
COMPARED = ["spring", "hibernate", "checkstyle", "bookshop"]
PROGRAMS = [*COMPARED, "jython", "kotlinc", "spark"]
HEADER = ["Program", "Methods", "s", "MiB", "Methods a second"]
RATIOS = ["Baseline's time over it", "Memory over the baseline's", "Time over `rta`'s", "Two cores' gain"]
SIZE = re.compile(r": size: (\d+) methods")


def compare(present: Pointsim, binary: Path, programs: list[Program]) -> None:
    baseline, output = replace(present, name="baseline", binary=binary), present.scratch / "dead.txt"
    table, columns = [], list[list[float]]([] for _ in RATIOS)
    for program in programs:
        command = ["dead", *program.arguments(), "--timings"]
        own, digest = run_on(2, present, command)
        size = SIZE.search((present.scratch / "log.txt").read_text(errors="replace"))
        if not (own.done and size):
            table.append([program.name, ABSENT, wall(own)])
            continue
        methods, runs = int(size[1]), [own]
        row = [program.name, f"{methods:,}", wall(own), f"{own.peak_mib:,.0f}", f"{methods / own.wall_seconds:,.0f}"]
        ratios: list[float | None] = [None] * len(RATIOS)
        if program.name in COMPARED:
            old, rta = baseline.run(command, output), present.attempt([*command, "--policy", "rta"], output)
            alone, other_digest = run_on(1, present, command)
            if alone.done and other_digest != digest:
                present.fail(f"the dead code of {program.name} depends on the number of cores")
            memory = own.peak_mib / old.peak_mib if old.done else None
            ratios, runs = [ratio(old, own), memory, ratio(own, rta), ratio(alone, own)], [own, old, rta, alone]
        for column, value in zip(columns, ratios, strict=True):
            column += [value] if value else []
        table.append([*row, *(times(value) if value else ABSENT for value in ratios), *disturbance(*runs)])
    table.append(["Geometric mean", *[""] * (len(HEADER) - 1), *map(mean_times, columns)])
    print_table("A default `dead`", [*HEADER, *RATIOS, "Note"], table)
    print(f"The baseline is `{binary}`.")


def ratio(one: Measurement, other: Measurement) -> float | None:
    return one.wall_seconds / other.wall_seconds if one.done and other.done else None
