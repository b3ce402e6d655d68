"""The generated part of one section of docs/performance.md."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TypeVar

import charts

R = TypeVar("R")
C = TypeVar("C")


def number(value: float | None) -> str:
    """Three significant digits, or two below 1; never an exponent."""
    if value is None:
        return ""
    if value == 0:
        return "0"
    magnitude = math.floor(math.log10(abs(value)))
    return f"{value:.{max(0, (1 if magnitude < 0 else 2) - magnitude)}f}"


def judged(value: float | None, relation: str, target: float | None) -> str:
    """A figure with its target beside it, in bold if it misses. The relation is ≤, < or ≥."""
    if value is None or target is None:
        return number(value)
    met = {"≤": value <= target, "<": value < target, "≥": value >= target}[relation]
    goal = f"{relation} {target:g}"
    return f"{number(value)} ({goal})" if met else f"**{number(value)}** (not {goal})"


def pair(first: float | None, second: float | None) -> str:
    return f"{number(first)} / {number(second)}" if first is not None else ""


class Page:
    def __init__(self, docs: Path) -> None:
        self.docs = docs
        self.blocks: list[str] = []

    def table(
        self,
        caption: str,
        corner: str,
        rows: Iterable[R],
        columns: Sequence[C],
        cell: Callable[[R, C], str],
    ) -> None:
        """Leaves out the rows that have no figure."""
        lines = [[corner, *map(str, columns)], ["---", *("---:" for _ in columns)]]
        for row in rows:
            cells = [cell(row, column) for column in columns]
            if any(cells):
                lines.append([str(row), *cells])
        if len(lines) > 2:
            self.blocks += [caption, "\n".join(f"| {' | '.join(line)} |" for line in lines)]

    def bars(
        self,
        name: str,
        title: str,
        groups: Sequence[R],
        series: Sequence[C],
        value: Callable[[R, C], float | None],
        unit: str | None = None,
    ) -> None:
        """Without a unit the values are ratios, and a line marks 1."""
        data = {str(s): [value(group, s) for group in groups] for s in series}
        self._chart(name, title, charts.bars(title, [str(g) for g in groups], data, unit))

    def lines(
        self, name: str, title: str, unit: str, data: dict[str, charts.Points], log: bool = False
    ) -> None:
        self._chart(name, title, charts.lines(title, unit, data, log))

    def _chart(self, name: str, title: str, script: str) -> None:
        charts.render(script, self.docs / "img" / f"bench-{name}.svg")
        self.blocks.append(f"![{title}](img/bench-{name}.svg)")

    def commands(self, commands: Iterable[str]) -> None:
        self.blocks.append("\n".join(["```console", *(f"$ {c}" for c in commands), "```"]))

    def save(self, section: str) -> None:
        """Replaces what lies between the section's markers."""
        path = self.docs / "performance.md"
        begin, end = f"<!-- begin {section} -->", f"<!-- end {section} -->"
        body = "\n\n".join([begin, *self.blocks, end])
        text, count = re.subn(
            f"{begin}.*?{end}", lambda _: body, path.read_text(encoding="utf-8"), flags=re.DOTALL
        )
        if count != 1:
            raise SystemExit(f"{path}: expected {begin} and {end}, once each")
        path.write_text(text, encoding="utf-8")
