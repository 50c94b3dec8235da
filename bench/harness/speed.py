"""pointsim and its peers side by side: the whole process, from its start to a written call graph."""

from dataclasses import dataclass
from typing import Literal

from . import recall
from .corpus import Program
from .graphs import CallGraph
from .host import Jdk
from .markdown import ABSENT, COST_COLUMNS, costs, mean_times, print_table, times
from .measure import Measurement
from .peers import Peer, PeerRun
from .pointsim import Pointsim
from .recall import Recall

CacheUse = Literal["never", "prefer", "only"]

# Above this many cores kept busy by other processes, a run is marked as disturbed.
QUIET_CORES = 0.15


@dataclass(frozen=True)
class Result:
    measurement: Measurement
    quality: list[str]
    cached: bool = False

    def cells(self) -> list[str]:
        run = self.measurement
        notes = [f"cached, {run.date}"] if self.cached else []
        if run.others_share > QUIET_CORES:
            notes.append(f"others used {run.others_share:.1f} cores")
        return [*costs(run), *(self.quality or [ABSENT] * 3), "; ".join(notes)]


class Race:
    """Collects the runs program by program, so that a ratio's two sides are measured close in time."""

    def __init__(self, jdk: Jdk, policies: list[str], peers: list[Peer], cache: CacheUse, limit_seconds: float) -> None:
        self.jdk = jdk
        self.policies = policies
        self.cache = cache
        self.limit_seconds = limit_seconds
        self.pairings = [(policy, peer) for policy in policies for peer in peers if policy in peer.settings]
        # By program and tool. None stands for a peer run that the cache lacks.
        self.results: dict[tuple[str, str], Result | None] = {}

    def run_pointsim(self, pointsim: Pointsim, program: Program) -> None:
        for policy in self.policies:
            run, output = pointsim.export("callgraph", program.arguments(), policy)
            quality = self.quality(program, CallGraph.of_pointsim(output)) if run.done else []
            self.results[program.name, f"pointsim {policy}"] = Result(run, quality)

    def run_peers(self, program: Program) -> None:
        for policy, peer in self.pairings:
            key = (program.name, label(peer, policy))
            if key not in self.results:
                self.results[key] = self.run_peer(PeerRun(peer, peer.settings[policy], program, self.jdk))

    def run_peer(self, run: PeerRun) -> Result | None:
        stored = None if self.cache == "never" else run.cached()
        if stored is None and self.cache == "only":
            return None
        # A time-out says nothing about a longer limit.
        if stored and self.cache == "prefer" and stored.outcome == "time-out":
            stored = stored if stored.limit_seconds >= self.limit_seconds else None
        measurement = stored or run.start(self.limit_seconds)
        quality = self.quality(run.program, CallGraph.of_peer(run)) if measurement.done else []
        return Result(measurement, quality, cached=stored is not None)

    def quality(self, program: Program, graph: CallGraph) -> list[str]:
        ran = CallGraph.of_facts(recall.observed(program, self.jdk))
        recalls = [Recall.of(ran.methods, graph.methods), Recall.of(ran.calls, graph.calls)]
        return [str(len(graph.methods)), *map(str, recalls)]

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


def label(peer: Peer, policy: str) -> str:
    return f"{peer.title} {peer.version} {peer.settings[policy]}"


def amounts(run: Measurement) -> tuple[float, float, float]:
    cpu_tick = 0.01  # A shorter CPU time is reported as zero.
    return run.wall_seconds, max(run.cpu_seconds, cpu_tick), run.peak_mib


def ratio_cell(ours: Measurement, theirs: Measurement, ratio: float) -> str:
    if not ours.done:
        return f"pointsim: {ours.outcome}"
    if theirs.outcome == "time-out":
        return f"> {times(ratio)}"
    return times(ratio) if theirs.done else f"peer: {theirs.outcome}"
