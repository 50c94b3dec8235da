"""The tables of the paper on this-sensitivity, from `pointsim compare`, and whether its default runs are exact."""

import json
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import mean

from . import chart
from .compare import arguments
from .corpus import Program
from .markdown import ABSENT, disturbance, print_table, times, wall
from .measure import Measurement
from .pointsim import Pointsim

NAMINGS = ["site", "merged"]
SIZES = {"Class": "class", "Method": "method", "Object": "object"}
PRECISION = {title: title.lower() for title in ["Node", "Edge", "PCall", "Cast", "ONode", "OEdge", "Heap", "Enter"]}
COST = {"Context": "context", "CPU": "cpu_seconds", "MiB": "memory_mib"}
MARK = "\\*"
# By how much a multiple of a default run may differ from that of `--exact`.
TOLERANCE = 0.02


@dataclass(frozen=True)
class Row:
    """The figures of one policy on one program, or their multiples, or an average of those."""

    figures: dict[str, float]
    is_exact: bool

    def over(self, baseline: "Row") -> "Row":
        def ratio(own: float, base: float) -> float:
            return 1.0 if own == base else own / base

        pairs = {key: (own, baseline.figures[key]) for key, own in self.figures.items()}
        defined = {key: ratio(own, base) for key, (own, base) in pairs.items() if base or not own}
        return Row(defined, self.is_exact and baseline.is_exact)

    def cells(self, columns: dict[str, str]) -> list[str]:
        def cell(figure: float) -> str:
            digits = f"{figure:,}" if isinstance(figure, int) else f"{figure:.2f}"
            return digits if self.is_exact else digits + MARK

        return [cell(self.figures[key]) if key in self.figures else ABSENT for key in columns.values()]


def average(rows: list[Row]) -> Row:
    keys = {key for row in rows for key in row.figures}
    figures = {key: float(mean(row.figures[key] for row in rows if key in row.figures)) for key in keys}
    return Row(figures, all(row.is_exact for row in rows))


def compared(
    pointsim: Pointsim, program: Program, policies: list[str], options: list[str]
) -> tuple[Measurement, list[Row]]:
    """The run, and a row for each policy if it has finished."""
    output = pointsim.scratch / "compare.json"
    run = pointsim.run([*arguments(program, policies), *options], output)
    rows = []
    for result in json.loads(output.read_text())["programs"][0]["results"] if run.done else []:
        costs = {key: result[key] for key in COST.values() if key in result}
        rows.append(Row(result["metrics"] | costs, result.get("exact", False)))
    return run, rows


def tables(pointsim: Pointsim, programs: list[Program], policies: list[str], chart_file: Path | None) -> None:
    """The first policy is the baseline. The chart is of the paper's name schema."""
    columns, points = PRECISION | COST, []
    for naming in NAMINGS:
        runs = {program.name: compared(pointsim, program, policies, ["--naming", naming])[1] for program in programs}
        finished = {name: rows for name, rows in runs.items() if rows}
        counted = SIZES | PRECISION | {title: COST[title] for title in ["CPU", "MiB"]}
        counts = [[name, *rows[0].cells(counted)] if rows else [name, "unfinished"] for name, rows in runs.items()]
        print_table(f"`{policies[0]}` with `--naming {naming}`", ["Program", *counted], counts)
        table = []
        for position, policy in list(enumerate(policies))[1:] if finished else []:
            multiples = {name: rows[position].over(rows[0]) for name, rows in finished.items()}
            table += [[f"`{policy}`", name, *row.cells(columns)] for name, row in multiples.items()]
            table.append([f"`{policy}`", "**average**", *average(list(multiples.values())).cells(columns)])
            if naming == NAMINGS[0]:
                points += [tradeoff(policy, name, row) for name, row in multiples.items() if "oedge" in row.figures]
        print_table("The other policies, as multiples of that", ["Policy", "Program", *columns], table, labels=2)
    if chart_file:
        chart_file.write_text(chart.draw_tradeoffs(points, policies[0]))


def tradeoff(policy: str, program: str, row: Row) -> chart.Tradeoff:
    return chart.Tradeoff(policy, program, row.figures["cpu_seconds"], row.figures["oedge"], row.is_exact)


def deviation(rows: list[Row], exact_rows: list[Row]) -> float:
    """The largest difference between a multiple of one comparison and that of another. Costs do not count."""
    own, exact = ([row.over(each[0]).figures for row in each] for each in (rows, exact_rows))
    keys = [*(SIZES | PRECISION).values(), "context"]
    return max(abs(one.get(key, 0) - other.get(key, 0)) for one, other in zip(own, exact, strict=True) for key in keys)


def exact(present: Pointsim, binary: Path, programs: list[Program], policies: list[str]) -> None:
    """Fails where `--exact` ends and the default differs from it. The earlier build's failures are only shown."""
    earlier, table = replace(present, name="baseline", binary=binary), []
    for program in programs:
        for naming in NAMINGS:
            options = ["--naming", naming]
            old, _ = compared(earlier, program, policies, [*options, "--exact"])
            new, exact_rows = compared(present, program, policies, [*options, "--exact"])
            plain, rows = compared(present, program, policies, options)
            gains = [ABSENT, ABSENT]
            if old.done and new.done:
                gains = [times(new.wall_seconds / old.wall_seconds), times(new.cpu_seconds / old.cpu_seconds)]
            off = deviation(rows, exact_rows) if rows and exact_rows else None
            if off is not None and off > TOLERANCE:
                present.fail(f"{program.name} with --naming {naming}: the default is off by {off:.2f}")
            default = [wall(plain), f"{plain.peak_mib:.0f}", ABSENT if off is None else f"{off:.3f}"]
            table.append([program.name, naming, wall(old), wall(new), *gains, *default, *disturbance(old, new)])
    header = ["Program", "Naming", "Baseline, s", "Present, s", "Time", "CPU", "Default, s", "MiB", "Off by", "Note"]
    print_table("`compare --exact` over that of the baseline, and the default beside it", header, table, labels=2)
