"""Generates programs, runs each on a JVM, and checks pointsim's verdicts against the run. Exits with 1 on a fault."""

import argparse
import shutil
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory

import oracle

import grammar
from generator import Program, generate
from jvm import Broken, Jvm, Run
from tally import Tally
from verdicts import Verdicts, analyse

# How many programs one JVM compiles.
BATCH_SIZE = 100


def seed_range(text: str) -> range:
    first, dots, end = text.partition("..")
    return range(int(first), int(end) if dots else int(first) + 1)


def absolute(text: str) -> Path:
    return Path(text).resolve()


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="tests/hunt/run", description=__doc__)
    add = parser.add_argument
    add("--pointsim", type=absolute, required=True, metavar="BIN")
    add("--seeds", type=seed_range, required=True, metavar="A..B", help="from A up to but without B, or a single seed")
    add("--jdk", type=absolute, metavar="HOME", help="17 or newer (default: JAVA_HOME, else that of java)")
    add("--policy", default="this", metavar="P")
    add("--jobs", type=int, default=1, metavar="N", help="how many programs to check at a time")
    add("--keep", type=absolute, metavar="DIR", help="leave sources, classes and results in DIR/SEED")
    add("--only", action="append", default=[], metavar="WORD", help="drop the trials with no such step; repeatable")
    add("--verbose", action="store_true", help="also list what is missed behind a gap")
    return parser.parse_args()


def programs(seeds: range, words: list[str]) -> Iterator[Program]:
    rules = grammar.load()
    for seed in seeds:
        program = generate(rules, seed)
        program.trials = [trial for trial in program.trials if all(word in " ".join(trial.kinds) for word in words)]
        if program.trials:
            yield program


def hunt(options: argparse.Namespace, root: Path, waiting: Iterator[Program]) -> bool:
    jvm = Jvm(options.jdk or oracle.default_jdk(), root)
    tally = Tally(options.verbose)

    def examine(program: Program) -> tuple[Run, Verdicts] | Broken:
        try:
            return jvm.run(program), analyse(options.pointsim, options.policy, jvm, program)
        except Broken as error:
            return error
        finally:
            if not options.keep:
                shutil.rmtree(jvm.folder(program))

    with ThreadPoolExecutor(options.jobs) as pool:
        while batch := list(islice(waiting, BATCH_SIZE)):
            jvm.compile(batch)
            for program, outcome in zip(batch, pool.map(examine, batch), strict=True):
                if isinstance(outcome, Broken):
                    tally.add_broken(program, outcome)
                else:
                    tally.add(program, *outcome)
    return tally.conclude()


def main() -> int:
    options = parse_options()
    with TemporaryDirectory(prefix="pointsim-hunt-") as scratch:
        try:
            return 0 if hunt(options, options.keep or Path(scratch), programs(options.seeds, options.only)) else 1
        except (Broken, OSError) as error:
            print(f"BROKEN: {error}")
            return 1


if __name__ == "__main__":
    sys.exit(main())
