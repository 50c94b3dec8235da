"""Draws a program from a seed: a few trials that share no value, spread over an application and its libraries.

A trial makes an object, passes it along one to four carriers, and uses it. Every step is a class of its own, drawn from
`blocks`, and lies at random in the application or in a library of one of three vendors. Some programs are entered with
`--library` or `--entry`, by a driver that the analysis does not see.

Some trials also run code behind tests that an analysis may wrongly decide: of numbers, of whether a class is present,
and of a member's annotation or name. `--only trial.guarded` selects those, and `--only open.flag` the ones whose flags
come from the driver.
"""

import re
from dataclasses import dataclass, field
from random import Random
from textwrap import indent

from grammar import Block, Grammar

APPLICATION = "com.shop"
LIBRARIES = ("org.alpha", "net.beta", "io.gamma")
API = f"{APPLICATION}.api"
DRIVER = "outside.driver"

PACKAGES = "io lang.annotation lang.invoke lang.ref lang.reflect util util.concurrent util.concurrent.atomic"
IMPORTS = " ".join(
    [f"import java.{package}.*;" for package in [*PACKAGES.split(), "util.function", "util.stream"]]
    + [f"import static java.lang.invoke.{helpers}.*;" for helpers in ("MethodHandles", "MethodType")]
    + ["import hunt.probe.Probe;"]
)
PLACEHOLDER = re.compile(r"\$\{([^{}]+)\}")
# The sorts that contain themselves, and how deep they may nest.
RECURSIVE = re.compile(r"\$\{(carry|handle)\}")
DEPTH = 3


@dataclass
class Trial:
    """The names of its classes start with `T` and its number, but for those that the whole program shares."""

    number: int
    kinds: list[str] = field(default_factory=list)
    sources: dict[str, str] = field(default_factory=dict)
    # By the package of the application or library that has it, and its path there.
    resources: dict[tuple[str, str], str] = field(default_factory=dict)
    # The classes whose files are deleted, and the steps that must run.
    missing: list[str] = field(default_factory=list)
    required: list[str] = field(default_factory=list)
    start: str = ""
    entries: list[str] = field(default_factory=list)


@dataclass
class Program:
    seed: int
    # `main`, or how an open program is entered: `entry`, `library`, or `module` for a library that exports only `API`.
    mode: str
    trials: list[Trial]

    @property
    def main(self) -> str:
        return f"{APPLICATION if self.mode == 'main' else DRIVER}.Main"

    def sources(self) -> dict[str, str]:
        methods = [method(f"void trial{trial.number}()", trial.start) for trial in self.trials]
        calls = [f"trial{trial.number}();" for trial in self.trials]
        methods.append(method("void main(String[] arguments)", "\n".join([*calls, "Probe.done();"])))
        sources = {name: text for trial in self.trials for name, text in trial.sources.items()}
        return sources | {self.main: source(self.main, plain_class("Main", methods))}


def method(header: str, body: str) -> str:
    """It throws no checked exception, so that any lambda can call it."""
    guarded = f"try {{\n{indent(body, '    ')}\n}} catch (Throwable failure) {{ throw new Error(failure); }}"
    return f"public static {header} {{\n{indent(guarded, '    ')}\n}}"


def plain_class(name: str, members: list[str]) -> str:
    body = "\n".join(filter(None, members))
    return f"public class {name} {{\n{indent(body, '    ')}\n}}"


def source(name: str, declaration: str) -> str:
    return f"package {name.rpartition('.')[0]}; {IMPORTS}\n{declaration}\n"


@dataclass
class Scope:
    """Where a block is being written: in which class, below how many recursive blocks, and with which helpers."""

    owner: str
    depth: int
    classes: dict[str, str]


