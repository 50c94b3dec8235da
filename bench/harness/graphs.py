"""Reads the call graph of any tool into one form, with names spelt as the JVM spells them."""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import oracle

from .host import BenchError
from .peers import PeerRun

# Soot and Tai-e write `<p.C: int name(int,p.D[])>`. Tai-e follows a caller with its call site.
SIGNATURE = re.compile(r"<([^ ]+): ([^ ]+) ([^(]+)\(([^)]*)\)>")
PRIMITIVES = {
    "void": "V",
    "boolean": "Z",
    "byte": "B",
    "char": "C",
    "short": "S",
    "int": "I",
    "long": "J",
    "float": "F",
    "double": "D",
}


@dataclass(frozen=True)
class CallGraph:
    """Calls are pairs of caller and callee: the peers do not name call sites by bytecode index."""

    methods: oracle.Rows
    calls: oracle.Rows

    @staticmethod
    def of_facts(facts: oracle.Facts) -> "CallGraph":
        return CallGraph(facts.methods, {(caller, callee) for caller, _, callee in facts.edges})

    @staticmethod
    def of_pointsim(tsv: Path) -> "CallGraph":
        return CallGraph.of_facts(oracle.predicted(tsv, None))

    @staticmethod
    def of_peer(run: PeerRun) -> "CallGraph":
        return CallGraph(read_names(run.folder / run.peer.methods_file), read_names(run.folder / run.peer.calls_file))


def read_names(path: Path) -> oracle.Rows:
    with path.open(errors="replace") as lines:
        return {tuple(map(jvm_name, line.rstrip("\n").split("\t"))) for line in lines}


@cache
def jvm_name(method: str) -> str:
    if not method.startswith("<"):
        return method
    signature = SIGNATURE.match(method)
    if signature is None:
        raise BenchError(f"a peer wrote a method name that cannot be read: {method}")
    owner, result, name, parameters = signature.groups()
    descriptors = "".join(descriptor(parameter) for parameter in parameters.split(",") if parameter)
    return f"{owner.replace('.', '/')}.{name}:({descriptors}){descriptor(result)}"


def descriptor(java_type: str) -> str:
    element = java_type.replace("[]", "")
    return "[" * java_type.count("[]") + PRIMITIVES.get(element, f"L{element.replace('.', '/')};")
