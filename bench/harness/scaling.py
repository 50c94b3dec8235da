"""How the cost grows with the program: from one class that prints a line, to generated ones."""

from . import shapes
from .classfile import ClassFile
from .graphs import CallGraph
from .host import BENCH, execute
from .markdown import ABSENT, COST_COLUMNS, costs, print_table, times, wall
from .measure import Measurement
from .pointsim import Pointsim

FACTOR = 10


def hello(pointsim: Pointsim, policies: list[str]) -> None:
    classes = pointsim.scratch / "hello"
    execute(pointsim.jdk.tool("javac"), "-d", classes, BENCH / "corpus" / "Hello.java")
    rows = []
    for policy in policies:
        run, output = pointsim.export("callgraph", [str(classes), "--main", "Hello"], policy)
        reachable = str(len(CallGraph.of_pointsim(output).methods)) if run.done else ABSENT
        rows.append([policy, *costs(run), reachable])
    print_table("One class that prints a line", ["Policy", *COST_COLUMNS, "Reachable"], rows)


def scaling(pointsim: Pointsim, policies: list[str]) -> None:
    floor = analyse(pointsim, shapes.empty(), policies)
    rows = []
    for name, (shape, size) in shapes.SHAPES.items():
        small, large = (analyse(pointsim, shape(size * factor), policies) for factor in (1, FACTOR))
        rows += [[name, policy, *growth_cells(floor[policy], small[policy], large[policy])] for policy in policies]
    header = ["Shape", "Policy", "1×, s", f"{FACTOR}×, s", "1×, MiB", f"{FACTOR}×, MiB"]
    header += ["Time", "Memory", "Net time", "Net memory"]
    print_table(f"The cost of {FACTOR} times the program", header, rows, labels=2)
    print("Net growth leaves out the cost of an empty `main`, which would otherwise flatter the ratio.")


def analyse(pointsim: Pointsim, classes: list[ClassFile], policies: list[str]) -> dict[str, Measurement]:
    jar = pointsim.scratch / "generated.jar"
    shapes.write_jar(classes, jar)
    expected = sum(len(generated.methods) for generated in classes)
    runs = {}
    for policy in policies:
        runs[policy], output = pointsim.export("callgraph", [str(jar), "--main", shapes.MAIN.replace("/", ".")], policy)
        if runs[policy].done:
            reached = sum(name.startswith(shapes.PACKAGE) for (name,) in CallGraph.of_pointsim(output).methods)
            if reached != expected:
                pointsim.fail(f"it reached {reached} of {expected} generated methods, so its time means nothing")
    return runs


def growth_cells(floor: Measurement, small: Measurement, large: Measurement) -> list[str]:
    cells = [wall(small), wall(large), f"{small.peak_mib:.0f}", f"{large.peak_mib:.0f}"]
    if not (floor.done and small.done and large.done):
        return cells
    return [
        *cells,
        growth(small.wall_seconds, large.wall_seconds),
        growth(small.peak_mib, large.peak_mib),
        growth(small.wall_seconds - floor.wall_seconds, large.wall_seconds - floor.wall_seconds),
        growth(small.peak_mib - floor.peak_mib, large.peak_mib - floor.peak_mib),
    ]


def growth(small: float, large: float) -> str:
    return times(large / small) if small > 0 and large > 0 else ABSENT
