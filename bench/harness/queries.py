"""Benchmarks of `pointsim query`: what its clients prove, and DynSum beside the baselines of its paper."""

import json
from dataclasses import dataclass
from statistics import fmean, median

from .corpus import Program
from .markdown import ABSENT, mean_times, print_table, times
from .pointsim import Pointsim

ALGORITHMS = ["dynsum", "refinepts", "norefine"]
VERDICTS = ["proven", "may fail", "out of budget"]
# DynSum's mean speed-up over RefinePts, and the share of StaSum's summaries that it computes, in Section 5.3.
PAPER = {"casts": (1.95, 0.413), "nulls": (2.28, 0.477), "factories": (1.37, 0.373)}


@dataclass(frozen=True)
class Run:
    """One client with one algorithm. The times are those of the queries alone, as pointsim reports them."""

    verdicts: list[str]
    seconds: list[float]
    steps: int
    # Of the queries that the whole-program solution does not settle.
    searches: list[float]
    summaries: int
    summaries_up_front: int


def clients(pointsim: Pointsim, programs: list[Program]) -> None:
    for client in PAPER:
        runs = {program.name: run_all(pointsim, program, client) for program in programs}
        done = {name: each for name, each in runs.items() if each}
        show_verdicts(f"`--client {client}`", {name: each[0] for name, each in done.items()})
        show_speed(client, done)
    options = ["--client", "casts", "--policy", "insens"]
    plain = {program.name: result for program in programs if (result := run(pointsim, program, options))}
    show_verdicts(f"`{' '.join(options)}`", plain)


def run(pointsim: Pointsim, program: Program, options: list[str]) -> Run | None:
    """A small application has few sites of its own, so those of its libraries count too."""
    output, packages = pointsim.scratch / "query.json", [word for prefix in program.app for word in ["--app", prefix]]
    arguments = ["query", *program.arguments(), *packages, *options, "--time-queries", "--format", "json"]
    if not pointsim.run(arguments, output).done:
        return None
    result = json.loads(output.read_text())
    sites, summaries = result["sites"], result["summaries"]
    return Run(
        verdicts=[site["verdict"] for site in sites],
        seconds=[site["seconds"] for site in sites],
        steps=sum(site["steps"] for site in sites),
        searches=[site["seconds"] for site in sites if site["steps"]],
        summaries=summaries["computed"],
        summaries_up_front=summaries["up_front"],
    )


def run_all(pointsim: Pointsim, program: Program, client: str) -> list[Run]:
    """One run for each algorithm, or none if one fails or the client has nothing to search for."""
    runs = []
    for algorithm in ALGORITHMS:
        result = run(pointsim, program, ["--client", client, "--algorithm", algorithm])
        if result is None or not result.searches:
            return []
        runs.append(result)
    if any({"proven", "may fail"} <= set(site) for site in zip(*(each.verdicts for each in runs), strict=True)):
        pointsim.fail(f"the algorithms disagree on the {client} of {program.name}")
    return runs


def show_verdicts(title: str, programs: dict[str, Run]) -> None:
    rows = []
    for name, result in programs.items():
        sites, counts = len(result.verdicts), [result.verdicts.count(verdict) for verdict in VERDICTS]
        rows.append([name, *(f"{count:,}" for count in [sites, sites - len(result.searches), *counts])])
    print_table(f"Verdicts of {title}", ["Program", "Sites", "Without a search", *map(str.capitalize, VERDICTS)], rows)


def show_speed(client: str, programs: dict[str, list[Run]]) -> None:
    rows, shares, gains = [], [], []
    for name, (dynsum, refinepts, norefine) in programs.items():
        by_time = [sum(baseline.seconds) / sum(dynsum.seconds) for baseline in [refinepts, norefine]]
        gains.append([*by_time, refinepts.steps / dynsum.steps])
        shares.append(dynsum.summaries / dynsum.summaries_up_front)
        own = [f"{sum(dynsum.seconds):.2f}", median_ms(dynsum.searches)]
        proofs = [f"{refinepts.verdicts.count(verdict):,}" for verdict in ["proven", "out of budget"]]
        rows.append([name, *own, *map(times, gains[-1]), f"{shares[-1]:.1%}", *proofs])
    if gains:
        rows.append(
            ["Mean", "", "", *(mean_times(list(each)) for each in zip(*gains, strict=True)), f"{fmean(shares):.1%}"]
        )
    rows.append(["The paper", "", "", times(PAPER[client][0]), "", "", f"{PAPER[client][1]:.1%}"])
    header = [
        "Program",
        "All queries, s",
        "Median search, ms",
        "Over RefinePts",
        "Over NoRefine",
        "RefinePts, in steps",
    ]
    header += ["Summaries, of StaSum's", "RefinePts proves", "Out of budget"]
    print_table(f"DynSum's speed for `--client {client}`", header, rows)


def median_ms(seconds: list[float]) -> str:
    return f"{median(seconds) * 1000:.3f}" if seconds else ABSENT
