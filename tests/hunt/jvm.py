"""Compiles generated programs, runs them, and reads what each run did. All ground truth comes from here."""

import shutil
import subprocess
from dataclasses import dataclass, field
from pathlib import Path

import oracle

from generator import API, APPLICATION, DRIVER, LIBRARIES, Program

HERE = Path(__file__).resolve().parent
BATCH = HERE.parent.parent / "testkit/src/Batch.java"
# Each is a package, and the class folder that has it.
PARTS = (APPLICATION, *LIBRARIES, DRIVER)
CHECKCAST = 0xC0


class Broken(Exception):
    """A program could not be compiled, run to its end or analysed, so nothing was checked."""


@dataclass
class Run:
    """Names are spelled as in pointsim's output."""

    methods: set[str] = field(default_factory=set)
    # Caller, bytecode index, callee: what invoke instructions called, in generated classes too.
    calls: set[tuple[str, int, str]] = field(default_factory=set)
    failed_casts: set[tuple[str, int]] = field(default_factory=set)
    # Method, `read` or `write`, field.
    accesses: set[tuple[str, str, str]] = field(default_factory=set)
    # Method, line, class, `outlived` or `shared`.
    escapes: set[tuple[str, int, str, str]] = field(default_factory=set)


def execute(*command: str | Path, folder: Path, passing: tuple[int, ...] = (0,)) -> subprocess.CompletedProcess[str]:
    try:
        done = subprocess.run(
            command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=600, check=False
        )
    except subprocess.TimeoutExpired as error:
        raise Broken(f"{command[0]} did not end") from error
    if done.returncode not in passing:
        raise Broken(f"{command[0]} exited with {done.returncode}\n{done.stderr}")
    return done


def write(path: Path, text: str) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return path


class Jvm:
    """Keeps each program in a folder of `root` that is named after its seed, and what they share in `root/tools`."""

    def __init__(self, jdk: Path, root: Path) -> None:
        self.jdk, self.root, self.tools = jdk, root, root / "tools"
        descriptor = write(self.tools / "src/module-info.java", f"module {APPLICATION} {{ exports {API}; }}")
        exported = write(self.tools / "src/Exported.java", f"package {API}; class Exported {{}}")
        includes = [f"-I{jdk}/include", f"-I{jdk}/include/linux"]
        execute("cc", "-O2", "-shared", "-fPIC", *includes, oracle.AGENT, "-o", "trace.so", folder=self.tools)
        # The next batch compiles these ahead of its programs.
        self.pending = [
            self.javac_arguments(self.tools / "real", [HERE / "probe/real/Probe.java"]),
            self.javac_arguments(self.tools / "stub", [HERE / "probe/stub/Probe.java"]),
            self.javac_arguments(self.tools / "module", [descriptor, exported]),
        ]

    def folder(self, program: Program) -> Path:
        return self.root / str(program.seed)

    def javac_arguments(self, output: Path, files: list[Path]) -> Path:
        arguments = ["-proc:none", "-nowarn", "-cp", self.tools / "stub", "-d", output, *files]
        return write(output.with_suffix(".args"), "\n".join(map(str, arguments)))

    def compile(self, programs: list[Program]) -> None:
        """All in one JVM. The parts of a program name each other, so they are compiled as one and then split."""
        for program in programs:
            folder = self.folder(program)
            shutil.rmtree(folder, ignore_errors=True)
            files = []
            for name, text in program.sources().items():
                files.append(write(folder / "src" / f"{name.rpartition('.')[2]}.java", text))
            self.pending.append(self.javac_arguments(folder / "classes", files))
        batch, self.pending = self.pending, []
        execute(self.jdk / "bin/java", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", BATCH, *batch, folder=self.root)
        for program in programs:
            self.split(program)

    def split(self, program: Program) -> None:
        folder = self.folder(program)
        for name in (name for trial in program.trials for name in trial.missing):
            (folder / "classes" / f"{name.replace('.', '/')}.class").unlink()
        for part in PARTS:
            (folder / part).mkdir()
            top = part.partition(".")[0]
            if (folder / "classes" / top).exists():
                (folder / "classes" / top).rename(folder / part / top)
        for trial in program.trials:
            for (part, path), text in trial.resources.items():
                write(folder / part / path, text)
        if program.mode == "module":
            shutil.copy(self.tools / "module/module-info.class", folder / APPLICATION)

    def run(self, program: Program) -> Run:
        folder = self.folder(program)
        options = [f"-agentpath:{self.tools}/trace.so=run.trace", "-XX:+UseSerialGC", "-Xint"]
        class_path = ":".join([*PARTS, str(self.tools / "real")])
        done = execute(self.jdk / "bin/java", *options, "-cp", class_path, program.main, folder=folder)
        if "done" not in done.stdout.splitlines() or "Exception in thread" in done.stderr:
            raise Broken(f"the program did not run to its end\n{done.stderr}")
        run = read_run((folder / "run.trace").read_text(errors="replace") + done.stdout)
        entered = {method.partition(".")[0].replace("/", ".") for method in run.methods}
        if skipped := [name for trial in program.trials for name in trial.required if name not in entered]:
            raise Broken(f"the program did not run {', '.join(skipped)}")
        return run


def read_run(events: str) -> Run:
    """Reads the lines of the agent and of the probe."""
    run = Run()
    for line in events.splitlines():
        match line.split("\t"):
            case ["call", caller, bci, opcode, callee]:
                run.methods.add(callee)
                if int(opcode) in oracle.INVOKE_OPCODES:
                    run.calls.add((caller, int(bci), callee))
                # The JVM calls this constructor from the frame of the cast.
                if int(opcode) == CHECKCAST and callee.startswith("java/lang/ClassCastException.<init>:"):
                    run.failed_casts.add((caller, int(bci)))
            case ["read" | "write" as access, method, member]:
                run.accesses.add((method, access, member))
            case ["outlived" | "shared" as how, method, number, allocated]:
                run.escapes.add((method, int(number), allocated, how))
    return run
