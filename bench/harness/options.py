"""The command line of `bench/run`."""

import argparse
import shlex
from collections.abc import Callable, Collection
from pathlib import Path

from . import corpus, large
from .edges import FLOWS
from .host import MEMORY_GIB
from .peers import PEERS
from .shrink import MODES

DEFAULT_COMMAND = "speed"
PAPER_POLICIES = "insens,callsite,this,obj"
NOT_SHRUNK_BY_DEFAULT = {"javacc", "jflex", "h2", "jython", "spring", "antlr4", "cfr", "ecj"}

Options = Callable[[argparse.ArgumentParser], None]


def one_of(known: Collection[str] | None) -> Callable[[str], str]:
    def parse(name: str) -> str:
        if known is not None and name not in known:
            raise argparse.ArgumentTypeError(f"{name!r} is none of {', '.join(known)}")
        return name

    return parse


def names(known: Collection[str] | None = None) -> Callable[[str], list[str]]:
    """Parses a list with commas."""
    return lambda text: list(map(one_of(known), dict.fromkeys(text.split(","))))


def positive(text: str) -> int:
    if not text.isdecimal() or int(text) == 0:
        raise argparse.ArgumentTypeError(f"{text!r} is not a positive whole number")
    return int(text)


def gibibytes(text: str) -> int:
    return positive(text.upper().removesuffix("G"))


