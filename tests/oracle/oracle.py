"""What a real JVM did when it ran a program, in the terms of pointsim's TSV exports.

The JVM skips an empty method that it would call itself (`run`, a reflective target), so give those a body.
"""

import csv
import os
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass, field
from pathlib import Path

AGENT = Path(__file__).resolve().parent / "trace.c"

INVOKE_OPCODES = range(0xB6, 0xBA)
INVOKESPECIAL = 0xB7
# Classes that exist only at run time: no class file names them.
GENERATED = re.compile(
    r"\$\$Lambda|\$Proxy\d|Generated(Method|Constructor)Accessor|\$py\b|^org/python/pycode/|^java/lang/invoke/"
    r"|^jdk/MHProxy"
)
# Frames that the JVM pushes for itself while it links an instruction.
LINKING = re.compile(r"\.<clinit>:|^java/lang/ClassLoader\.(loadClass|findNative|checkPackageAccess):")

Rows = set[tuple[str, ...]]


@dataclass
class Facts:
    methods: Rows = field(default_factory=set)
    edges: Rows = field(default_factory=set)
    stores: Rows = field(default_factory=set)


def default_jdk() -> Path:
    """`JAVA_HOME`, else the JDK of the `java` on `PATH`: the library that pointsim analyses by default."""
    if home := os.environ.get("JAVA_HOME"):
        return Path(home)
    return Path(shutil.which("java") or sys.exit("no java on PATH")).resolve().parent.parent


def record(folder: Path, classpath: str, main: str, arguments: list[str], jdk: Path | None = None) -> Path:
    """Runs the program in `folder` on `jdk` under the agent, and returns the trace that it left there."""
    folder, jdk = folder.resolve(), (jdk or default_jdk()).resolve()
    includes = [f"-I{jdk}/include", f"-I{jdk}/include/linux"]
    subprocess.run(["cc", "-O2", "-shared", "-fPIC", *includes, AGENT, "-o", folder / "trace.so"], check=True)
    java = [f"{jdk}/bin/java", f"-agentpath:{folder}/trace.so=run.trace", f"-Duser.home={folder}"]
    run = subprocess.run(
        [*java, "-cp", classpath, main, *arguments],
        cwd=folder,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=600,
        check=False,
    )
    if run.returncode:
        sys.exit(f"{main} exited {run.returncode}\n{run.stdout}{run.stderr}")
    return folder / "run.trace"


def is_written_call(opcode: int, callee: str) -> bool:
    """Whether the caller's own instruction made this call, and not the JVM on its behalf."""
    if opcode not in INVOKE_OPCODES or LINKING.search(callee) or GENERATED.search(callee):
        return False
    return ".<init>:" not in callee or opcode == INVOKESPECIAL


def observed(trace: Path, prefixes: tuple[str, ...]) -> Facts:
    """The methods run, calls made and fields stored in the classes whose names start with a prefix."""

    def owned(member: str) -> bool:
        return member.startswith(prefixes) and not GENERATED.search(member)

    facts = Facts()
    for line in trace.read_text(errors="replace").splitlines():
        match line.split("\t"):
            case ["call", caller, bci, opcode, callee]:
                if owned(callee):
                    facts.methods.add((callee,))
                if owned(caller) and is_written_call(int(opcode), callee):
                    facts.edges.add((caller, bci, callee))
            case ["store", member, value] if owned(member) and not GENERATED.search(value):
                facts.stores.add((member, value))
    return facts


def columns(path: Path, *names: str) -> Rows:
    with path.open(newline="", errors="replace") as file:
        rows = csv.reader(file, delimiter="\t", quoting=csv.QUOTE_NONE)
        header = next(rows, [])
        if absent := [name for name in names if name not in header]:
            sys.exit(f"{path} has no column {', '.join(absent)}")
        places = [header.index(name) for name in names]
        return {tuple(row[place] for place in places) for row in rows}


def predicted(calls: Path, heap: Path | None) -> Facts:
    edges = columns(calls, "caller", "bci", "callee")
    stores = columns(heap, "field", "value_type") if heap else set()
    return Facts({(callee,) for _, _, callee in edges}, edges, stores)
