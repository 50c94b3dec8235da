"""The cost of a default `dead` on the largest programs."""

import re

from .cores import run_on
from .corpus import Program
from .markdown import ABSENT, disturbance, mean_times, print_table, times, wall
from .measure import Measurement
from .pointsim import Pointsim

# On the others, `rta` takes minutes or more than 3 GiB.
COMPARED = ["spring", "hibernate", "checkstyle", "bookshop"]
PROGRAMS = [*COMPARED, "jython", "kotlinc", "spark"]
HEADER = ["Program", "Methods", "s", "MiB", "Methods a second"]
RATIOS = ["Time over `rta`'s", "Two cores' gain"]
SIZE = re.compile(r": size: (\d+) methods")


def compare(present: Pointsim, programs: list[Program]) -> None:
    output = present.scratch / "dead.txt"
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
            rta = present.attempt([*command, "--policy", "rta"], output)
            alone, other_digest = run_on(1, present, command)
            if alone.done and other_digest != digest:
                present.fail(f"the dead code of {program.name} depends on the number of cores")
            ratios, runs = [ratio(own, rta), ratio(alone, own)], [own, rta, alone]
        for column, value in zip(columns, ratios, strict=True):
            column += [value] if value else []
        table.append([*row, *(times(value) if value else ABSENT for value in ratios), *disturbance(*runs)])
    table.append(["Geometric mean", *[""] * (len(HEADER) - 1), *map(mean_times, columns)])
    print_table("A default `dead`", [*HEADER, *RATIOS, "Note"], table)


def ratio(one: Measurement, other: Measurement) -> float | None:
    return one.wall_seconds / other.wall_seconds if one.done and other.done else None
