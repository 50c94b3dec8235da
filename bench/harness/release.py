"""The cost of a default `callgraph`, against that of an earlier build."""

import shutil
import subprocess
import tempfile
from dataclasses import replace
from pathlib import Path

from .corpus import Program
from .host import CACHE, ROOT, BenchError, execute, progress, staged
from .markdown import ABSENT, disturbance, mean_times, print_table, times, wall
from .measure import Measurement
from .pointsim import Pointsim, build

HEADER = ["Program", "Baseline, s", "Present, s", "Baseline, MiB", "Present, MiB", "Time", "Memory", "Note"]


def build_commit(commit: str) -> Path:
    """Builds a commit of this repository once, without touching the checkout or its target folder."""
    git = ["git", "-C", str(ROOT)]
    query = ["rev-parse", "--verify", "--quiet", "--end-of-options", f"{commit}^{{commit}}"]
    full_name = subprocess.run(git + query, stdout=subprocess.PIPE, text=True, check=False).stdout.strip()
    if not full_name:
        raise BenchError(f"{commit} is no commit of this repository: fetch it, or give --baseline")
    home = CACHE / "releases" / full_name
    if not home.exists():
        progress(f"building {commit}")
        with staged(home) as folder, tempfile.TemporaryDirectory(dir=folder) as sources:
            archive = Path(sources, "sources.tar")
            execute(*git, "archive", "--output", archive, full_name)
            execute("tar", "-xf", archive, "-C", sources)
            shutil.copy(build(Path(sources), "--target-dir", f"{sources}/target"), folder / "pointsim")
    return home.absolute() / "pointsim"


def compare(present: Pointsim, binary: Path, arguments: list[str], programs: list[Program]) -> None:
    """The baseline counts its failures apart: they are results, as a peer's are."""
    baseline = replace(present, name="baseline", binary=binary, extra_arguments=arguments)
    output = present.scratch / "callgraph.tsv"
    runs = {}
    for program in programs:
        command = ["callgraph", *program.arguments()]
        runs[program.name] = (baseline.run(command, output), present.run(command, output))
    print_table("A default `callgraph`: the present build over the baseline", HEADER, rows(runs))
    print(f"The baseline is `{' '.join([str(binary), *arguments])}`. A ratio below 1 is a gain.")


def rows(runs: dict[str, tuple[Measurement, Measurement]]) -> list[list[str]]:
    """From each program's runs of the baseline and of the present build."""
    table = []
    time: dict[str, float] = {}
    memory: dict[str, float] = {}
    for name, (old, new) in runs.items():
        ratios = [ABSENT, ABSENT]
        if old.done and new.done:
            time[name], memory[name] = new.wall_seconds / old.wall_seconds, new.peak_mib / old.peak_mib
            ratios = [times(time[name]), times(memory[name])]
        peaks = [f"{old.peak_mib:.0f}", f"{new.peak_mib:.0f}"]
        table.append([name, wall(old), wall(new), *peaks, *ratios, *disturbance(old, new)])
    means = [mean_times(list(each.values())) for each in (time, memory)]
    table.append(["Geometric mean", "", "", "", "", *means, f"{len(time)} of {len(runs)} programs"])
    table.append(["Worst", "", "", "", "", worst(time), worst(memory)])
    return table


def worst(ratios: dict[str, float]) -> str:
    if not ratios:
        return ABSENT
    name = max(ratios, key=lambda name: ratios[name])
    return f"{times(ratios[name])} ({name})"
