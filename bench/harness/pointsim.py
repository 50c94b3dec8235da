"""Builds and runs the analyzer under test."""

import json
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

from .host import MEMORY_GIB, ROOT, BenchError, Jdk, progress
from .measure import Measurement, measure

LOG_LINES_SHOWN = 5
# How long after its own time limit pointsim is killed.
GRACE_SECONDS = 2
BINARY = "--bin=pointsim"


def build(checkout: Path = ROOT, *options: str, target: str = BINARY) -> Path:
    """Asks cargo where the binary is, since the target folder can be configured."""
    command = ["cargo", "build", "--release", target, "--message-format", "json-render-diagnostics"]
    cargo = subprocess.run([*command, *options], cwd=checkout, stdout=subprocess.PIPE, text=True, check=False)
    if cargo.returncode == 0:
        for message in map(json.loads, cargo.stdout.splitlines()):
            if message.get("executable"):
                return Path(message["executable"])
    raise BenchError(f"cargo did not build {target}")


def locate(given: Path | None, target: str = BINARY) -> Path:
    if given is None:
        return build(target=target)
    if not (given.is_file() and os.access(given, os.X_OK)):
        raise BenchError(f"{given} is not an executable file")
    return given.resolve()


@dataclass
class Pointsim:
    binary: Path
    jdk: Jdk
    limit_seconds: float
    memory_gib: int
    repeat: int
    extra_arguments: list[str]
    scratch: Path
    name: str = "pointsim"
    # Runs that did not finish, and results that were wrong. They decide the benchmark's exit code.
    failures: int = 0

    def command(self, arguments: list[str], output: Path) -> list[str]:
        """pointsim refuses an option given twice, so a limit among the extra arguments replaces ours."""
        limiter = ["prlimit", f"--data={max(MEMORY_GIB, self.memory_gib) << 30}"]
        words = [*limiter, str(self.binary), *arguments, "--jdk", str(self.jdk.home), "-o", str(output)]
        given = {word.partition("=")[0] for word in self.extra_arguments}
        for option, limit in {"--memory-limit": f"{self.memory_gib}G", "--time-limit": str(self.limit_seconds)}.items():
            if option not in given:
                words += [option, limit]
        return words + self.extra_arguments

    def attempt(self, arguments: list[str], output: Path) -> Measurement:
        """One run, which need not finish."""
        output.unlink(missing_ok=True)
        return measure(self.command(arguments, output), self.scratch, self.limit_seconds, GRACE_SECONDS)

    def run(self, arguments: list[str], output: Path) -> Measurement:
        """The run with the median wall time, or the first that fails."""
        progress(f"{self.name} {' '.join(arguments)}")
        runs = []
        for _ in range(self.repeat):
            run = self.attempt(arguments, output)
            if not run.done:
                log = (self.scratch / "log.txt").read_text(errors="replace").splitlines()
                self.fail("\n  ".join([run.outcome, *log[-LOG_LINES_SHOWN:]]))
                return run
            runs.append(run)
        return sorted(runs, key=lambda run: run.wall_seconds)[len(runs) // 2]

    def export(self, command: str, program: list[str], policy: str) -> tuple[Measurement, Path]:
        """Runs `callgraph` or `heap`. The file lasts until the next export of the same kind."""
        output = self.scratch / f"{command}.tsv"
        return self.run([command, *program, "--policy", policy, "--format", "tsv"], output), output

    def fail(self, message: str) -> None:
        self.failures += 1
        progress(f"{self.name} failed: {message}")
