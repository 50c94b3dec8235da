"""The programs whose exports the consumers are given, and the ways to run things on them."""

import functools
import os
import subprocess
import tempfile
import zipfile
from pathlib import Path

from harness.host import Jdk, digest

FIXTURES = Path(__file__).resolve().parent.parent / "clients"
JDK = Jdk.find(None)
SCRATCH = tempfile.TemporaryDirectory(prefix="pointsim-consumers-")

# The JVM accepts all of these. Each would be syntax in one of the formats.
CLASS = "=cmd <script>\"'&\t\n\\{%$#_}é"
METHOD = '"\t\n\\&amp }, -dontshrink #'
FIELD = "<!--\r\x01-->"
ABSENT = "</script><img src=x onerror=document,title=1>"


def scratch(name: str) -> Path:
    return Path(SCRATCH.name, name)


def run(*command: str | Path, given: str | None = None) -> str:
    done = subprocess.run(
        command, input=given, cwd=SCRATCH.name, capture_output=True, text=True, timeout=300, check=False
    )
    if done.returncode:
        raise AssertionError(f"{command} exited with {done.returncode}:\n{done.stdout[-2000:]}{done.stderr[-2000:]}")
    return done.stdout


def pointsim(words: str, *more: str | Path) -> str:
    return run(os.environ["POINTSIM"], *words.split(), *more, "--jdk", JDK.home)


def class_path(entries: list[Path]) -> str:
    return os.pathsep.join(map(str, entries))


def java(entries: list[Path], *words: str | Path) -> str:
    return run(JDK.tool("java"), "-cp", class_path(entries), *words)


def compiled(name: str) -> dict[str, bytes]:
    run(JDK.tool("javac"), "-g", "-d", scratch(name), FIXTURES / f"{name}.java")
    return files_in(scratch(name))


def files_in(folder: Path) -> dict[str, bytes]:
    return {str(path.relative_to(folder)): path.read_bytes() for path in sorted(folder.rglob("*")) if path.is_file()}


def written(folder: Path, files: dict[str, str]) -> list[Path]:
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return [folder / name for name in files]


def javac(**sources: str) -> dict[str, bytes]:
    """The class files of some sources, which are given by the names of their files without `.java`."""
    folder = Path(tempfile.mkdtemp(dir=SCRATCH.name))
    files = written(folder, {f"{name}.java": text for name, text in sources.items()})
    run(JDK.tool("javac"), "-d", folder / "classes", *files)
    return files_in(folder / "classes")


def packed(name: str, files: dict[str, bytes]) -> Path:
    with zipfile.ZipFile(scratch(name), "w") as jar:
        for path, content in files.items():
            jar.writestr(path, content)
    return scratch(name)


def constant(text: str) -> bytes:
    """A string as it stands in a constant pool."""
    return b"\x01" + len(text.encode()).to_bytes(2, "big") + text.encode()


@functools.cache
def shop() -> Path:
    return packed("shop.jar", compiled("Shop"))


@functools.cache
def foreign() -> Path:
    return packed("foreign.jar", compiled("Foreign"))


@functools.cache
def dynamic() -> Path:
    return packed("dynamic.jar", {**compiled("Dynamic"), "META-INF/services/Dynamic$Codec": b"Dynamic$Provider\n"})


@functools.cache
def hostile(class_name: str = CLASS) -> Path:
    files = compiled("Hostile")
    del files["ABSENT_PLACEHOLDER.class"]
    files[f"{class_name}.class"] = files.pop("CLASS_PLACEHOLDER.class")
    names = {"CLASS": class_name, "METHOD": METHOD, "FIELD": FIELD, "ABSENT": ABSENT}
    changes = {f"{kind}_PLACEHOLDER": name for kind, name in names.items()}
    changes |= {"LCLASS_PLACEHOLDER;": f"L{class_name};", "Hostile.java": f"{FIELD} %?#.java"}
    for old, new in changes.items():
        files = {path: content.replace(constant(old), constant(new)) for path, content in files.items()}
    return packed(f"hostile-{digest(class_name)}.jar", files)
