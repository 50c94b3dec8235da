"""One project of three modules, as real Maven and real Gradle build it. Start it through `run`."""

import json
import os
import shutil
import subprocess
import unittest
from pathlib import Path

from harness import apps

from programs import JDK, pointsim, run, scratch

HERE = Path(__file__).resolve().parent
# Each run of a tool is too short to gain from a second compiler.
os.environ["MAVEN_OPTS"] = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC " + os.environ.get("MAVEN_OPTS", "")
os.environ["JAVA_HOME"] = str(JDK.home)


def refusal(*arguments: str | Path) -> str:
    command = [os.environ["POINTSIM"], *arguments]
    done = subprocess.run(command, cwd=scratch(""), capture_output=True, text=True, timeout=300, check=False)
    assert (done.returncode, done.stdout) == (2, ""), done
    return done.stderr


def by_jar(words: str) -> tuple[dict[str, str], list[str]]:
    """The verdict on each jar, and the methods of the application that have a gap."""
    result = json.loads(pointsim(f"dead --by jar --policy insens --format json {words}"))
    verdicts = {Path(jar["jar"]).name: jar["verdict"] for jar in result["jars"] if jar["jar"].endswith(".jar")}
    return verdicts, [gap["method"] for gap in result["gaps"] if gap["application"]]


class Build(unittest.TestCase):
    def check(self, folder: str, file: str, compile_it: list[str], test_it: list[str]) -> None:
        shutil.copytree(HERE / "project", scratch(folder), dirs_exist_ok=True)
        root, app = f"{folder}/{file}", f"{folder}/app/{file}"
        self.assertIn(f"not compiled yet, so run `{' '.join(compile_it)}` first", refusal("dead", root))
        run(*compile_it)

        log = json.loads(pointsim("dead --policy insens --format sarif", root))
        places = (result["locations"][0] for result in log["runs"][0]["results"])
        found = {
            place["logicalLocations"][0]["fullyQualifiedName"]: place["physicalLocation"]["artifactLocation"]["uri"]
            for place in places
        }
        expected = {
            "shop.app.Migration": f"{folder}/app/src/main/java/shop/app/Migration.java",
            "shop.web.Web$Retired": f"{folder}/web/src/main/java/shop/web/Web.java",
            "shop.core.Prices.voucher(java.lang.String)": f"{folder}/core/src/main/java/shop/core/Prices.java",
        }
        self.assertEqual(found, expected)

        run(os.environ["POINTSIM"], "record", "-o", f"{folder}.json", "--only", "shop.", "--", *test_it)
        self.assertIn('"caller":"shop.app.Main.main","line":9,', scratch(f"{folder}.json").read_text())
        jars = {
            "slf4j-api-1.7.36.jar": "reached",
            "slf4j-simple-1.7.36.jar": "reached",
            "commons-codec-1.17.1.jar": "unused",
        }
        self.assertEqual(by_jar(f"--hints {folder}.json {app}"), (jars, []))

        scratch(app).write_text("<broken")
        self.assertIn(f"; run `{' '.join(compile_it)}` to see why\n    ", refusal("dead", root))


class Maven(Build):
    def test_stands_for_its_modules_and_their_dependencies(self) -> None:
        maven = ["mvn", "-f", "maven/pom.xml"]
        self.check("maven", "pom.xml", [*maven, "compile"], [*maven, "test"])

    def test_fetches_an_artifact_with_its_dependencies(self) -> None:
        jars = {"slf4j-simple-1.7.36.jar": "reached", "slf4j-api-1.7.36.jar": "reached"}
        self.assertEqual(by_jar("--library mvn:org.slf4j:slf4j-simple:1.7.36")[0], jars)


@unittest.skipUnless(shutil.which("gradle"), "it needs gradle on the PATH")
class Gradle(Build):
    def test_stands_for_its_projects_and_their_dependencies(self) -> None:
        # One daemon serves all runs, and then goes.
        scratch("gradle").mkdir()
        options = "org.gradle.jvmargs=-XX:TieredStopAtLevel=1 -XX:+UseSerialGC\norg.gradle.daemon.idletimeout=20000\n"
        scratch("gradle/gradle.properties").write_text(options + "org.gradle.configuration-cache=true\n")
        gradle = ["gradle", "-p", "gradle"]
        self.check("gradle", "build.gradle", [*gradle, "classes"], [*gradle, "test"])


class Tomcat(unittest.TestCase):
    def test_calls_nothing_that_is_listed_as_dead(self) -> None:
        tomcat = os.pathsep.join(map(str, apps.fetch(["org.apache.tomcat.embed:tomcat-embed-core:10.1.30"])))
        war, sources = scratch("war"), HERE / "project/web/src/main"
        shutil.copytree(sources / "webapp", war)
        run(JDK.tool("javac"), "-cp", tomcat, "-d", war / "WEB-INF/classes", sources / "java/shop/web/Web.java")
        ran = run(JDK.tool("java"), "-cp", tomcat, HERE / "Container.java", war).split()
        self.assertEqual(len(ran), 5, ran)
        dead = {method["method"].split(":")[0] for method in json.loads(pointsim("dead --format json", war))["methods"]}
        self.assertEqual({name for name in dead if "<init>" not in name}, {"shop/web/Web$Retired.init"})
        self.assertFalse(dead & set(ran))
