"""The generated parts of one section of the benchmark.

A section's figures go to docs/figures.md, but for those of its summary, which docs/performance.md
has. The README may repeat a few as a headline.
"""

import math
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


def pair(first: float | None, second: float | None) -> str:
    return f"{number(first)} / {number(second)}" if first is not None else ""


def fill(path: Path, name: str, blocks: Iterable[str]) -> None:
    """Replaces what lies between the markers of that name."""
    text = path.read_text(encoding="utf-8")
    begin, end = f"<!-- begin {name} -->", f"<!-- end {name} -->"
    if text.count(begin) != 1 or text.count(end) != 1:
        raise SystemExit(f"{path}: expected {begin} and {end}, once each")
    before, after = text.partition(begin)[0], text.partition(end)[2]
    path.write_text(before + "\n\n".join([begin, *blocks, end]) + after, encoding="utf-8")


class Page:
    def __init__(self, root: Path) -> None:
        self.root = root
        self.headline: list[str] = []
        self.summary: list[str] = []
        self.blocks: list[str] = []

    def end_headline(self) -> None:
        """Makes all that was added so far the headline."""
        self.headline, self.blocks = self.blocks, []

    def end_summary(self) -> None:
        """Makes all that was added since then the summary."""
        self.summary, self.blocks = self.blocks, []

    def table(
        self,
        caption: str,
        corner: str,
        rows: Iterable[R],
        columns: Sequence[C],
        cell: Callable[[R, C], str],
    ) -> None:
        """Leaves out the rows that have no figure, and marks other gaps with a dash."""
        lines = [[corner, *map(str, columns)], ["---", *("---:" for _ in columns)]]
        for row in rows:
            cells = [cell(row, column) for column in columns]
            if any(cells):
                lines.append([str(row), *(text or "–" for text in cells)])
        if len(lines) > 2:
            self.blocks += [caption, "\n".join(f"| {' | '.join(line)} |" for line in lines)]

    def figures(
        self,
        caption: str,
        corner: str,
        rows: Iterable[R],
        columns: Sequence[C],
        value: Callable[[R, C], float | None],
    ) -> None:
        self.table(caption, corner, rows, columns, lambda row, column: number(value(row, column)))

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
        data = {label: values for label, values in data.items() if any(values)}
        if data:
            self._chart(name, title, charts.bars(title, [str(g) for g in groups], data, unit))

    def lines(
        self, name: str, title: str, unit: str, data: dict[str, charts.Points], log: bool = False
    ) -> None:
        self._chart(name, title, charts.lines(title, unit, data, log))

    def timeline(self, name: str, title: str, steps: str, data: dict[str, charts.Points]) -> None:
        """The values are bytes."""
        self._chart(name, title, charts.timeline(title, steps, data))

    def _chart(self, name: str, title: str, script: str) -> None:
        charts.render(script, self.root / "docs" / "img" / f"bench-{name}.svg")
        self.blocks.append(f"![{title}](img/bench-{name}.svg)")

    def commands(self, commands: Iterable[str]) -> None:
        self.blocks.append("\n".join(["```console", *(f"$ {c}" for c in commands), "```"]))

    def save(self, section: str) -> None:
        parts = {
            "README.md": self.headline,
            "docs/performance.md": self.summary,
            "docs/figures.md": self.blocks,
        }
        for name, blocks in parts.items():
            if blocks:
                fill(self.root / name, section, blocks)
