"""The other analyzers: how each is installed and started, and the cache of their runs.

A run is keyed by the peer's version and arguments, the JDK and the program's jars. After a change to a driver in
`peers/`, run that peer afresh.
"""

import json
import os
import shutil
import tempfile
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from xml.etree import ElementTree

from .corpus import Program
from .host import BENCH, CACHE, MEMORY_GIB, Jdk, digest, execute, progress
from .measure import Measurement, measure

HEAP = f"-Xmx{MEMORY_GIB}g"
RECORD_FORMAT = 1


@dataclass(frozen=True)
class Peer:
    """An analyzer on Maven Central, by default started through a small driver of ours."""

    name: str
    title: str
    main: str
    # The peer's setting that each pointsim policy is held against.
    settings: dict[str, str]
    methods_file: str = "methods.txt"
    calls_file: str = "calls.txt"

    @property
    def sources(self) -> Path:
        return BENCH / "peers" / self.name

    @property
    def version(self) -> str:
        return ElementTree.parse(self.sources / "pom.xml").findtext(".//{*}dependency/{*}version", "")

    def arguments(self, program: Program, setting: str) -> list[str]:
        return [os.pathsep.join(map(str, program.class_path())), program.main]

    def install(self, jdk: Jdk) -> Path:
        """Fetches the jars and compiles the driver, once. Returns the folder that holds both."""
        pom, drivers = self.sources / "pom.xml", sorted(self.sources.glob("*.java"))
        home = CACHE / "peers" / f"{self.name}-{self.version}-{digest(jdk.version, pom, *drivers)}"
        if not (home / "installed").exists():
            progress(f"installing {self.title} {self.version}")
            execute("mvn", "-B", "-q", "-f", pom, "dependency:copy-dependencies", f"-DoutputDirectory={home}")
            if drivers:
                execute(jdk.tool("javac"), "-proc:none", "-cp", f"{home}/*", "-d", home, *drivers)
            (home / "installed").touch()
        return home


class TaiE(Peer):
    """Tai-e needs no driver: its own command line writes the call graph."""

    def arguments(self, program: Program, setting: str) -> list[str]:
        words = ["--prepend-JVM", "--allow-phantom", "--output-dir", ".", "--main-class", program.main]
        for jar in program.class_path():
            words += ["--app-class-path" if jar in program.input_paths else "--class-path", str(jar)]
        return [*words, "-a", f"pta=cs:{setting}", "-a", "cg=dump-methods:true;dump-call-edges:true"]


TAI_E_SETTINGS = {
    "insens": "ci",
    "this": "ci",
    "callsite": "1-call",
    "obj": "1-obj",
    "2obj+H": "2-obj",
    "2type+H": "2-type",
}
PEERS = {
    peer.name: peer
    for peer in [
        TaiE("tai-e", "Tai-e", "pascal.taie.Main", TAI_E_SETTINGS, "reachable-methods.txt", "call-edges.txt"),
        Peer("soot", "Soot", "SparkDriver", {"insens": "Spark"}),
        Peer("wala", "WALA", "WalaDriver", {"insens": "0-1-CFA"}),
    ]
}


@dataclass(frozen=True)
class PeerRun:
    """One peer with one setting on one program. Its folder keeps the record, the log and the call graph."""

    peer: Peer
    setting: str
    program: Program
    jdk: Jdk

    @property
    def folder(self) -> Path:
        key = digest(self.program.fingerprint(), HEAP, *self.peer.arguments(self.program, self.setting))
        tool = f"{self.peer.name}-{self.peer.version}"
        return CACHE / "runs" / f"jdk-{self.jdk.version}" / tool / f"{self.program.name}-{self.setting}-{key}"

    def cached(self) -> Measurement | None:
        record = self.folder / "run.json"
        stored = json.loads(record.read_text()) if record.exists() else {}
        return Measurement(**stored["measurement"]) if stored.get("format") == RECORD_FORMAT else None

    def start(self, limit_seconds: float) -> Measurement:
        """Runs the peer now, and replaces what the cache held."""
        home, folder = self.peer.install(self.jdk), self.folder
        java = [self.jdk.tool("java"), HEAP, "-cp", f"{home}{os.pathsep}{home}/*", self.peer.main]
        command = java + self.peer.arguments(self.program, self.setting)
        progress(f"{self.program.name}: {self.peer.title} {self.setting}")
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
            work = Path(scratch, "run")
            work.mkdir()
            result = measure(command, work, limit_seconds)
            if result.done and not (work / self.peer.calls_file).exists():
                result = replace(result, outcome="crash")
            record = {"format": RECORD_FORMAT, "command": command, "measurement": asdict(result)}
            (work / "run.json").write_text(json.dumps(record, indent=2) + "\n")
            shutil.rmtree(folder, ignore_errors=True)
            work.rename(folder)
        return result
