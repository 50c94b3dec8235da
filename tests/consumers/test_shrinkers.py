"""Programs that ProGuard and R8 shrink, optimize and rename with the rules of `keep` alone."""

import unittest
import zipfile
from pathlib import Path

from harness import apps, shrink
from harness.host import BenchError

from programs import CLASS, JDK, dynamic, files_in, hostile, java, javac, packed, pointsim, run, scratch

OBSERVED = Path(__file__).resolve().parent / "observed"
MODULES = [JDK.home / f"jmods/java.{name}.jmod" for name in ("base", "management")]
SMALL = scratch("small.jar")
R8 = "com.android.tools:r8:8.13.19"


def rules_for(*arguments: str | Path) -> Path:
    pointsim("keep -o rules.pro", *arguments)
    return scratch("rules.pro")


def proguard(jars: list[Path], rules: Path, modules: list[Path]) -> str | None:
    """Writes `SMALL`, or returns ProGuard's complaint."""
    SMALL.unlink(missing_ok=True)
    return shrink.process(JDK, {SMALL: jars}, modules, rules, shrink.FULL)


def observed() -> list[Path]:
    run(JDK.tool("javac"), "-d", scratch("observed"), *OBSERVED.rglob("*.java"))
    include = JDK.home / "include"
    run("cc", "-shared", "-fPIC", f"-I{include}", f"-I{include}/linux", "-o", "bridge.so", OBSERVED / "bridge.c")
    files = files_in(scratch("observed"))
    del files["lib/Absent.class"]
    app, lib = ({name: data for name, data in files.items() if name.startswith(part)} for part in ("app/", "lib/"))
    app |= {"bridge.so": scratch("bridge.so").read_bytes(), "letters/": b"", "letters/a.txt": b"a"}
    lib["META-INF/proguard/lib.pro"] = b"-keep class lib.Shipped\n"
    return [packed("observed.jar", app), packed("observed-lib.jar", lib)]


class ProGuard(unittest.TestCase):
    def shrunk(self, jars: list[Path], rules: Path) -> Path:
        self.assertIsNone(proguard(jars, rules, MODULES))
        return SMALL

    def check(self, jars: list[Path], *words: str) -> None:
        small = self.shrunk(jars, rules_for(jars[0], *(f"--lib={jar}" for jar in jars[1:])))
        self.assertEqual(java([small], *words), java(jars, *words))
        with zipfile.ZipFile(small) as jar:
            self.assertEqual([name for name in jar.namelist() if b"UNUSED" in jar.read(name)], [])

    def test_keeps_every_dynamic_use_and_drops_the_rest(self) -> None:
        self.check([dynamic()], "Dynamic", "Dynamic$Chosen")

    def test_keeps_every_name_that_a_run_observes(self) -> None:
        self.check(observed(), "app.Main")


class R8Too(ProGuard):
    @classmethod
    def setUpClass(cls) -> None:
        try:
            apps.fetch([R8])
        except BenchError as error:
            raise unittest.SkipTest("it needs Google's repository in Maven's settings") from error

    def shrunk(self, jars: list[Path], rules: Path) -> Path:
        files = ["--lib", JDK.home, "--pg-conf", rules, "--output", SMALL, *jars]
        java(apps.fetch([R8]), *shrink.SHORT_RUN, "com.android.tools.r8.R8", "--classfile", "--pg-compat", *files)
        return SMALL


class Forms(unittest.TestCase):
    def test_reads_rules_for_hostile_names(self) -> None:
        # ProGuard takes a `<` in a descriptor for the start of type arguments, whatever the rules say.
        program = hostile(CLASS.replace("<script>", "script"))
        rules = rules_for(program)
        self.assertNotIn("-dontshrink", rules.read_text())
        self.assertIsNone(proguard([program], rules, MODULES[:1]))
        self.assertEqual(java([SMALL], "Hostile"), "true\n")

    def test_a_library_that_the_user_forgot_stops_the_shrinker(self) -> None:
        files = javac(
            Hook="public interface Hook { static void call() throws Throwable { "
            "java.lang.invoke.MethodHandles.zero(int.class).invoke(); } }",
            Main="public class Main implements Hook { public static void main(String[] a) {} }",
        )
        app, lib = (packed(f"{name}.jar", {f"{name}.class": files[f"{name}.class"]}) for name in ("Main", "Hook"))
        self.assertIn("Hook", proguard([app], rules_for(app, "--lib", lib), MODULES[:1]) or "")

    def test_the_rules_fit_the_base_classes_of_a_multi_release_jar(self) -> None:
        main = "public class Main { public static void main(String[] a) throws Exception { %s } } class Old {}"
        files = javac(Main=main % 'System.out.print(Class.forName("Ol".concat("d")));')
        files["META-INF/versions/9/Main.class"] = javac(Main=main % "")["Main.class"]
        jar = packed("versions.jar", {"META-INF/MANIFEST.MF": b"Multi-Release: true\n", **files})
        self.assertIsNone(proguard([jar], rules_for(jar), MODULES[:1]))
        self.assertEqual(java([SMALL], "Main"), "class Old")

    def test_a_module_stays_one(self) -> None:
        sources = {
            "module-info": "module m { exports m.api; uses Runnable; provides Runnable with m.impl.Maker; }",
            "Api": "package m.api; public class Api {}",
            "Maker": "package m.impl; public class Maker { "
            "public static Runnable provider() { return () -> System.out.print(1); } }",
            "Main": "package m; public class Main { public static void main(String[] a) { "
            "java.util.ServiceLoader.load(Runnable.class).forEach(Runnable::run); } }",
        }
        jar = packed("module.jar", javac(**sources))
        files = [f"-injars {jar}", "-outjars small-module.jar", f"-libraryjars {MODULES[0]}(!module-info.class)"]
        java([shrink.install() / "*"], *shrink.SHORT_RUN, "proguard.ProGuard", *files, f"@{rules_for(jar)}")
        self.assertEqual(run(JDK.tool("java"), "-p", "small-module.jar", "-m", "m/m.Main"), "1")
