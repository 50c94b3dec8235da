"""Counts what was checked, and prints what was wrong."""

import re
from collections import Counter

from checks import CHECKS
from generator import Program
from jvm import Broken, Run
from verdicts import Verdicts


def heading(program: Program, number: int | None) -> str:
    """Names the trial with that number, or else all of them."""
    trials = [trial for trial in program.trials if number in (None, trial.number)]
    steps = "; ".join(f"T{trial.number}: {' '.join(dict.fromkeys(trial.kinds)) or 'plain'}" for trial in trials)
    return f"seed {program.seed} ({program.mode}), {steps}"


def trial_number(message: str) -> int | None:
    found = re.search(r"(?:/T|\.trial)(\d)", message)
    return int(found[1]) if found else None


class Tally:
    def __init__(self, verbose: bool) -> None:
        self.verbose = verbose
        self.programs = self.strict = self.streams = self.broken = self.faults = self.behind_gaps = 0
        # Only in programs that no gap excuses: elsewhere a check cannot fail.
        self.facts: Counter[str] = Counter()

    def add_broken(self, program: Program, error: Broken) -> None:
        self.programs += 1
        self.broken += 1
        print(f"BROKEN {heading(program, None)}\n    {error}", flush=True)

    def add(self, program: Program, run: Run, verdicts: Verdicts) -> None:
        self.programs += 1
        self.strict += verdicts.passes_strict
        self.streams += not verdicts.passes_strict and not verdicts.is_excused
        wrong: dict[int | None, list[str]] = {}
        for name, check in CHECKS.items():
            outcomes = list(check(run, verdicts))
            self.facts[name] += 0 if verdicts.is_excused else len(outcomes)
            for message in sorted(filter(None, outcomes)):
                wrong.setdefault(trial_number(message), []).append(f"{name}: {message}")
        count = sum(map(len, wrong.values()))
        if verdicts.is_excused:
            self.behind_gaps += count
        else:
            self.faults += count
        if self.verbose or not verdicts.is_excused:
            label = "behind a gap:" if verdicts.is_excused else "FAULT"
            for number, messages in wrong.items():
                print(f"{label} {heading(program, number)}", *messages, sep="\n    ", flush=True)

    def conclude(self) -> bool:
        """Prints the counts, and returns whether the hunt has passed."""
        print(f"programs tried: {self.programs}, of which broken: {self.broken}")
        print(f"passed --strict: {self.strict}, and with no gap but their own object streams: {self.streams}")
        print("facts checked in those:", ", ".join(f"{name} {self.facts[name]}" for name in CHECKS))
        print(f"faults: {self.faults}")
        print(f"facts missed behind a gap: {self.behind_gaps}")
        idle = [name for name in CHECKS if not self.facts[name]]
        if idle:
            print(f"FAILED: nothing was checked for {', '.join(idle)}")
        return not (self.faults or self.broken or idle)
