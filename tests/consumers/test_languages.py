"""Programs from the real compilers of Kotlin and Scala."""

import json
import unittest
from pathlib import Path

from harness import apps, shrink

from programs import FIXTURES, JDK, class_path, files_in, java, packed, pointsim, scratch, written

KOTLIN = ["org.jetbrains.kotlin:kotlin-compiler:2.0.21", "org.jetbrains.kotlin.cli.jvm.K2JVMCompiler", "-no-stdlib"]
SCALA = ["org.scala-lang:scala3-compiler_3:3.3.4", "dotty.tools.dotc.Main"]


def compile_with(compiler: list[str], source: Path, libraries: list[Path]) -> Path:
    artifact, *words = compiler
    classes = scratch(f"{source.name}.classes")
    classes.mkdir()
    java(apps.fetch([artifact]), *shrink.SHORT_RUN, *words, "-classpath", class_path(libraries), "-d", classes, source)
    return classes


class Languages(unittest.TestCase):
    def check(self, source: Path, classes: Path, libraries: list[Path], main: str) -> None:
        def found(command: str) -> set[tuple[str, int]]:
            options = [f"--lib={jar}" for jar in libraries] + [f"--main={main}", f"--source-root={FIXTURES}"]
            results = json.loads(pointsim(f"{command} --format sarif", classes, *options))["runs"][0]["results"]
            places = (result["locations"][0]["physicalLocation"] for result in results)
            return {(place["artifactLocation"]["uri"], place["region"]["startLine"]) for place in places}

        def marked(word: str) -> set[tuple[str, int]]:
            lines = list(enumerate(source.read_text().lower().splitlines(), 1))[1:]
            return {(source.as_uri(), number) for number, line in lines if word in line}

        self.assertEqual(found("dead"), marked("dead"))
        self.assertEqual(found("casts"), marked(" as "))

    def test_kotlin_has_only_what_was_written_and_a_shrunk_library_serves_its_client(self) -> None:
        libraries = apps.fetch(["org.jetbrains.kotlin:kotlin-stdlib:2.0.21"])
        classes = compile_with(KOTLIN, FIXTURES / "Store.kt", libraries)
        self.check(FIXTURES / "Store.kt", classes, libraries, "shop.app.StoreKt")

        jar, small = packed("store.jar", files_in(classes)), scratch("small-store.jar")
        pointsim("keep --library -o store.pro", jar, *(f"--lib={library}" for library in libraries))
        base = [JDK.home / "jmods/java.base.jmod", *libraries]
        self.assertIsNone(shrink.proguard(JDK, [jar], base, scratch("store.pro"), small))
        client = "import shop.app.*\nfun main() = print(Item(name = Cart().owner).name.loud)"
        classes = compile_with(KOTLIN, written(scratch(""), {"Client.kt": client})[0], [small, *libraries])
        self.assertEqual(java([classes, small, *libraries], "ClientKt"), "ME")

    def test_scala_has_only_what_was_written(self) -> None:
        libraries = apps.fetch(["org.scala-lang:scala3-library_3:3.3.4"])
        classes = compile_with(SCALA, FIXTURES / "Store.scala", libraries)
        self.check(FIXTURES / "Store.scala", classes, libraries, "shop.app.Main")
