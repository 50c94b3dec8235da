"""The machine that the benchmark runs on: its folders, its JDK and its packages."""

import hashlib
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

BENCH = Path(__file__).resolve().parent.parent
ROOT = BENCH.parent
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "pointsim-bench"
# What every tool may use: the peers as their heap, pointsim as its data segment and its resident set.
MEMORY_GIB = 12


class BenchError(Exception):
    """A fault that ends the benchmark with a message."""


@dataclass(frozen=True)
class Jdk:
    """The one JDK that runs the peers and the workloads, and whose library every tool analyses."""

    home: Path
    version: str

    @staticmethod
    def find(home: Path | None) -> "Jdk":
        """Falls back on `JAVA_HOME`, then on the `java` on `PATH`, as pointsim does."""
        if home is None and os.environ.get("JAVA_HOME"):
            home = Path(os.environ["JAVA_HOME"])
        if home is None:
            java = shutil.which("java")
            if java is None:
                raise BenchError("no JDK: give --jdk, set JAVA_HOME or put java on PATH")
            home = Path(java).resolve().parent.parent
        release = home / "release"
        version = release.is_file() and re.search(r'^JAVA_VERSION="(.+)"', release.read_text(), re.MULTILINE)
        if not version:
            raise BenchError(f"{home} is not a JDK: it has no release file with a version")
        return Jdk(home.resolve(), version[1])

    def tool(self, name: str) -> str:
        return str(self.home / "bin" / name)


def progress(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def execute(*command: str | Path) -> None:
    """Runs a step that is not measured. Standard output is kept for the tables."""
    words = [str(word) for word in command]
    if shutil.which(words[0]) is None:
        raise BenchError(f"{words[0]} is not installed")
    if subprocess.run(words, stdin=subprocess.DEVNULL, stdout=sys.stderr, check=False).returncode:
        raise BenchError(f"failed: {' '.join(words)}")


def install_packages(packages: list[str]) -> None:
    """Installs Debian packages, unless all are there already."""
    if shutil.which("dpkg") is None:
        raise BenchError(f"these Debian packages are needed, but there is no dpkg: {' '.join(packages)}")
    if subprocess.run(["dpkg", "-s", *packages], capture_output=True, check=False).returncode:
        apt = ["env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
        execute(*apt, "update")
        execute(*apt, "install", "-y", "--no-install-recommends", *packages)


@contextmanager
def staged(home: Path) -> Iterator[Path]:
    """An empty folder that becomes `home` once it is filled, so that the cache never holds half an entry."""
    home.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=home.parent) as scratch:
        folder = Path(scratch, home.name).absolute()
        folder.mkdir()
        yield folder
        if not home.exists():
            folder.rename(home)


def digest(*parts: str | Path) -> str:
    """A short cache key, made of strings and of the contents of files."""
    state = hashlib.sha256()
    for part in parts:
        state.update(part.read_bytes() if isinstance(part, Path) else part.encode())
        state.update(b"\0")
    return state.hexdigest()[:12]


def describe(jdk: Jdk) -> str:
    """The hardware and the JDK, which belong beside every figure."""
    model = re.search(r"^model name\s*: (.+)", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    cores = len(os.sched_getaffinity(0))
    memory_gib = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    return f"{model[1] if model else os.uname().machine}, {cores} cores, {memory_gib:.0f} GiB, JDK {jdk.version}"
