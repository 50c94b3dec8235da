"""Builds the small applications: their libraries come from Maven, and their one source file from the corpus."""

import os
import shutil
from pathlib import Path

from .host import CACHE, Jdk, digest, execute, progress, staged

PACKAGE = "demo"


def pom(artifacts: list[str]) -> str:
    """A project that depends on these artifacts, each written `group:name:version`."""
    coordinates = "<groupId>{}</groupId><artifactId>{}</artifactId><version>{}</version>".format
    listed = "".join(f"<dependency>{coordinates(*artifact.split(':'))}</dependency>" for artifact in artifacts)
    own = coordinates(PACKAGE, PACKAGE, 1)
    return f"<project><modelVersion>4.0.0</modelVersion>{own}<dependencies>{listed}</dependencies></project>"


def fetch(artifacts: list[str]) -> list[Path]:
    """The jars of these artifacts and of their dependencies, numbered in the order of Maven's class path."""
    home = CACHE / "libraries" / digest(*artifacts)
    if not home.exists():
        progress(f"fetching {', '.join(artifacts)}")
        with staged(home) as folder:
            project, listing = folder / "pom.xml", folder / "class-path.txt"
            project.write_text(pom(artifacts))
            execute("mvn", "-B", "-q", "-f", project, "dependency:build-classpath", f"-Dmdep.outputFile={listing}")
            for place, jar in enumerate(map(Path, listing.read_text().split(os.pathsep))):
                shutil.copyfile(jar, folder / f"{place:03}-{jar.name}")
    return sorted(home.glob("*.jar"))


def compile_jar(source: Path, libraries: list[Path], jdk: Jdk) -> Path:
    class_path = os.pathsep.join(map(str, libraries))
    home, name = CACHE / "apps" / digest(jdk.version, source, class_path), f"{source.stem}.jar"
    if not home.exists():
        progress(f"compiling {source.name}")
        with staged(home) as folder:
            execute(jdk.tool("javac"), "-g", "-proc:none", "-cp", class_path, "-d", folder / "classes", source)
            execute(jdk.tool("jar"), "cf", folder / name, "-C", folder / "classes", ".")
    return home / name