def program(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("program", choices=corpus.programs())


def exports(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("calls", type=Path, help="the output of `pointsim callgraph --format tsv`")
    parser.add_argument("heap", type=Path, nargs="?", help="the output of `pointsim heap --format tsv`")


def programs(parser: argparse.ArgumentParser, default: list[str] | None = None, positional: bool = False) -> None:
    known, default = list(corpus.programs()), default or corpus.ordinary()
    summary = f"some of {', '.join(known)}; default: {', '.join(default)}"
    if positional:
        parser.add_argument("programs", nargs="*", type=one_of(known), default=default, help=summary)
    else:
        parser.add_argument("--programs", type=names(known), default=default, help=summary)


def judged(parser: argparse.ArgumentParser) -> None:
    programs(parser, positional=True)


def classic(parser: argparse.ArgumentParser) -> None:
    programs(parser, corpus.classic())


def affordable(parser: argparse.ArgumentParser) -> None:
    """The programs without an application of ours, on which an exact run ends."""
    programs(parser, [name for name in corpus.ordinary() if not corpus.programs()[name].source and name != "jython"])


def largest(parser: argparse.ArgumentParser) -> None:
    programs(parser, large.PROGRAMS)


def runs(parser: argparse.ArgumentParser, policies: str = PAPER_POLICIES) -> None:
    parser.add_argument("--policies", type=names(), default=policies, help="default: %(default)s")
    timeout(parser)


def timeout(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--timeout", type=positive, default=300, metavar="SECONDS", help="for each process; default: %(default)s"
    )


def pointsim(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--pointsim", type=Path, metavar="PATH", help="a binary to use; default: a release build")
    parser.add_argument(
        "--memory-limit", type=gibibytes, default=MEMORY_GIB, metavar="GIB", help="for pointsim; default: %(default)sG"
    )
    parser.add_argument("--repeat", type=positive, default=1, metavar="N", help="report the median of N pointsim runs")
    parser.add_argument(
        "--extra", type=shlex.split, default=[], metavar="FLAGS", help="for pointsim, as in --extra='--naming site'"
    )


def peers(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--peers", type=names(PEERS), default=list(PEERS), help=f"some of {','.join(PEERS)}")


def cache(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(cache="never")
    use = parser.add_mutually_exclusive_group()
    use.add_argument("--cached", dest="cache", action="store_const", const="prefer", help="reuse earlier peer runs")
    use.add_argument("--cached-only", dest="cache", action="store_const", const="only", help="never start a peer")


def chart(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--chart", type=Path, metavar="FILE", help="also draw a chart, as SVG")


def recall(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--missing", action="store_true", help="list what the run did and the analysis lacks")
    parser.add_argument(
        "--at-least", type=float, default=100, metavar="PERCENT", help="exit 1 below this recall; default: %(default)s"
    )


def shrinking(parser: argparse.ArgumentParser) -> None:
    programs(parser, [name for name in corpus.ordinary() if name not in NOT_SHRUNK_BY_DEFAULT])
    parser.add_argument("--mode", choices=MODES, help="shrinking only, or renaming and optimization too; default: both")
    parser.add_argument("--policy", default="this", help="default: %(default)s")
    parser.add_argument("--control", action="store_true", help="also shrink with a rule for main alone")


def optimizing(parser: argparse.ArgumentParser) -> None:
    programs(parser, ["cfr", "ecj"], positional=True)
    parser.add_argument("--optimizer", type=Path, metavar="PATH", help="the example `strip`; default: a release build")


def earlier_build(parser: argparse.ArgumentParser) -> None:
    source = parser.add_mutually_exclusive_group()
    source.add_argument("--commit", default="0b71d8c", help="the earlier commit to build; default: %(default)s")
    source.add_argument("--baseline", type=Path, metavar="PATH", help="an earlier binary to use")


def baseline(parser: argparse.ArgumentParser) -> None:
    earlier_build(parser)
    parser.add_argument("--baseline-arguments", type=shlex.split, default=[], metavar="FLAGS", help="for that build")


def refinements(parser: argparse.ArgumentParser) -> None:
    runs(parser, "callsite,obj,this,auto")
    parser.add_argument("--flows", type=names(FLOWS), default=FLOWS, help=f"some of {','.join(FLOWS)}")
    parser.add_argument("--reference", default="insens", metavar="POLICY", help="the coarser one; default: %(default)s")


COMMANDS: dict[str, tuple[str, list[Options]]] = {
    "speed": ("pointsim beside its peers (the default)", [classic, runs, pointsim, peers, cache, chart]),
    "peers": ("the peers alone, which fills the cache", [classic, runs, peers, cache]),
    "recall": ("how much of a real run each policy predicts", [classic, runs, pointsim, recall]),
    "verdicts": ("whether a real run refutes a bound call or a safe cast", [judged, timeout, pointsim]),
    "optimize": ("the example optimizer, then the workload", [optimizing, timeout, pointsim]),
    "threads": ("`compare` on all cores against one thread", [classic, runs, pointsim]),
    "cores": ("one `callgraph` on two cores against one", [classic, timeout, pointsim]),
    "solving": ("each policy's solving time against the first's", [classic, runs, pointsim]),
    "auto": ("the casts that this, auto and 2obj+H prove, and at what cost", [classic, runs, pointsim]),
    "reduce": ("whether `--reduce` changes a result, and what it saves", [classic, runs, pointsim]),
    "hello": ("one class that prints a line", [runs, pointsim]),
    "scaling": ("generated programs, and the same at ten times the size", [runs, pointsim]),
    "tables": ("the paper's tables over the corpus", [affordable, runs, pointsim, chart]),
    "exact": ("exact runs against an earlier build's, and the default's", [affordable, runs, pointsim, earlier_build]),
    "shrink": ("ProGuard with our keep rules, then the workload", [shrinking, timeout, pointsim]),
    "release": ("a default `callgraph` against that of an earlier build", [programs, timeout, pointsim, baseline]),
    "large": ("a default `dead` on the largest programs", [largest, timeout, pointsim]),
    "edges": ("whether a policy has a call edge that `insens` lacks", [programs, refinements, pointsim]),
    "queries": ("the clients of `query`, with DynSum beside its baselines", [classic, runs, pointsim]),
    "install": ("install the corpus and the peers", [programs, peers]),
    "args": ("print the pointsim arguments that select a program", [program]),
    "check": ("the recall of exports that exist already", [program, exports, recall]),
}


def parse(words: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="bench/run", description="Benchmarks pointsim, and prints Markdown tables.")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, (summary, groups) in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        command.add_argument("--jdk", type=Path, metavar="HOME", help="default: JAVA_HOME, else the java on PATH")
        for add_options in groups:
            add_options(command)
    if not words or (words[0].startswith("-") and words[0] not in ("-h", "--help")):
        words = [DEFAULT_COMMAND, *words]
    return parser.parse_args(words)
