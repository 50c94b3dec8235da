"""Shrinks the programs with ProGuard and pointsim's keep rules alone, and runs their workloads on the result."""

import os
import re
import shutil
import subprocess
import tempfile
import zipfile
from pathlib import Path

from . import corpus
from .corpus import Program
from .host import BENCH, CACHE, BenchError, Jdk, digest, execute, progress
from .markdown import print_table
from .pointsim import Pointsim

POM = BENCH / "proguard" / "pom.xml"
CLASS_PATH_ATTRIBUTE = re.compile(rb"^Class-Path:.*\n( .*\n)*", re.MULTILINE)
WORKLOAD_SECONDS = 300
# An identity hash depends on how many were taken before it, and xsltc orders its output by them. This makes all equal.
FIXED_HASHES = ["-XX:+UnlockExperimentalVMOptions", "-XX:hashCode=2"]
SHORT_RUN = ["-Xmx2g", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1"]


def install() -> Path:
    """Fetches ProGuard once, and returns the folder of its jars."""
    home = CACHE / f"proguard-{digest(POM)}"
    if not (home / "installed").exists():
        execute("mvn", "-B", "-q", "-f", POM, "dependency:copy-dependencies", f"-DoutputDirectory={home}")
        (home / "installed").touch()
    return home


def proguard(jdk: Jdk, inputs: list[Path], libraries: list[Path], rules: Path, output: Path) -> str | None:
    """Shrinks, optimizes and renames, as ProGuard does by default. Returns its complaint if it refuses."""
    raw = output.with_suffix(".raw.jar")
    options = [f"-injars '{path}'(!**module-info.class)" for path in inputs] + [f"-outjars '{raw}'"]
    options += [f"-libraryjars '{path}'(!**.jar;!module-info.class)" for path in libraries]
    java = [jdk.tool("java"), *SHORT_RUN, "-cp", f"{install()}/*", "proguard.ProGuard", *options, f"@{rules}"]
    run = subprocess.run(java, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, check=False)
    if run.returncode:
        return "\n".join(line for line in run.stdout.splitlines() if not line.startswith("Note: "))
    repack([raw], output)
    return None


def repack(jars: list[Path], output: Path) -> None:
    """One jar, compressed as any other from here. It has no `Class-Path`, which could lead back to the originals."""
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as packed:
        written: set[str] = set()
        for jar in jars:
            # The names in a jar are UTF-8 even where it does not say so.
            with zipfile.ZipFile(jar, metadata_encoding="utf-8") as source:
                for name in source.namelist():
                    if name not in written and not name.endswith("/"):
                        content = source.read(name)
                        is_manifest = name == "META-INF/MANIFEST.MF"
                        packed.writestr(name, CLASS_PATH_ATTRIBUTE.sub(b"", content) if is_manifest else content)
                        written.add(name)


def observe(jdk: Jdk, class_path: list[Path], words: list[str], folder: Path) -> dict[str, bytes]:
    """The exit code, the two streams and the files of a run among fresh copies of the corpus's inputs."""
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(corpus.FOLDER / "inputs", folder)
    options = [*FIXED_HASHES, f"-Duser.home={folder}", "-cp", os.pathsep.join(map(str, class_path))]
    java = [jdk.tool("java"), *options, *words]
    run = subprocess.run(
        java, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, timeout=WORKLOAD_SECONDS, check=False
    )
    files = {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    return {"exit code": b"%d" % run.returncode, "output": run.stdout, "errors": run.stderr, **files}


class Trial:
    """One program, and what its workload does before any shrinking."""

    def __init__(self, program: Program, jdk: Jdk, folder: Path) -> None:
        self.program, self.jdk, self.folder = program, jdk, folder
        # ProGuard refuses a library that extends the program, as `cup.jar` does the parts of it that xalan bundles.
        shrunk_together = program.input_paths + program.lib_paths
        self.libraries = [jar for jar in program.class_path() if jar not in shrunk_together]
        self.original, self.shrunk = folder / "original.jar", folder / "shrunk.jar"
        repack(shrunk_together, self.original)
        self.expected = self.run(self.original)
        if self.expected["exit code"] != b"0":
            raise BenchError(f"the workload of {program.name} fails as it is")
        # What differs between two runs of the original, such as a time stamp, cannot be compared.
        again = self.run(self.original)
        self.unsteady = {name for name, content in self.expected.items() if again.get(name) != content}

    def run(self, jar: Path) -> dict[str, bytes]:
        return observe(self.jdk, [jar, *self.libraries], [self.program.main, *self.program.run], self.folder / "run")

    def faults(self, rules: Path) -> list[str]:
        """What goes wrong under these rules."""
        progress(f"{self.program.name}: ProGuard with {rules.name}")
        modules = sorted((self.jdk.home / "jmods").glob("*.jmod"))
        if not modules:
            raise BenchError(f"ProGuard reads the class library from jmods, and {self.jdk.home} has none")
        if complaint := proguard(self.jdk, [self.original], modules + self.libraries, rules, self.shrunk):
            progress(complaint)
            return ["ProGuard refuses"]
        found = self.run(self.shrunk)
        progress(found["errors"].decode(errors="replace") if found["errors"] != self.expected["errors"] else "ran")
        changed = {name for name in found.keys() & self.expected.keys() if found[name] != self.expected[name]}
        return sorted(changed - self.unsteady | found.keys() ^ self.expected.keys())


def verdict(trial: Trial, faults: list[str]) -> str:
    if faults:
        return f"differs: {', '.join(faults[:2])}" + (f" and {len(faults) - 2} more" if faults[2:] else "")
    return "same" + (f", {', '.join(sorted(trial.unsteady))} aside" if trial.unsteady else "")


def shrink(pointsim: Pointsim, programs: list[Program], policy: str, with_control: bool) -> None:
    rows = []
    for program in programs:
        with tempfile.TemporaryDirectory(dir=pointsim.scratch) as name:
            trial, rules = Trial(program, pointsim.jdk, Path(name)), Path(name, "rules.pro")
            if not pointsim.run(["keep", *program.arguments(), "--policy", policy], rules).done:
                continue
            faults = trial.faults(rules)
            if faults:
                pointsim.fail(f"{program.name} with its keep rules {verdict(trial, faults)}")
            before, after = (jar.stat().st_size if jar.exists() else 0 for jar in (trial.original, trial.shrunk))
            sizes = [f"{before / 1024:,.0f}", f"{after / 1024:,.0f}", f"{1 - after / before:.0%}"] if after else []
            row = [program.name, verdict(trial, faults)]
            if with_control:
                control = Path(name, "main-only.pro")
                control.write_text(f"-dontwarn\n-keep class {program.main} {{ public static void main(...); }}\n")
                row.append(verdict(trial, trial.faults(control)))
            rows.append(row + sizes)
    header = ["Program", "With our rules", *["With a rule for main alone"] * with_control]
    print_table("Shrunk by ProGuard", [*header, "Before KiB", "After KiB", "Saved"], rows, labels=len(header))
