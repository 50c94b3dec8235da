"""Reads the building blocks in `blocks/`: a grammar whose rules are pieces of Java.

    ## carry Object run(Object v)       A *sort*, and its form. Other files add to it with `## carry` alone.
    return v;                           Text before the first `==` is the block `plain`.
    == optional -stream *2              A *block*: one way to write the sort, and its flags.
    return Optional.of(v).get();
    -- members                          Further members of the step's class.
    -- driver                           Statements of the driver, which the analysis does not see.
    -- resource PATH                    A file beside the step's class.
    -- missing CLASS                    A class whose file is deleted after compiling.

| The form of a sort       | `${sort A B REST}` makes                                     | and stands for |
| ------------------------ | ------------------------------------------------------------ | -------------- |
| A method header          | A *step*: a new class with that static method                | The method     |
| `expression`             | Nothing                                                      | The block      |
| `per step/trial/program` | A class, once in that scope. These sorts have a capital name | The class      |

A block gets the arguments as `$1`, `$2` and `$3`. `${Self}` is the class around it, and `${Name}` its simple name.
`${head TEXT}` and `${tail TEXT}` split a text in two. A line that starts with `# ` is a comment.

A trial has *traits*. The flag `+trait` needs one, `-trait` excludes it, and `=trait` gives it to the rest of the trial.
`*N` makes a block N times as likely, and `@api` puts its class into the package that an open program exports.
`@application` and `@library` put it into such a part. A step with the flag `!` must run, or its program is broken.
"""

import re
from dataclasses import dataclass, field
from pathlib import Path

BLOCKS = Path(__file__).resolve().parent / "blocks"


@dataclass
class Block:
    sort: str
    name: str
    flags: list[str]
    body: str
    sections: dict[str, str]

    @property
    def kind(self) -> str:
        return f"{self.sort}.{self.name}"

    @property
    def weight(self) -> int:
        return int(next(iter(self.flagged("*")), 1))

    def flagged(self, sign: str) -> set[str]:
        return {flag[1:] for flag in self.flags if flag[0] == sign}

    def suits(self, traits: set[str]) -> bool:
        return self.flagged("+") <= traits and not self.flagged("-") & traits


@dataclass
class Sort:
    form: str = ""
    blocks: list[Block] = field(default_factory=list)


Grammar = dict[str, Sort]


def split(mark: str, text: str) -> tuple[str, list[tuple[str, str]]]:
    """The text before the first line that starts with `mark`, and the rest of each such line with the text below it."""
    first, *rest = re.split(rf"^{mark} (.*)\n", text, flags=re.MULTILINE)
    return first.strip(), list(zip(rest[::2], rest[1::2], strict=True))


def parse_block(sort: str, header: str, text: str) -> Block:
    name, *flags = header.split()
    body, sections = split("--", text)
    return Block(sort, name, flags, body, {title: content.strip() for title, content in sections})


def load() -> Grammar:
    grammar: Grammar = {}
    for file in sorted(BLOCKS.glob("*.txt")):
        _, parts = split("##", re.sub(r"^# .*\n", "", file.read_text(), flags=re.MULTILINE))
        for header, text in parts:
            name, _, form = header.partition(" ")
            sort = grammar.setdefault(name, Sort())
            sort.form = form or sort.form
            plain, blocks = split("==", text)
            if plain:
                blocks.insert(0, ("plain", plain))
            sort.blocks += [parse_block(name, *block) for block in blocks]
    return grammar
