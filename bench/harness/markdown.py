"""Markdown tables, and the way that figures are written in them."""

from statistics import geometric_mean

from .measure import Measurement

ABSENT = "-"
COST_COLUMNS = ["Wall s", "CPU s", "Peak MiB"]
# Above this many cores kept busy by other processes, a run is marked as disturbed.
QUIET_CORES = 0.15


def print_table(title: str, header: list[str], rows: list[list[str]], labels: int = 1) -> None:
    """The first `labels` columns are aligned left and the others right. Short rows are padded."""
    rows = [row + [""] * (len(header) - len(row)) for row in rows]
    widths = [max(3, *map(len, column)) for column in zip(header, *rows, strict=True)]
    rule = ["-" * width if place < labels else "-" * (width - 1) + ":" for place, width in enumerate(widths)]
    print(f"## {title}\n")
    for row in [header, rule, *rows]:
        cells = (
            cell.ljust(width) if place < labels else cell.rjust(width)
            for place, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        print(f"| {' | '.join(cells)} |")
    print(flush=True)


def wall(run: Measurement) -> str:
    """The time of a run that failed is no result, so it comes with the failure."""
    return f"{run.wall_seconds:.2f}" if run.done else f"{run.outcome} at {run.wall_seconds:.0f}"


def costs(run: Measurement) -> list[str]:
    return [wall(run), f"{run.cpu_seconds:.2f}", f"{run.peak_mib:.0f}"]


def disturbance(*runs: Measurement) -> list[str]:
    """A note, if other processes used the CPU during any of the runs."""
    share = max(run.others_share for run in runs)
    return [f"others used {share:.1f} cores"] if share > QUIET_CORES else []


def times(ratio: float) -> str:
    return f"{ratio:.2f}×" if ratio < 10 else f"{ratio:.1f}×"


def mean_times(ratios: list[float]) -> str:
    return times(geometric_mean(ratios)) if ratios else ABSENT
