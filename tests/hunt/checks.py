"""Holds the verdicts on a program against its run.

A check yields one item for each fact of the run that a verdict could contradict: the contradiction, or `None`.

- dead: a method of the application or a library that ran is dead, or is not in the call graph.
- calls: a call between two such methods has no edge.
- devirt: a bound call ran another method.
- casts: a cast that failed is safe, or is not reached.
- effects: a field was read or written below a method whose effects lack it and are not `unknown`.
- escapes: an object outlived its method or reached another thread, against its scope.

The facts come from the run alone: from the agent in `tests/oracle`, and from a probe that inspects the stack and the
heap. The analysis gets an empty probe.
"""

from collections.abc import Callable, Iterator

from oracle import GENERATED

from generator import APPLICATION, LIBRARIES
from jvm import Run
from verdicts import Verdicts

Outcomes = Iterator[str | None]


def belongs(member: str, *packages: str) -> bool:
    return member.startswith(tuple(package.replace(".", "/") for package in packages)) and not GENERATED.search(member)


def is_analysed(member: str) -> bool:
    return belongs(member, APPLICATION, *LIBRARIES)


def selector(method: str) -> str:
    return method.rpartition(".")[2]


def dead(run: Run, verdicts: Verdicts) -> Outcomes:
    """`dead` lists only the application, so a library's method counts as dead if the call graph lacks it."""
    for method in filter(is_analysed, run.methods):
        is_dead = method not in verdicts.reached or {method, method.partition(".")[0]} & verdicts.dead
        yield f"{method} ran, but is dead" if is_dead else None


def calls(run: Run, verdicts: Verdicts) -> Outcomes:
    """Leaves a call from or to a dead method to `dead`. Initializers run wherever their class is first needed."""
    for caller, bci, callee in run.calls:
        if all(is_analysed(end) and end in verdicts.reached for end in (caller, callee)) and "<clinit>" not in callee:
            is_known = (caller, bci, callee) in verdicts.calls
            yield None if is_known else f"{caller}@{bci} called {callee}, but has no such edge"


def devirt(run: Run, verdicts: Verdicts) -> Outcomes:
    for caller, bci, callee in run.calls:
        if (caller, bci) not in verdicts.bound:
            continue
        declared, target, kind = verdicts.bound[caller, bci]
        # The JVM also calls class loaders and its linker from here, and has its own code for invoking a handle.
        if selector(callee) != selector(declared):
            continue
        # The target of a call on a lambda is the body, which the lambda's generated class calls.
        is_right = target in bodies(run, callee) if kind == "lambda" else target == callee
        yield None if is_right else f"{caller}@{bci} called {callee}, but is bound to {target}"


def bodies(run: Run, generated: str) -> set[str]:
    """What a method calls through generated classes alone. Nothing, unless its own class is one."""
    found: set[str] = set()
    pending = [generated]
    while pending:
        method = pending.pop()
        if GENERATED.search(method):
            callees = {callee for caller, _, callee in run.calls if caller == method} - found
            found |= callees
            pending += callees
    return found


def casts(run: Run, verdicts: Verdicts) -> Outcomes:
    """A cast that the analysis does not reach has no verdict, so it is as wrong as a safe one."""
    for method, bci in run.failed_casts:
        if belongs(method, APPLICATION) and method in verdicts.reached:
            verdict = {True: "safe", None: "not reached"}.get(verdicts.casts.get((method, bci)))
            yield verdict and f"the cast at {method}@{bci} failed, but is {verdict}"


def effects(run: Run, verdicts: Verdicts) -> Outcomes:
    for method, access, field in run.accesses:
        if belongs(field, APPLICATION) and method in verdicts.known_effects:
            is_listed = (method, access, field) in verdicts.accesses
            yield None if is_listed else f"{method} did {access} {field}, which its effects lack"


def escapes(run: Run, verdicts: Verdicts) -> Outcomes:
    """An allocation is told by its line and class. Should a line have two alike, the wider scope counts."""

    def site(method: str, line: int, allocated: str) -> tuple[str, int, str]:
        return method, line, allocated.partition("$$Lambda")[0]

    for method, line, allocated, how in run.escapes:
        scopes = {row[3] for row in verdicts.allocations if site(*row[:3]) == site(method, line, allocated)}
        if scopes:
            is_right = "global" in scopes or (how == "outlived" and "thread" in scopes)
            deed = "outlived its method" if how == "outlived" else "reached another thread"
            yield None if is_right else f"{allocated} of {method}, line {line}, {deed}, but its scope is {max(scopes)}"


CHECKS: dict[str, Callable[[Run, Verdicts], Outcomes]] = {
    check.__name__: check for check in (dead, calls, devirt, casts, effects, escapes)
}
