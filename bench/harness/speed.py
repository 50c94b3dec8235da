"""pointsim and its peers side by side: the whole process, from its start to a written call graph."""

from dataclasses import dataclass
from typing import Literal

from . import recall
from .chart import Point
from .corpus import Program
from .graphs import CallGraph
from .host import Jdk
from .markdown import ABSENT, COST_COLUMNS, costs, disturbance, mean_times, print_table, times
from .measure import Measurement, cause
from .peers import Peer, PeerRun
from .pointsim import Pointsim
from .recall import Recall

CacheUse = Literal["never", "prefer", "only"]
WHOLE_JDK = "insens --whole-jdk"


@dataclass(frozen=True)
class Quality:
    reachable: int
    methods: Recall
    calls: Recall


@dataclass(frozen=True)
class Result:
    measurement: Measurement
    quality: Quality | None
    notes: tuple[str, ...] = ()
    cached: bool = False

    @property
    def recall_percent(self) -> float | None:
        return self.quality.methods.percent if self.quality else None

    def cells(self) -> list[str]:
        run, found = self.measurement, self.quality
        quality = [str(found.reachable), str(found.methods), str(found.calls)] if found else [ABSENT] * 3
        notes = [*self.notes, *([f"cached, {run.date}"] if self.cached else []), *disturbance(run)]
        return [*costs(run), *quality, "; ".join(notes)]


class Race:
    """Collects the runs program by program, so that a ratio's two sides are measured close in time."""

    def __init__(self, jdk: Jdk, policies: list[str], peers: list[Peer], cache: CacheUse, limit_seconds: float) -> None:
        self.jdk = jdk
        # A policy with further options. The peers leave out no part of the JDK, so one row does the same.
        self.variants = policies + ([WHOLE_JDK] if "insens" in policies else [])
        self.cache = cache
        self.limit_seconds = limit_seconds
        self.pairings = [(each, peer) for each in self.variants for peer in peers if setting(peer, each)]
        # By program and tool. None stands for a peer run that the cache lacks.
        self.results: dict[tuple[str, str], Result | None] = {}

    def run_pointsim(self, pointsim: Pointsim, program: Program) -> None:
        for variant in self.variants:
            policy, *options = variant.split()
            run, output = pointsim.export("callgraph", program.arguments() + options, policy)
            quality = self.quality(program, CallGraph.of_pointsim(output)) if run.done else None
            self.results[program.name, f"pointsim {variant}"] = Result(run, quality)

    def run_peers(self, program: Program) -> None:
        for policy, peer in self.pairings:
            key = (program.name, label(peer, policy))
            if key not in self.results:
                self.results[key] = self.run_peer(PeerRun(peer, setting(peer, policy), program, self.jdk))

    def run_peer(self, run: PeerRun) -> Result | None:
        stored = None if self.cache == "never" else run.cached()
        if stored is None and self.cache == "only":
            return None
        # A time-out says nothing about a longer limit.
        if stored and self.cache == "prefer" and stored.outcome == "time-out":
            stored = stored if stored.limit_seconds >= self.limit_seconds else None
        measurement = stored or run.start(self.limit_seconds)
        if not measurement.done:
            notes = () if measurement.outcome == "time-out" else (cause(run.folder / "log.txt"),)
            return Result(measurement, None, notes, cached=stored is not None)
        return Result(measurement, self.quality(run.program, CallGraph.of_peer(run)), cached=stored is not None)

    def quality(self, program: Program, graph: CallGraph) -> Quality:
        ran = CallGraph.of_facts(recall.observed(program, self.jdk))
        return Quality(len(graph.methods), Recall.of(ran.methods, graph.methods), Recall.of(ran.calls, graph.calls))

    def points(self) -> list[Point]:
        results = ((key, result) for key, result in self.results.items() if result)
        return [
            Point(tool, program, amounts(result.measurement)[1], result.recall_percent)
            for (program, tool), result in results
        ]

    def show_runs(self) -> None:
        header = ["Program", "Tool", *COST_COLUMNS, "Reachable", "Method recall", "Call recall", "Note"]
        rows = [[*key, *(result.cells() if result else ["not cached"])] for key, result in self.results.items()]
        print_table("Runs", header, rows, labels=2)

    def show_ratios(self, programs: list[Program]) -> None:
        names = [program.name for program in programs]
        for column, title in enumerate(["Wall time", "CPU time", "Peak memory"]):
            rows = [self.ratio_row(names, policy, peer, column) for policy, peer in self.pairings]
            header = ["Policy", "Peer", *names, "Geometric mean"]
            print_table(f"{title}: the peer's over pointsim's", header, rows, labels=2)
        print("A mean covers the programs that both tools finished. `>` marks a peer's time-out.")

    def ratio_row(self, programs: list[str], policy: str, peer: Peer, column: int) -> list[str]:
        cells, ratios, cached = [], [], False
        for program in programs:
            ours, theirs = self.results[program, f"pointsim {policy}"], self.results[program, label(peer, policy)]
            if ours is None or theirs is None:
                cells.append(ABSENT)
                continue
            cached |= theirs.cached
            ratio = amounts(theirs.measurement)[column] / amounts(ours.measurement)[column]
            cells.append(ratio_cell(ours.measurement, theirs.measurement, ratio))
            if ours.measurement.done and theirs.measurement.done:
                ratios.append(ratio)
        peer_name = label(peer, policy) + (" (cached)" if cached else "")
        return [policy, peer_name, *cells, f"{mean_times(ratios)} (of {len(ratios)})"]


def setting(peer: Peer, variant: str) -> str:
    """Empty if the peer has nothing like the policy."""
    return peer.settings.get(variant.split()[0], "")


def label(peer: Peer, variant: str) -> str:
    return f"{peer.title} {peer.version} {setting(peer, variant)}"


def amounts(run: Measurement) -> tuple[float, float, float]:
    cpu_tick = 0.01  # A shorter CPU time is reported as zero.
    return run.wall_seconds, max(run.cpu_seconds, cpu_tick), run.peak_mib


def ratio_cell(ours: Measurement, theirs: Measurement, ratio: float) -> str:
    if not ours.done:
        return f"pointsim: {ours.outcome}"
    if theirs.outcome == "time-out":
        return f"> {times(ratio)}"
    return times(ratio) if theirs.done else f"peer: {theirs.outcome}"
