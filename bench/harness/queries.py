"""Benchmarks of `pointsim query`: what its clients prove, and DynSum beside the baselines of its paper."""

import json
from dataclasses import dataclass
from statistics import fmean, median

from .corpus import Program
from .markdown import ABSENT, mean_times, print_table, times
from .pointsim import Pointsim

ALGORITHMS = ["dynsum", "refinepts", "norefine"]
# DynSum's mean speed-up over RefinePts, and the share of StaSum's summaries that it computes, in Section 5.3.
PAPER = {"casts": (1.95, 0.413), "nulls": (2.28, 0.477), "factories": (1.37, 0.373)}


@dataclass(frozen=True)
class Run:
    """One client with one algorithm. The times are those of the queries alone, as pointsim reports them."""

    verdicts: list[str]
    seconds: list[float]
    # Of the queries that the whole-program solution does not settle.
    searches: list[float]
    summaries: int
    summaries_up_front: int


def clients(pointsim: Pointsim, programs: list[Program]) -> None:
    seconds = []
    for client in PAPER:
        runs = {program.name: run_all(pointsim, program, client) for program in programs}
        done = {name: each for name, each in runs.items() if each}
        show_verdicts(client, done)
        show_speed(client, done)
        seconds += [time for dynsum, *_ in done.values() for time in dynsum.seconds]
    print(f"The median of all {len(seconds):,} queries with DynSum takes {median_ms(seconds)} ms.\n")


def run_all(pointsim: Pointsim, program: Program, client: str) -> list[Run]:
    """One run for each algorithm, or none if one fails or the client has nothing to check."""
    runs, output = [], pointsim.scratch / "query.json"
    for algorithm in ALGORITHMS:
        options = ["--client", client, "--algorithm", algorithm, "--time-queries", "--format", "json"]
        if not pointsim.run(["query", *program.arguments(), *options], output).done:
            return []
        result = json.loads(output.read_text())
        sites, summaries = result["sites"], result["summaries"]
        verdicts, seconds = [site["verdict"] for site in sites], [site["seconds"] for site in sites]
        searches = [site["seconds"] for site in sites if site["steps"]]
        runs.append(Run(verdicts, seconds, searches, summaries["computed"], summaries["up_front"]))
    if any({"proven", "may fail"} <= set(site) for site in zip(*(run.verdicts for run in runs), strict=True)):
        pointsim.fail(f"the algorithms disagree on the {client} of {program.name}")
    return runs if runs[0].verdicts else []


def show_verdicts(client: str, programs: dict[str, list[Run]]) -> None:
    rows = []
    for name, (dynsum, refinepts, _) in programs.items():
        counts = [
            len(dynsum.verdicts),
            len(dynsum.verdicts) - len(dynsum.searches),
            *(dynsum.verdicts.count(verdict) for verdict in ["proven", "may fail", "out of budget"]),
            *(refinepts.verdicts.count(verdict) for verdict in ["proven", "out of budget"]),
        ]
        rows.append([name, *(f"{count:,}" for count in counts)])
    header = ["Program", "Sites", "insens proves", "DynSum proves", "May fail", "Out of budget"]
    print_table(f"Verdicts of `--client {client}`", [*header, "RefinePts proves", "Out of budget"], rows)


def show_speed(client: str, programs: dict[str, list[Run]]) -> None:
    rows, shares = [], []
    gains: list[list[float]] = [[] for _ in ALGORITHMS[1:]]
    for name, (dynsum, *baselines) in programs.items():
        for gain, baseline in zip(gains, baselines, strict=True):
            gain.append(sum(baseline.seconds) / sum(dynsum.seconds))
        shares.append(dynsum.summaries / dynsum.summaries_up_front)
        own = [f"{sum(dynsum.seconds):.2f}", median_ms(dynsum.seconds), median_ms(dynsum.searches)]
        rows.append([name, *own, *(times(gain[-1]) for gain in gains), f"{shares[-1]:.1%}"])
    rows.append(["Mean", "", "", "", *map(mean_times, gains), f"{fmean(shares):.1%}" if shares else ABSENT])
    rows.append(["The paper", "", "", "", times(PAPER[client][0]), "", f"{PAPER[client][1]:.1%}"])
    header = ["Program", "All queries, s", "Median, ms", "Median search, ms", "Over RefinePts", "Over NoRefine"]
    print_table(f"DynSum's speed for `--client {client}`", [*header, "Summaries, of StaSum's"], rows)


def median_ms(seconds: list[float]) -> str:
    return f"{median(seconds) * 1000:.3f}" if seconds else ABSENT
