"""Builds the small applications: their libraries come from Maven, and their sources from the corpus."""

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
            (folder / "pom.xml").write_text(pom(artifacts))
            copy_class_path(folder)
    return sorted(home.glob("*.jar"))


def copy_class_path(project: Path, *goals: str) -> None:
    """Runs Maven on a project, and copies its libraries into its folder, numbered in the order of its class path."""
    listing = project / "class-path.txt"
    goals += ("dependency:build-classpath", f"-Dmdep.outputFile={listing}")
    execute("mvn", "-B", "-q", "-f", project / "pom.xml", *goals)
    for place, jar in enumerate(map(Path, listing.read_text().split(os.pathsep))):
        shutil.copyfile(jar, project / f"{place:03}-{jar.name}")


def build_project(project: Path, jdk: Jdk) -> list[Path]:
    """The jar of a Maven project, and then its libraries."""
    home = CACHE / "apps" / digest(jdk.version, *sorted(file for file in project.rglob("*") if file.is_file()))
    if not home.exists():
        progress(f"building {project.name}")
        with staged(home) as folder:
            shutil.copytree(project, folder, dirs_exist_ok=True)
            copy_class_path(folder, "compile")
            execute(jdk.tool("jar"), "cf", folder / "target" / "classes.jar", "-C", folder / "target" / "classes", ".")
    return [home / "target" / "classes.jar", *sorted(home.glob("*.jar"))]


def compile_jar(source: Path, libraries: list[Path], jdk: Jdk) -> Path:
    class_path = os.pathsep.join(map(str, libraries))
    home, name = CACHE / "apps" / digest(jdk.version, source, class_path), f"{source.stem}.jar"
    if not home.exists():
        progress(f"compiling {source.name}")
        with staged(home) as folder:
            execute(jdk.tool("javac"), "-g", "-proc:none", "-cp", class_path, "-d", folder / "classes", source)
            execute(jdk.tool("jar"), "cf", folder / name, "-C", folder / "classes", ".")
    return home / name
