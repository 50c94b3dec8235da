"""Carries out a command of `bench/run`."""

import sys
import tempfile
from argparse import Namespace
from pathlib import Path

from . import compare, corpus, options, policies, queries, recall, scaling, shrink
from .corpus import Program
from .host import BenchError, Jdk, describe, install_packages, progress
from .peers import PEERS
from .pointsim import Pointsim, locate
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
        print(*corpus.programs()[given.program].arguments())
        return True
    jdk = Jdk.find(given.jdk)
    install_packages(["time"])
    match given.command:
        case "install":
            installed(given.programs)
            for name in given.peers:
                PEERS[name].install(jdk)
            return True
        case "check":
            report = recall.Report(jdk)
            report.add(installed([given.program])[0], given.calls.name, given.calls, given.heap)
            return judge(report, given)
        case "peers":
            print(f"{describe(jdk)}\n")
            race(given, jdk, None)
            return True
    binary = locate(given.pointsim)
    print(f"{describe(jdk)}\n")
    with tempfile.TemporaryDirectory(prefix="pointsim-bench-") as scratch:
        pointsim = Pointsim(binary, jdk, given.timeout, given.repeat, given.extra, Path(scratch))
        return benchmark(given, pointsim) and pointsim.failures == 0


def benchmark(given: Namespace, pointsim: Pointsim) -> bool:
    match given.command:
        case "speed":
            race(given, pointsim.jdk, pointsim)
        case "recall":
            report = recall.Report(pointsim.jdk)
            for program in installed(given.programs):
                for policy in given.policies:
                    report.analyse(pointsim, program, policy)
            return judge(report, given)
        case "threads":
            compare.threads(pointsim, installed(given.programs), given.policies)
        case "solving":
            compare.solving(pointsim, installed(given.programs), given.policies)
        case "auto":
            policies.auto(pointsim, installed(given.programs))
        case "reduce":
            policies.reduce(pointsim, installed(given.programs), given.policies)
        case "tables":
            compare.tables(pointsim, installed(given.programs), given.policies)
        case "shrink":
            shrink.shrink(pointsim, installed(given.programs), given.policy, given.control)
        case "queries":
            queries.clients(pointsim, installed(given.programs))
        case "hello":
            scaling.hello(pointsim, given.policies)
        case "scaling":
            scaling.scaling(pointsim, given.policies)
    return True


def race(given: Namespace, jdk: Jdk, pointsim: Pointsim | None) -> None:
    programs = installed(given.programs)
    runs = Race(jdk, given.policies, [PEERS[name] for name in given.peers], given.cache, given.timeout)
    for program in programs:
        if pointsim:
            runs.run_pointsim(pointsim, program)
        runs.run_peers(program)
    runs.show_runs()
    if pointsim:
        runs.show_ratios(programs)


def judge(report: recall.Report, given: Namespace) -> bool:
    report.show(given.missing)
    return bool(report.worst_percent >= given.at_least)


def installed(names: list[str]) -> list[Program]:
    selected = [corpus.programs()[name] for name in names]
    corpus.install(selected)
    return selected
