"""Shrinks jars with ProGuard."""

import re
import subprocess
import zipfile
from pathlib import Path

from .host import BENCH, CACHE, BenchError, Jdk, digest, execute

POM = BENCH / "proguard" / "pom.xml"
CLASS_PATH_ATTRIBUTE = re.compile(rb"^Class-Path:.*\n( .*\n)*", re.MULTILINE)
SIGNATURE_FILE = re.compile(r"META-INF/[^/]+\.(SF|RSA|DSA|EC)")
SHORT_RUN = ["-Xmx2g", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1"]
# ProGuard would take the classes for later Java versions as duplicates.
INPUT_FILTER = "!META-INF/versions/**,!**module-info.class"

SHRINK_ONLY, FULL = "shrink-only", "full"
# The full mode is ProGuard's default, which also optimizes and renames, and refuses unresolved references.
MODES = {SHRINK_ONLY: ["-dontwarn **", "-dontnote", "-dontoptimize", "-dontobfuscate"], FULL: []}


def install() -> Path:
    """Fetches ProGuard once, and returns the folder of its jars."""
    home = CACHE / f"proguard-{digest(POM)}"
    if not (home / "installed").exists():
        execute("mvn", "-B", "-q", "-f", POM, "dependency:copy-dependencies", f"-DoutputDirectory={home}")
        (home / "installed").touch()
    return home


def class_library(jdk: Jdk) -> list[Path]:
    modules = sorted((jdk.home / "jmods").glob("*.jmod"))
    if not modules:
        raise BenchError(f"ProGuard reads the class library from jmods, and {jdk.home} has none")
    return modules


def options(outputs: dict[Path, list[Path]], libraries: list[Path], rules: Path, mode: str) -> list[str]:
    words = []
    for output, inputs in outputs.items():
        words += [*(f"-injars '{path}'({INPUT_FILTER})" for path in inputs), f"-outjars '{output}'"]
    words += [f"-libraryjars '{path}'(!**.jar;!module-info.class)" for path in libraries]
    return [*words, *MODES[mode], f"@{rules}"]


def process(jdk: Jdk, outputs: dict[Path, list[Path]], libraries: list[Path], rules: Path, mode: str) -> str | None:
    """Shrinks all inputs together, each into its output. Returns ProGuard's complaint if it refuses."""
    java = [jdk.tool("java"), *SHORT_RUN, "-cp", f"{install()}/*", "proguard.ProGuard"]
    command = java + options(outputs, libraries, rules, mode)
    run = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, check=False)
    if run.returncode:
        complaint = "\n".join(line for line in run.stdout.splitlines() if not line.startswith("Note: "))
        return complaint or f"ProGuard exited {run.returncode}"
    return None


def proguard(
    jdk: Jdk, inputs: list[Path], libraries: list[Path], rules: Path, output: Path, mode: str = FULL
) -> str | None:
    """As `process`, into one repacked jar."""
    raw = output.with_suffix(".raw.jar")
    complaint = process(jdk, {raw: inputs}, libraries, rules, mode)
    if not complaint:
        repack([raw], output)
    return complaint


def repack(jars: list[Path], output: Path) -> None:
    """One unsigned jar, compressed as any other from here. A `Class-Path` could lead to the originals, so it goes."""
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as packed:
        written: set[str] = set()
        for jar in jars:
            # The names in a jar are UTF-8 even where it does not say so.
            with zipfile.ZipFile(jar, metadata_encoding="utf-8") as source:
                for name in source.namelist():
                    if name not in written and not name.endswith("/") and not SIGNATURE_FILE.fullmatch(name):
                        content = source.read(name)
                        is_manifest = name == "META-INF/MANIFEST.MF"
                        packed.writestr(name, CLASS_PATH_ATTRIBUTE.sub(b"", content) if is_manifest else content)
                        written.add(name)
