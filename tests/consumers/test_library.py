"""A library that is shrunk with the rules of `keep --library`, and its own client."""

import unittest

from harness import shrink

from programs import FIXTURES, JDK, compiled, packed, pointsim, run, scratch


class ShrunkLibrary(unittest.TestCase):
    def test_has_its_whole_api_and_serves_its_client(self) -> None:
        files = compiled("Library")
        library, small = packed("library.jar", files), scratch("small-library.jar")
        scratch("library.pro").write_text(pointsim("keep --library", library))
        base = [JDK.home / "jmods/java.base.jmod"]
        self.assertIsNone(shrink.proguard(JDK, [library], base, scratch("library.pro"), small))

        names = [name.removesuffix(".class") for name in files]
        before, after = (run(JDK.tool("javap"), "-protected", "-cp", jar, *names) for jar in (library, small))
        self.assertEqual(
            sorted(line for line in before.splitlines() if "Compiled" not in line), sorted(after.splitlines())
        )
        self.assertNotIn("unused", run(JDK.tool("javap"), "-p", "-cp", small, "Library"))

        run(JDK.tool("javac"), "-cp", small, "-d", scratch("client"), FIXTURES / "LibraryClient.java")
        outputs = [
            run(JDK.tool("java"), "-cp", f"{jar}:{scratch('client')}", "LibraryClient") for jar in (library, small)
        ]
        self.assertEqual(outputs, ["5 1\n", "5 1\n"])
