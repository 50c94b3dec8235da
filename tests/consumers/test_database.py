"""The database, read by Python's own SQLite. Start it through `run`."""

import json
import sqlite3
import sys
import unittest
from contextlib import closing
from pathlib import Path

from programs import CLASS, hostile, pointsim, run, scratch, shop

MANUAL = Path(__file__).resolve().parents[2] / "docs" / "database.md"


class Sqlite(unittest.TestCase):
    def test_runs_the_example_of_the_manual(self) -> None:
        pointsim("export -o result.db", shop())
        script = MANUAL.read_text().split("```python\n")[1].split("```")[0]
        self.assertIn("/new Shop$Circle may be no Shop$Square\n", run(sys.executable, "-c", script))

    def test_reads_hostile_names_as_they_are(self) -> None:
        pointsim("export -o hostile.db", hostile())
        edges = json.loads(pointsim("callgraph --format json", hostile()))["edges"]
        with closing(sqlite3.connect(scratch("hostile.db"))) as database:
            rows = database.execute("SELECT caller, nullif(bci, -1), kind, callee FROM calls").fetchall()
        self.assertCountEqual(rows, [(edge["caller"], edge["bci"], edge["kind"], edge["callee"]) for edge in edges])
        self.assertTrue(any(callee.startswith(CLASS) for *_, callee in rows))
