"""Times one whole process, and notes how quiet the machine was meanwhile."""

import os
import re
import subprocess
import time
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Literal

Outcome = Literal["done", "time-out", "out of memory", "own limit", "crash"]

POINTSIM_LIMIT_STATUS = 3
OUT_OF_MEMORY = re.compile(rb"java\.lang\.OutOfMemoryError|memory allocation of \d+ bytes failed")
# The line that starts a Java stack trace, or one of its causes.
THROWN = re.compile(
    r'^(?:Exception in thread "[^"]*" |Caused by: )?((?:\w+\.)+[\w$]*(?:Exception|Error)\b.*)', re.MULTILINE
)
CAUSE_LENGTH = 120


@dataclass(frozen=True)
class Measurement:
    outcome: Outcome
    wall_seconds: float
    cpu_seconds: float
    peak_mib: float
    limit_seconds: float
    load_before: float
    others_cpu_seconds: float
    date: str

    @property
    def done(self) -> bool:
        return self.outcome == "done"

    @property
    def others_share(self) -> float:
        """How many cores other processes kept busy, on average. A fair run has next to none."""
        return self.others_cpu_seconds / self.wall_seconds


def busy_seconds() -> float:
    """The CPU time that all processes have used since boot."""
    with open("/proc/stat") as stat:
        user, nice, system = (int(ticks) for ticks in stat.readline().split()[1:4])
    return (user + nice + system) / os.sysconf("SC_CLK_TCK")


def measure(command: list[str], folder: Path, limit_seconds: float, grace_seconds: float = 0) -> Measurement:
    """Runs `command` in `folder`, where its messages are left in log.txt. The grace lets it stop by itself."""
    usage, log = folder / "usage.txt", folder / "log.txt"
    # Linux starts a child's peak memory at that of its parent, so a small process must stand between us.
    timer = ["time", "--quiet", "--format", "%U %S %M", "--output", str(usage)]
    limiter = ["timeout", "--foreground", "--signal", "KILL", str(limit_seconds + grace_seconds)]
    date = datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC")
    load_before, busy_before = os.getloadavg()[0], busy_seconds()
    with log.open("wb") as messages:
        start = time.perf_counter()
        process = subprocess.run(
            timer + limiter + command,
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=messages,
            stderr=messages,
            check=False,
        )
        wall = time.perf_counter() - start
    user, system, peak_kib = (float(word) for word in usage.read_text().split())
    usage.unlink()
    return Measurement(
        outcome=outcome(process.returncode, wall >= limit_seconds, log),
        wall_seconds=wall,
        cpu_seconds=user + system,
        peak_mib=peak_kib / 1024,
        limit_seconds=limit_seconds,
        load_before=load_before,
        others_cpu_seconds=max(0.0, busy_seconds() - busy_before - user - system),
        date=date,
    )


def outcome(status: int, late: bool, log: Path) -> Outcome:
    if status == 0:
        return "done"
    if late:
        return "time-out"
    if OUT_OF_MEMORY.search(log.read_bytes()):
        return "out of memory"
    return "own limit" if status == POINTSIM_LIMIT_STATUS else "crash"


def cause(log: Path) -> str:
    """Why a process has failed: the innermost Java exception, or else its last words."""
    text = log.read_text(errors="replace")
    lines = THROWN.findall(text) or text.strip().splitlines() or ["no message"]
    return str(lines[-1]).replace("|", "/")[:CAUSE_LENGTH]
