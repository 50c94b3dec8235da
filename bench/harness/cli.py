"""Carries out a command of `bench/run`."""

import sys
import tempfile
from argparse import Namespace
from pathlib import Path

from . import (
    chart,
    compare,
    cores,
    corpus,
    edges,
    keep,
    large,
    optimize,
    options,
    paper,
    policies,
    queries,
    recall,
    release,
    scaling,
    verdicts,
)
from .host import BenchError, Jdk, describe, install_packages, progress
from .peers import PEERS
from .pointsim import Pointsim, locate
from .shrink import MODES
from .speed import Race


def main() -> int:
    given = options.parse(sys.argv[1:])
    try:
        return 0 if carry_out(given) else 1
    except (BenchError, OSError) as error:
        progress(f"bench: {error}")
        return 2


def carry_out(given: Namespace) -> bool:
    """Whether all went well. A peer's failure is a result; pointsim's is a fault."""
    if given.command == "args":
        program = corpus.programs()[given.program]
        print(*(program if program.is_classic else program.built(Jdk.find(given.jdk))).arguments())
        return True
    jdk = Jdk.find(given.jdk)
    install_packages(["time"])
    match given.command:
        case "install":
            corpus.install(given.programs, jdk)
            for name in given.peers:
                PEERS[name].install(jdk)
            return True
        case "check":
            report = recall.Report(jdk)
            report.add(corpus.install([given.program], jdk)[0], given.calls.name, given.calls, given.heap)
            return judge(report, given)
        case "peers":
            print(f"{describe(jdk)}\n")
            race(given, corpus.install(given.programs, jdk), jdk, None)
            return True
    binary = locate(given.pointsim)
    print(f"{describe(jdk)}\n")
    with tempfile.TemporaryDirectory(prefix="pointsim-bench-") as scratch:
        pointsim = Pointsim(binary, jdk, given.timeout, given.memory_limit, given.repeat, given.extra, Path(scratch))
        return benchmark(given, pointsim) and pointsim.failures == 0


def benchmark(given: Namespace, pointsim: Pointsim) -> bool:
    programs = corpus.install(given.programs, pointsim.jdk) if "programs" in given else []
    match given.command:
        case "speed":
            race(given, programs, pointsim.jdk, pointsim)
        case "recall":
            report = recall.Report(pointsim.jdk)
            for program in programs:
                for policy in given.policies:
                    report.analyse(pointsim, program, policy)
            return judge(report, given)
        case "verdicts":
            verdicts.check(pointsim, programs)
        case "optimize":
            optimize.check(pointsim, locate(given.optimizer, optimize.EXAMPLE), programs)
        case "threads":
            compare.threads(pointsim, programs, given.policies)
        case "cores":
            cores.compare(pointsim, programs)
        case "solving":
            compare.solving(pointsim, programs, given.policies)
        case "auto":
            policies.auto(pointsim, programs)
        case "reduce":
            policies.reduce(pointsim, programs, given.policies)
        case "tables":
            paper.tables(pointsim, programs, given.policies, given.chart)
        case "exact":
            paper.exact(pointsim, earlier_build(given), programs, given.policies)
        case "shrink":
            keep.check(pointsim, programs, given.policy, [given.mode] if given.mode else list(MODES), given.control)
        case "release":
            release.compare(pointsim, earlier_build(given), given.baseline_arguments, programs)
        case "large":
            large.compare(pointsim, programs)
        case "edges":
            edges.check(pointsim, programs, given.policies, given.flows, given.reference)
        case "queries":
            queries.clients(pointsim, programs)
        case "hello":
            scaling.hello(pointsim, given.policies)
        case "scaling":
            scaling.scaling(pointsim, given.policies)
    return True


def earlier_build(given: Namespace) -> Path:
    return locate(given.baseline) if given.baseline else release.build_commit(given.commit)


def race(given: Namespace, programs: list[corpus.Program], jdk: Jdk, pointsim: Pointsim | None) -> None:
    runs = Race(jdk, given.policies, [PEERS[name] for name in given.peers], given.cache, given.timeout)
    for program in programs:
        if pointsim:
            runs.run_pointsim(pointsim, program)
        runs.run_peers(program)
    runs.show_runs()
    if pointsim:
        runs.show_ratios(programs)
        if given.chart:
            given.chart.write_text(chart.draw(runs.points()))


def judge(report: recall.Report, given: Namespace) -> bool:
    report.show(given.missing)
    return bool(report.worst_percent >= given.at_least)
