"""Projects as real Maven and real Gradle build them. Start it through `run`."""

import json
import os
import re
import shutil
import subprocess
import unittest
from pathlib import Path

from harness import apps

from programs import JDK, class_path, java, pointsim, run, scratch, written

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


def pom(name: str, *parts: str) -> str:
    head = f"<modelVersion>4.0.0</modelVersion><groupId>g</groupId><artifactId>{name}</artifactId><version>1</version>"
    release = "<maven.compiler.source>17</maven.compiler.source><maven.compiler.target>17</maven.compiler.target>"
    return f"<project>{head}<properties><end>2</end>{release}</properties>{''.join(parts)}</project>"


def dependencies(*artifacts: str) -> str:
    form = "<dependency><groupId>{}</groupId><artifactId>{}</artifactId><version>{}</version></dependency>"
    return f"<dependencies>{''.join(form.format(*artifact.split(':')) for artifact in artifacts)}</dependencies>"


def plugin(name: str, version: str, settings: str) -> str:
    head = f"<artifactId>maven-{name}-plugin</artifactId><version>{version}</version>"
    return f"<build><plugins><plugin>{head}{settings}</plugin></plugins></build>"


def main_class(name: str, code: str = "") -> str:
    return f"public class {name} {{ public static void main(String[] a) {{ {code} }} }}"


def follow_advice(*arguments: str) -> None:
    advice = re.search("run `(.*)` first", refusal(*arguments))
    assert advice
    run(*advice[1].split())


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
            # Only dead code names it, which does not compile without it.
            "commons-codec-1.17.1.jar": "linked",
        }
        self.assertEqual(by_jar(f"--hints {folder}.json {app}"), (jars, []))

        scratch(app).write_text("<broken")
        self.assertIn(f"; run `{' '.join(compile_it)}` to see why\n    ", refusal("dead", root))


class Maven(Build):
    def test_stands_for_its_modules_and_their_dependencies(self) -> None:
        maven = ["mvn", "-f", "maven/pom.xml"]
        self.check("maven", "pom.xml", [*maven, "compile"], [*maven, "test"])

    def test_no_plugin_and_no_profile_changes_the_answer(self) -> None:
        # This setting would cut the class path short, and this goal fails as soon as a phase past `compile` is run.
        hindrance = "<configuration><excludeTransitive>true</excludeTransitive></configuration><executions><execution>"
        hindrance += "<phase>test-compile</phase><goals><goal>copy</goal></goals></execution></executions>"
        modules = "<packaging>pom</packaging><modules><module>core</module><module>tool</module><module>web</module>"
        modules += "</modules><profiles><profile><id>more</id><modules><module>extra</module></modules>"
        modules += "</profile></profiles>"
        descriptor = plugin("war", "3.4.0", "<configuration><webXml>conf/site.xml</webXml></configuration>")
        files = {
            "pom.xml": pom("root", modules),
            "core/pom.xml": pom("core_${end}", dependencies("org.slf4j:slf4j-simple:1.7.36")),
            "core/src/main/java/Core.java": main_class("Core", 'org.slf4j.LoggerFactory.getLogger("").info("");'),
            "tool/pom.xml": pom("tool", dependencies("g:core_2:1"), plugin("dependency", "3.8.1", hindrance)),
            "tool/src/main/java/Tool.java": main_class("Tool", "Core.main(a);") + " class Idle {}",
            "web/pom.xml": pom("web", "<packaging>war</packaging>", descriptor),
            "web/conf/site.xml": "<web-app><servlet><servlet-class>Page</servlet-class></servlet></web-app>",
            "web/src/main/java/Page.java": "public class Page { public void init() {} }",
            "extra/pom.xml": pom("extra", dependencies("g:core_2:1")),
            "extra/src/main/java/Extra.java": main_class("Extra", "Core.main(a);"),
        }
        written(scratch("odd"), files)
        follow_advice("dead", "odd/extra/pom.xml")
        jars = {"slf4j-simple-1.7.36.jar": "reached", "slf4j-api-1.7.36.jar": "reached"}
        self.assertEqual(by_jar("odd/extra/pom.xml"), (jars, []))
        self.assertEqual(by_jar("odd/tool/pom.xml"), (jars, []))
        dead = json.loads(pointsim("dead --policy insens --format json odd/pom.xml"))
        self.assertEqual([each["class"] for each in dead["classes"]], ["Idle"])

    def test_a_project_builds_and_runs_without_what_is_called_unused(self) -> None:
        needed = ["commons-codec:commons-codec:1.17.1", "commons-io:commons-io:2.17.0", "org.slf4j:slf4j-api:1.7.36"]
        needed += ["com.google.auto.service:auto-service-annotations:1.1.1", "junit:junit:4.13.2"]
        idle = ["org.apache.commons:commons-lang3:3.17.0", "org.commonmark:commonmark:0.24.0"]
        main = """import org.apache.commons.codec.digest.MessageDigestAlgorithms;
            @com.google.auto.service.AutoService(Runnable.class) public class Main {
                static void idle() { org.slf4j.LoggerFactory.getLogger(""); }
                @Deprecated(since = MessageDigestAlgorithms.MD5)
                public static void main(String[] a) { System.out.print(1); }
            }"""
        test = """public class MainTest {
                @org.junit.Test public void runs() { org.apache.commons.io.FileUtils.getTempDirectory(); }
            }"""
        files = {"src/main/java/Main.java": main, "src/test/java/MainTest.java": test}
        written(scratch("needs"), {"pom.xml": pom("needs", dependencies(*needed, *idle)), **files})
        follow_advice("dead", "needs/pom.xml")
        verdicts = by_jar("needs/pom.xml")[0]
        left = [each for each in needed + idle if verdicts["-".join(each.split(":")[1:]) + ".jar"] != "unused"]
        written(scratch("fewer"), {"pom.xml": pom("fewer", dependencies(*left)), **files})
        run("mvn", "-f", "fewer", "test")
        self.assertEqual(java([scratch("fewer/target/classes")], "Main"), "1")
        self.assertEqual(left, needed)

    def test_fetches_an_artifact_with_its_dependencies(self) -> None:
        jars = {"slf4j-simple-1.7.36.jar": "reached", "slf4j-api-1.7.36.jar": "reached"}
        self.assertEqual(by_jar("--library mvn:org.slf4j:slf4j-simple:1.7.36")[0], jars)