class TrialWriter:
    """Each trial has its own random numbers, so it stays the same when `--only` drops the others."""

    def __init__(self, grammar: Grammar, seed: int, number: int, traits: set[str]) -> None:
        self.grammar, self.seed, self.traits = grammar, seed, traits
        self.random = Random(f"{seed}/{number}")
        # Tame trials show a fault by itself, and no imprecise step hides it. Wild ones find what needs several steps.
        self.wildness = self.random.choice([0.25, 0.5, 0.9])
        self.trial = Trial(number)
        self.shared: dict[str, str] = {}
        self.names = 0

    def write(self) -> Trial:
        call = self.step("open" if "open" in self.traits else "trial", [], 0)
        self.trial.start = self.trial.start or f"{call}();"
        return self.trial

    def choose(self, sort: str, depth: int) -> Block:
        blocks = [block for block in self.grammar[sort].blocks if block.suits(self.traits)]
        if depth >= DEPTH:
            blocks = [block for block in blocks if not RECURSIVE.search(block.body)]
        plain = [block for block in blocks if block.name == "plain"]
        if plain and self.random.random() > self.wildness:
            blocks = plain
        [block] = self.random.choices(blocks, [block.weight for block in blocks])
        self.traits |= block.flagged("=")
        if block.name != "plain":
            self.trial.kinds.append(block.kind)
        return block

    def new_name(self, block: Block) -> str:
        self.names += 1
        places = {"api": [API], "application": [APPLICATION], "library": list(LIBRARIES)}
        packages = [package for place in block.flagged("@") for package in places[place]]
        package = self.random.choice(packages) if packages else home(self.random)
        return f"{package}.T{self.trial.number}{block.sort.capitalize()}{self.names}"

    def step(self, sort: str, arguments: list[str], depth: int) -> str:
        block = self.choose(sort, depth)
        name = self.new_name(block)
        scope = Scope(name, depth + bool(RECURSIVE.match(f"${{{sort}}}")), {})
        members = [method(self.grammar[sort].form, self.expand(block.body, arguments, scope))] if block.body else []
        for title, template in block.sections.items():
            text = self.expand(template, arguments, scope)
            match self.expand(title, arguments, scope).split():
                case ["members"]:
                    members.append(text)
                case ["driver"]:
                    self.trial.start = text
                case ["resource", path]:
                    self.trial.resources[name.rpartition(".")[0], path] = text + "\n"
                case ["missing", missing]:
                    self.trial.missing.append(missing)
                case _:
                    raise ValueError(f"{block.kind} has an unknown section: {title}")
        if "!" in block.flags:
            self.trial.required.append(name)
        if "@api" in block.flags:
            self.trial.entries += [f"{name}.{entry}" for entry in re.findall(r"public static \S+ (\w+)\(", members[-1])]
        self.trial.sources[name] = source(name, plain_class(name.rpartition(".")[2], members))
        return f"{name}.run"

    def helper_class(self, sort: str, scope: Scope) -> str:
        form = self.grammar[sort].form
        known = scope.classes if form == "per step" else self.shared
        if sort not in known:
            block = self.choose(sort, 0)
            is_common = form == "per program"
            name = known[sort] = f"{home(Random(f'{self.seed}/{sort}'))}.{sort}" if is_common else self.new_name(block)
            self.trial.sources[name] = source(name, self.expand(block.body, [], Scope(name, DEPTH, scope.classes)))
        return known[sort]

    def expand(self, template: str, arguments: list[str], scope: Scope) -> str:
        text = re.sub(r"\$(\d)", lambda found: arguments[int(found[1]) - 1], template)
        return PLACEHOLDER.sub(lambda found: self.fill(found[1], scope), text)

    def fill(self, placeholder: str, scope: Scope) -> str:
        sort, *words = placeholder.split(maxsplit=3)
        arguments = [self.fill(word, scope) if re.fullmatch(r"[A-Z][a-z]\w*", word) else word for word in words]
        match sort:
            case "Self":
                return scope.owner
            case "Name":
                return scope.owner.rpartition(".")[2]
            case "head":
                return arguments[0][:-2]
            case "tail":
                return arguments[0][-2:]
        if sort[0].isupper():
            return self.helper_class(sort, scope)
        if self.grammar[sort].form == "expression":
            return self.expand(self.choose(sort, 0).body, arguments, scope)
        return self.step(sort, arguments, scope.depth)


def home(random: Random) -> str:
    """Half of the classes belong to the application, since only its code gets verdicts."""
    return APPLICATION if random.random() < 0.5 else random.choice(LIBRARIES)


def generate(grammar: Grammar, seed: int) -> Program:
    random = Random(seed)
    [mode] = random.choices(["main", "entry", "library", "module"], [80, 8, 4, 8])
    common = {"main": set(), "entry": {"open"}}.get(mode, {"open", "library"})
    # One gap excuses a whole program. So few programs have steps that may be one, and only in their first trial.
    [rare] = random.choices([set(), {"gap"}, {"stream"}], [65, 23, 12])
    trials = []
    for number in range(random.randint(3, 6)):
        traits = common | (rare if number == 0 else rare - {"gap"})
        trials.append(TrialWriter(grammar, seed, number, traits).write())
    return Program(seed, mode, trials)
