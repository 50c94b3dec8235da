"""The real programs: where their jars are, and the arguments that select them."""

import tomllib
import zipfile
from dataclasses import dataclass, field
from pathlib import Path

from .host import BENCH, digest, install_packages

FOLDER = BENCH / "corpus"
DEBIAN_JARS = Path("/usr/share/java")


@dataclass(frozen=True)
class Program:
    """One table of programs.toml."""

    name: str
    packages: list[str]
    jars: list[str]
    main: str
    app: list[str]
    run: list[str]
    libs: list[str] = field(default_factory=list)
    checks_stores: bool = True

    @property
    def input_paths(self) -> list[Path]:
        return [DEBIAN_JARS / jar for jar in self.jars]

    @property
    def lib_paths(self) -> list[Path]:
        return [DEBIAN_JARS / jar for jar in self.libs]

    def arguments(self) -> list[str]:
        """The arguments that select this program on any pointsim command."""
        words = [*map(str, self.input_paths), "--main", self.main]
        for jar in self.lib_paths:
            words += ["--lib", str(jar)]
        for prefix in self.app:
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
    return {name: Program(name, **table) for name, table in tables.items()}


def install(selected: list[Program]) -> None:
    install_packages(sorted({package for program in selected for package in program.packages}))