@unittest.skipUnless(shutil.which("gradle"), "it needs gradle on the PATH")
class Gradle(Build):
    # One daemon serves all runs, and then goes.
    OPTIONS = "org.gradle.jvmargs=-XX:TieredStopAtLevel=1 -XX:+UseSerialGC\norg.gradle.daemon.idletimeout=20000\n"

    def test_stands_for_its_projects_and_their_dependencies(self) -> None:
        written(scratch("gradle"), {"gradle.properties": self.OPTIONS + "org.gradle.configuration-cache=true\n"})
        gradle = ["gradle", "-p", "gradle"]
        self.check("gradle", "build.gradle", [*gradle, "classes"], [*gradle, "test"])

    def test_the_advice_makes_the_jar_of_an_included_build(self) -> None:
        files = {
            "gradle.properties": self.OPTIONS,
            "settings.gradle": "includeBuild 'lib'",
            "build.gradle": "plugins { id 'java' }\ndependencies { implementation 'g:lib:1' }",
            "src/main/java/Main.java": main_class("Main", "Lib.main(a);"),
            "lib/settings.gradle": "",
            "lib/build.gradle": "plugins { id 'java-library' }\ngroup = 'g'",
            "lib/src/main/java/Lib.java": main_class("Lib"),
        }
        written(scratch("included"), files)
        run("gradle", "-p", "included", "classes")
        follow_advice("dead", "included/build.gradle")
        self.assertEqual(by_jar("included/build.gradle"), ({"lib.jar": "reached"}, []))

    def test_a_recording_leaves_no_daemon_that_needs_its_agent(self) -> None:
        files = {
            # No daemon that runs has these options.
            "gradle.properties": self.OPTIONS.replace("-XX:+UseSerialGC", "-XX:+UseSerialGC -Dfresh"),
            "settings.gradle": "",
            "build.gradle": "plugins { id 'application' }\napplication { mainClass = 'Main' }",
            "src/main/java/Main.java": main_class("Main", "System.out.print(1);"),
        }
        written(scratch("daemon"), files)
        command = ["gradle", "-q", "-p", "daemon", "run"]
        self.assertEqual(run(os.environ["POINTSIM"], "record", "-o", "daemon.json", "--", *command), run(*command))


class Tomcat(unittest.TestCase):
    def test_calls_nothing_that_is_listed_as_dead(self) -> None:
        tomcat = class_path(apps.fetch(["org.apache.tomcat.embed:tomcat-embed-core:10.1.30"]))
        war, sources = scratch("war"), HERE / "project/web/src/main"
        shutil.copytree(sources / "webapp", war)
        run(JDK.tool("javac"), "-cp", tomcat, "-d", war / "WEB-INF/classes", sources / "java/shop/web/Web.java")
        ran = run(JDK.tool("java"), "-cp", tomcat, HERE / "Container.java", war).split()
        self.assertEqual(len(ran), 5, ran)
        dead = {method["method"].split(":")[0] for method in json.loads(pointsim("dead --format json", war))["methods"]}
        self.assertEqual({name for name in dead if "<init>" not in name}, {"shop/web/Web$Retired.init"})
        self.assertFalse(dead & set(ran))
