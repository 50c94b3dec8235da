"""Runs a program's workload before and after a change to its jars, and tells what differs."""

import os
import shutil
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path

from . import corpus, shrink
from .corpus import Program
from .host import BenchError, Jdk, progress

WORKLOAD_SECONDS = 300
# A broken program can hang, as when `main` dies and a server's thread lives on. It gets a multiple of its usual time.
PATIENCE_FACTOR, PATIENCE_SECONDS = 20, 30
# An identity hash depends on how many were taken before it, and xsltc orders its output by them. This makes all equal.
FIXED_HASHES = ["-XX:+UnlockExperimentalVMOptions", "-XX:hashCode=2"]


def observe(jdk: Jdk, class_path: list[Path], words: list[str], folder: Path, seconds: float) -> dict[str, bytes]:
    """The exit code, the two streams and the files of a run among fresh copies of the corpus's inputs."""
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(corpus.FOLDER / "inputs", folder)
    options = [*FIXED_HASHES, f"-Duser.home={folder}", "-cp", os.pathsep.join(map(str, class_path))]
    java = [jdk.tool("java"), *options, *words]
    try:
        run = subprocess.run(
            java, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, timeout=seconds, check=False
        )
        status, output, errors = b"%d" % run.returncode, run.stdout, run.stderr
    except subprocess.TimeoutExpired as late:
        status, output, errors = b"time-out", late.stdout or b"", late.stderr or b""
    files = {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    return {"exit code": status, "output": output, "errors": errors, **files}


def size(jars: list[Path]) -> int:
    """ProGuard writes no jar where nothing is left of one."""
    return sum(jar.stat().st_size for jar in jars if jar.exists())


@dataclass(frozen=True)
class Shrunk:
    """What differs from the original's run, and the bytes of the jars. There are none if ProGuard refuses."""

    faults: list[str]
    size: int | None


class Trial:
    """One program, and what its workload does before any change."""

    def __init__(self, program: Program, jdk: Jdk, folder: Path) -> None:
        self.program, self.jdk, self.folder = program, jdk, folder
        # ProGuard refuses a library that extends the program, as `cup.jar` does the parts of it that xalan bundles.
        self.originals = program.input_paths + program.lib_paths
        self.libraries = [jar for jar in program.class_path() if jar not in self.originals]
        # Debian's jars name one another in their manifests. An application's stay apart, each with its own resources.
        if not program.source:
            shrink.repack(self.originals, folder / "original.jar")
            self.originals = [folder / "original.jar"]
        start = time.perf_counter()
        self.expected = self.run(self.originals, WORKLOAD_SECONDS)
        self.patience_seconds = max(PATIENCE_SECONDS, PATIENCE_FACTOR * (time.perf_counter() - start))
        again = self.run(self.originals, WORKLOAD_SECONDS)
        if not self.expected["exit code"] == again["exit code"] == b"0":
            raise BenchError(f"the workload of {program.name} fails as it is")
        # What differs between two runs of the original, such as a time stamp, cannot be compared.
        self.unsteady = {name for name, content in self.expected.items() if again.get(name) != content}

    def run(self, jars: list[Path], seconds: float) -> dict[str, bytes]:
        words = [self.program.main, *self.program.run]
        return observe(self.jdk, jars + self.libraries, words, self.folder / "run", seconds)

    def shrunk(self, rules: Path, mode: str) -> Shrunk:
        progress(f"{self.program.name}: ProGuard, {mode}, with {rules.name}")
        libraries = shrink.class_library(self.jdk) + self.libraries
        outputs = {self.folder / f"{rules.stem}-{mode}-{jar.name}": [jar] for jar in self.originals}
        jars = list(outputs)
        if self.program.source:
            complaint = shrink.process(self.jdk, outputs, libraries, rules, mode)
        else:
            complaint = shrink.proguard(self.jdk, self.originals, libraries, rules, jars[0], mode)
        if complaint:
            progress(complaint)
            return Shrunk(["ProGuard refuses"], None)
        return Shrunk(self.faults(jars), size(jars))

    def faults(self, jars: list[Path]) -> list[str]:
        """What differs when the workload runs on these jars in place of the originals."""
        found = self.run(jars, self.patience_seconds)
        progress(found["errors"].decode(errors="replace") if found["errors"] != self.expected["errors"] else "ran")
        changed = {name for name in found.keys() & self.expected.keys() if found[name] != self.expected[name]}
        return sorted(changed - self.unsteady | found.keys() ^ self.expected.keys())
