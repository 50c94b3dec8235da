"""Judges the example optimizer: after it has rewritten a program, the workload must do what it did before.

It gets the hints of a recorded run, and `--accept-gaps`. The JVM must also verify every class of the result that it
verified before, loaded by the workload or not. A signed jar loses its signature first.
"""

import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from . import corpus
from .corpus import Program
from .host import BenchError, Jdk
from .keep import verdict
from .markdown import print_table
from .measure import cause, measure
from .pointsim import Pointsim
from .trial import Trial

EXAMPLE = "--example=strip"
# A line of the optimizer's report, such as "12 of 30 safe casts removed".
COUNT = re.compile(r"^(\d+) of (\d+) ", re.MULTILINE)
GAP = re.compile(r"^warning: a gap ", re.MULTILINE)
LINKER = corpus.FOLDER / "Link.java"


def record(pointsim: Pointsim, trial: Trial, hints: Path) -> bool:
    folder = shutil.copytree(corpus.FOLDER / "inputs", trial.folder / "recorded")
    class_path = os.pathsep.join(map(str, trial.originals + trial.libraries))
    java = [pointsim.jdk.tool("java"), f"-Duser.home={folder}", "-cp", class_path, trial.program.main]
    command = [*pointsim.command(["record"], hints), "--", *java, *trial.program.run]
    return finishes(pointsim, command, folder)


def finishes(pointsim: Pointsim, command: list[str], folder: Path) -> bool:
    """The command's output is left in the folder's log.txt."""
    run = measure(["env", f"JAVA_HOME={pointsim.jdk.home}", *command], folder, pointsim.limit_seconds)
    if not run.done:
        pointsim.fail(f"{' '.join(command)}: {run.outcome}: {cause(folder / 'log.txt')}")
    return run.done


def unlinkable(jdk: Jdk, jars: list[Path]) -> set[str]:
    """The classes of the first jar that the JVM refuses. A workload would have it verify only those that it loads."""
    run = subprocess.run([jdk.tool("java"), LINKER, *jars], stdout=subprocess.PIPE, text=True, check=False)
    if run.returncode:
        raise BenchError(f"{LINKER.name} fails on {jars[0].name}")
    return set(run.stdout.splitlines())


def judge(pointsim: Pointsim, optimizer: Path, trial: Trial) -> list[str]:
    name, hints, optimized = trial.program.name, trial.folder / "hints.json", trial.folder / "optimized.jar"
    if not record(pointsim, trial, hints):
        return [name, "no recording"]
    original, *libraries = trial.originals
    words = [original, optimized, *libraries, *trial.libraries, "--main", trial.program.main, "--hints", hints]
    command = ["prlimit", f"--data={pointsim.memory_gib << 30}", optimizer, *words, "--accept-gaps"]
    if not finishes(pointsim, list(map(str, command)), trial.folder):
        return [name, "not optimized"]
    report = (trial.folder / "log.txt").read_text()
    faults = trial.faults([optimized, *libraries])
    before, after = (unlinkable(pointsim.jdk, [jar, *libraries, *trial.libraries]) for jar in (original, optimized))
    refused = after - before
    if faults or refused:
        pointsim.fail("\n  ".join([f"{name} is not the same once optimized", *faults, *sorted(refused)]))
    counts = [f"{int(done):,} of {int(possible):,}" for done, possible in COUNT.findall(report)]
    return [name, verdict(trial, faults), str(len(refused)), str(len(GAP.findall(report))), *counts]


def check(pointsim: Pointsim, optimizer: Path, programs: list[Program]) -> None:
    rows = []
    for program in programs:
        with tempfile.TemporaryDirectory(dir=pointsim.scratch) as folder:
            rows.append(judge(pointsim, optimizer, Trial(program, pointsim.jdk, Path(folder))))
    header = ["Program", "Workload", "Unverifiable", "Gaps", "Methods stripped", "Casts removed", "Calls bound"]
    print_table("Rewritten by the example optimizer", header, rows, labels=2)
