"""Draws charts as SVG: time against recall for all tools, and against precision for the policies."""

import math
from dataclasses import dataclass
from html import escape
from statistics import mean

WIDTH, HEIGHT = 820, 340
LEFT, RIGHT, TOP, BOTTOM = 64, 560, 20, 290
# Okabe and Ito's colours, which readers with any kind of colour vision tell apart. The shapes differ too.
COLOURS = ["#0072b2", "#56b4e9", "#009e73", "#e69f00", "#d55e00", "#cc79a7", "#000000"]
SHAPES = ["M-5 0a5 5 0 1 0 10 0a5 5 0 1 0-10 0", "M-4.5-4.5h9v9h-9z", "M0-6l6 10h-12z", "M0-6l6 6l-6 6l-6-6z"]


@dataclass(frozen=True)
class Point:
    tool: str
    program: str
    cpu_seconds: float
    # None if the run gave no result.
    recall_percent: float | None


@dataclass(frozen=True)
class Tradeoff:
    """One policy on one program, in multiples of the baseline."""

    policy: str
    program: str
    cpu: float
    oedge: float
    is_exact: bool


def draw(points: list[Point]) -> str:
    """One mark for each run that finished. The legend counts the others."""
    exponents = [math.log10(point.cpu_seconds) for point in points if point.recall_percent is not None] or [0]
    first, last = math.floor(min(exponents)), math.floor(max(exponents)) + 1

    def across(exponent: float) -> float:
        return LEFT + (RIGHT - LEFT) * (exponent - first) / (last - first)

    parts = [f'<rect width="{WIDTH}" height="{HEIGHT}" fill="white"/>']
    for exponent in range(first, last + 1):
        x = across(exponent)
        parts += [rule(f"M{x:.0f} {TOP}V{BOTTOM}"), text(x, BOTTOM + 18, f"{10.0**exponent:g} s", "middle")]
    for percent in range(0, 101, 25):
        parts += [rule(f"M{LEFT} {up(percent):.0f}H{RIGHT}"), text(LEFT - 8, up(percent) + 4, f"{percent}%", "end")]
    parts.append(text((LEFT + RIGHT) / 2, HEIGHT - 10, "CPU time of the whole process", "middle"))
    title = text(-(TOP + BOTTOM) / 2, 16, "Methods of a real run that are found", "middle")
    parts.append(f'<g transform="rotate(-90)">{title}</g>')
    for style, tool in enumerate(dict.fromkeys(point.tool for point in points)):
        own = [point for point in points if point.tool == tool]
        for point in own:
            if point.recall_percent is not None:
                x, y = across(math.log10(point.cpu_seconds)), up(point.recall_percent)
                parts.append(mark(x, y, style, f"{tool} on {point.program}"))
        y, finished = TOP + 8 + 40 * style, sum(point.recall_percent is not None for point in own)
        parts += [mark(RIGHT + 36, y, style, tool), text(RIGHT + 50, y + 4, tool)]
        parts.append(f'<g fill="#666">{text(RIGHT + 50, y + 20, f"finishes {finished} of {len(own)} programs")}</g>')
    return picture(parts)


def draw_tradeoffs(points: list[Tradeoff], baseline: str) -> str:
    """A small mark for each exact run, and a large one for the average of each policy."""
    points = [point for point in points if point.is_exact]
    last = math.ceil(max((point.cpu for point in points), default=1))

    def across(multiple: float) -> float:
        return LEFT + (RIGHT - LEFT) * multiple / last

    parts = [f'<rect width="{WIDTH}" height="{HEIGHT}" fill="white"/>']
    for multiple in range(0, last + 1, math.ceil(last / 10)):
        x = across(multiple)
        parts += [rule(f"M{x:.0f} {TOP}V{BOTTOM}"), text(x, BOTTOM + 18, f"{multiple}×", "middle")]
    for percent in range(0, 101, 25):
        y = up(percent)
        parts += [rule(f"M{LEFT} {y:.0f}H{RIGHT}"), text(LEFT - 8, y + 4, f"{percent / 100:.2f}", "end")]
    parts.append(text((LEFT + RIGHT) / 2, HEIGHT - 10, f"CPU time of solving, over that of {baseline}", "middle"))
    title = text(-(TOP + BOTTOM) / 2, 16, f"OEdge, over that of {baseline}", "middle")
    parts += [f'<g transform="rotate(-90)">{title}</g>', text(across(1) + 12, up(100) + 14, baseline)]
    parts.append(mark(across(1), up(100), len(COLOURS) - 1, baseline))
    for position, policy in enumerate(dict.fromkeys(point.policy for point in points)):
        own, style = [point for point in points if point.policy == policy], (0, 3, 2, 5)[position % 4]
        parts += [
            mark(across(point.cpu), up(100 * point.oedge), style, f"{policy} on {point.program}") for point in own
        ]
        cpu, oedge = mean(point.cpu for point in own), mean(point.oedge for point in own)
        parts.append(mark(across(cpu), up(100 * oedge), style, f"{policy} on average", is_large=True))
        y = TOP + 8 + 40 * position
        parts += [mark(RIGHT + 36, y, style, policy), text(RIGHT + 50, y + 4, policy)]
        parts.append(f'<g fill="#666">{text(RIGHT + 50, y + 20, f"{oedge:.2f} of OEdge, {cpu:.1f}× the time")}</g>')
    notes = ["A small mark is one program, and", "a large one their average.", "The lower left is best."]
    parts += [text(RIGHT + 30, BOTTOM - 36 + 18 * line, note) for line, note in enumerate(notes)]
    return picture(parts)


def picture(parts: list[str]) -> str:
    size = f'viewBox="0 0 {WIDTH} {HEIGHT}" font-family="sans-serif" font-size="13"'
    return "\n".join([f'<svg xmlns="http://www.w3.org/2000/svg" {size}>', *parts, "</svg>", ""])


def up(percent: float) -> float:
    return BOTTOM - (BOTTOM - TOP) * percent / 100


def rule(path: str) -> str:
    return f'<path d="{path}" stroke="#ddd"/>'


def text(x: float, y: float, words: str, anchor: str = "start") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}">{escape(words)}</text>'


def mark(x: float, y: float, style: int, title: str, is_large: bool = False) -> str:
    look = f'd="{SHAPES[style % len(SHAPES)]}" fill="{COLOURS[style % len(COLOURS)]}" fill-opacity="0.75"'
    scale, outline = (" scale(2)", ' stroke="black" stroke-width="0.5"') if is_large else ("", "")
    return f'<path transform="translate({x:.1f} {y:.1f}){scale}" {look}{outline}><title>{escape(title)}</title></path>'
