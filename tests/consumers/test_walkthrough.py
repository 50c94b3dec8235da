"""Types the commands of docs/walkthrough.md into a shell. Start it through `run`."""

import os
import re
import shutil
import subprocess
import unittest
from pathlib import Path

from programs import JDK, scratch, written

ROOT = Path(__file__).resolve().parents[2]
LIMITED = '#!/bin/sh\nexec "$POINTSIM" --memory-limit 3G --time-limit 5m "$@"\n'


def steps() -> list[list[str]]:
    """Each command of the page, followed by the lines that the page shows for it."""
    blocks = re.findall(r"```console\n(.*?)```", (ROOT / "docs/walkthrough.md").read_text(), re.DOTALL)
    return [step.splitlines() for step in re.split(r"^\$ ", "".join(blocks), flags=re.MULTILINE)[1:]]


class Walkthrough(unittest.TestCase):
    def test_each_command_prints_what_the_page_shows(self) -> None:
        folder = scratch("walkthrough/checkout")
        shutil.copytree(ROOT / "examples/invoices", folder / "examples/invoices")
        [program] = written(scratch("walkthrough/bin"), {"pointsim": LIMITED})
        program.chmod(0o755)
        variables = os.environ | {"PATH": f"{program.parent}:{os.environ['PATH']}", "JAVA_HOME": str(JDK.home)}
        self.assertGreater(len(steps()), 15)
        for command, *shown in steps():
            if command.startswith("cd "):
                folder /= command.removeprefix("cd ")
                continue
            done = subprocess.run(
                command, shell=True, cwd=folder, env=variables, capture_output=True, text=True, timeout=300, check=False
            )
            said = f"$ {command}\n{done.stdout}{done.stderr}"
            self.assertEqual(done.returncode, int(any(line.startswith("error: ") for line in shown)), said)
            for line in shown:
                # Three dots stand for any text. Maven puts a colour code in front of its first line.
                pattern = ".*".join(map(re.escape, line.split("...")))
                self.assertRegex(said.replace("\x1b[0m", ""), f"(?m)^{pattern}$")
