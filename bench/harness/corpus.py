"""The real programs: where their jars are, and the arguments that select them."""

import tomllib
import zipfile
from dataclasses import dataclass, field, replace
from pathlib import Path

from . import apps
from .host import BENCH, Jdk, digest, install_packages

FOLDER = BENCH / "corpus"
DEBIAN_JARS = Path("/usr/share/java")


@dataclass(frozen=True)
class Program:
    """One table of programs.toml: a classic program from Debian, a tool from Maven, or an application of ours."""

    name: str
    main: str
    app: list[str]
    run: list[str] = field(default_factory=list)
    packages: list[str] = field(default_factory=list)
    jars: list[str] = field(default_factory=list)
    libs: list[str] = field(default_factory=list)
    source: str = ""
    project: str = ""
    maven: list[str] = field(default_factory=list)
    checks_stores: bool = True
    ceiling_percent: int | None = None
    is_large: bool = False

    @property
    def is_classic(self) -> bool:
        return not (self.maven or self.project)

    def built(self, jdk: Jdk) -> "Program":
        """The program with all its jars named. What comes from Maven has none until it is fetched."""
        if self.is_classic:
            return self
        if self.project:
            jar, *libraries = apps.build_project(FOLDER / "apps" / self.project, jdk)
        elif self.source:
            libraries = apps.fetch(self.maven)
            jar = apps.compile_jar(FOLDER / "apps" / f"{self.source}.java", libraries, jdk)
        else:
            jar, *libraries = apps.fetch(self.maven)
        return replace(self, jars=[str(jar.absolute())], libs=[str(library.absolute()) for library in libraries])

    @property
    def selected_prefixes(self) -> list[str]:
        """For `--app`. A tool or an application is its own jar, and its `app` says whose real run is checked."""
        return self.app if self.is_classic else []

    @property
    def checked_exports(self) -> list[str]:
        return ["callgraph", "heap"] if self.checks_stores else ["callgraph"]

    @property
    def input_paths(self) -> list[Path]:
        return [DEBIAN_JARS / jar for jar in self.jars]

    @property
    def lib_paths(self) -> list[Path]:
        return [DEBIAN_JARS / jar for jar in self.libs]

    def arguments(self, command: str = "") -> list[str]:
        """The arguments that select this program. `heap` lists only the fields of `--app`, so it gets all of `app`."""
        words = [*map(str, self.input_paths), "--main", self.main]
        for jar in self.lib_paths:
            words += ["--lib", str(jar)]
        for prefix in self.app if command == "heap" else self.selected_prefixes:
            words += ["--app", prefix]
        return words

    def class_path(self) -> list[Path]:
        """Every jar that a JVM would see, inputs first. Not all peers follow manifests by themselves."""
        found: dict[Path, Path] = {}
        pending = self.input_paths + self.lib_paths
        while pending:
            jar = pending.pop(0)
            if jar.is_file() and jar.resolve() not in found:
                found[jar.resolve()] = jar
                pending += manifest_class_path(jar)
        return list(found.values())

    def fingerprint(self) -> str:
        return digest(self.main, *self.class_path())


def manifest_class_path(jar: Path) -> list[Path]:
    with zipfile.ZipFile(jar) as archive:
        if "META-INF/MANIFEST.MF" not in archive.namelist():
            return []
        manifest = archive.read("META-INF/MANIFEST.MF").decode(errors="replace")
    unfolded = manifest.replace("\r\n", "\n").replace("\n ", "")
    for line in unfolded.splitlines():
        key, _, value = line.partition(":")
        if key == "Class-Path":
            return [jar.parent / entry for entry in value.split()]
    return []


def programs() -> dict[str, Program]:
    tables = tomllib.loads((FOLDER / "programs.toml").read_text())
    for table in tables.values():
        if "source" in table:
            table.setdefault("main", f"{apps.PACKAGE}.{table['source']}")
    return {name: Program(name, **table) for name, table in tables.items()}


def classic() -> list[str]:
    return [name for name, program in programs().items() if program.is_classic]


def ordinary() -> list[str]:
    return [name for name, program in programs().items() if not program.is_large]


def install(names: list[str], jdk: Jdk) -> list[Program]:
    selected = [programs()[name] for name in names]
    if packages := {package for program in selected for package in program.packages}:
        install_packages(sorted(packages))
    return [program.built(jdk) for program in selected]
