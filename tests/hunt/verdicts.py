"""What pointsim says of a program. One `export` gives the verdicts of all clients."""

import sqlite3
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

from generator import APPLICATION, LIBRARIES, Program
from jvm import Broken, Jvm, execute

LIMITS = ("--memory-limit", "3G", "--time-limit", "60", "--threads", "1")
OBJECT_STREAM = "deserialization"


@dataclass
class Verdicts:
    passes_strict: bool = True
    # The kinds of the gaps that fail `--strict`.
    gaps: set[str] = field(default_factory=set)
    reached: set[str] = field(default_factory=set)
    # Methods and classes.
    dead: set[str] = field(default_factory=set)
    calls: set[tuple[str, int, str]] = field(default_factory=set)
    # By method and bytecode index: the declared method, the target, and the kind of the call.
    bound: dict[tuple[str, int], tuple[str, str, str]] = field(default_factory=dict)
    # By method and bytecode index: whether the cast is safe.
    casts: dict[tuple[str, int], bool] = field(default_factory=dict)
    accesses: set[tuple[str, str, str]] = field(default_factory=set)
    # The methods whose effects are listed, and not flagged `unknown`.
    known_effects: set[str] = field(default_factory=set)
    # Method, line, class, scope.
    allocations: set[tuple[str, int, str, str]] = field(default_factory=set)

    @property
    def is_excused(self) -> bool:
        """The gap of an object stream hides only what another run wrote, and these programs read their own."""
        return bool(self.gaps - {OBJECT_STREAM})


def entry_options(program: Program) -> list[str]:
    match program.mode:
        case "main":
            return ["--main", program.main]
        case "entry":
            return [f"--entry={entry}" for trial in program.trials for entry in trial.entries]
        case _:
            return ["--library"]


def analyse(pointsim: Path, policy: str, jvm: Jvm, program: Program) -> Verdicts:
    """Leaves its arguments in the program's folder, for commands such as `pointsim why @arguments`."""
    folder = jvm.folder(program)
    libraries = ":".join([*LIBRARIES, "../tools/stub"])
    arguments = [APPLICATION, f"--lib={libraries}", f"--jdk={jvm.jdk}", f"--policy={policy}", *entry_options(program)]
    (folder / "arguments").write_text("".join(f'"{argument}"\n' for argument in arguments))
    done = execute(
        pointsim, "export", *arguments, *LIMITS, "--strict", "-o", "result.db", folder=folder, passing=(0, 1)
    )
    with closing(sqlite3.connect(folder / "result.db")) as database:
        verdicts = read_verdicts(database)
    verdicts.passes_strict = done.returncode == 0
    if verdicts.passes_strict == bool(verdicts.gaps):
        raise Broken(f"--strict exited with {done.returncode}, but the gaps that fail it are {sorted(verdicts.gaps)}")
    return verdicts


def read_verdicts(database: sqlite3.Connection) -> Verdicts:
    rows = database.execute

    def values(query: str) -> set[str]:
        return {value for (value,) in rows(query)}

    bound = """SELECT m.name, bci, declared, t.name, kind FROM virtual_calls
               JOIN methods m ON m.id = method JOIN methods t ON t.id = target"""
    casts = "SELECT name, bci, failing IS NULL FROM casts JOIN methods ON id = method"
    own = " OR ".join(f"caller GLOB '{package.replace('.', '/')}/*'" for package in (APPLICATION, *LIBRARIES))
    gaps = values("SELECT kind FROM gaps WHERE fails_strict")
    if OBJECT_STREAM in gaps:
        # What a stream does by reflection with an unknown class is a further gap, which lies in no method.
        gaps = {OBJECT_STREAM} | values("SELECT kind FROM gaps WHERE fails_strict AND method IS NOT NULL")
    return Verdicts(
        gaps=gaps,
        reached=values("SELECT name FROM methods"),
        dead=values("SELECT method FROM dead_methods UNION SELECT class FROM dead_classes"),
        calls=set(rows(f"SELECT caller, bci, callee FROM calls WHERE {own}")),
        bound={(method, bci): (declared, target, kind) for method, bci, declared, target, kind in rows(bound)},
        casts={(method, bci): bool(is_safe) for method, bci, is_safe in rows(casts)},
        accesses=set(rows("SELECT method, access, field FROM accesses")),
        known_effects=values("SELECT name FROM effects JOIN methods ON id = method WHERE NOT unknown"),
        allocations=set(rows("SELECT name, line, a.class, scope FROM allocations a JOIN methods ON id = method")),
    )
