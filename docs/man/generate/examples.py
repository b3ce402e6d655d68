"""Read examples.md, whose programs the test suite compiles, runs and holds to their output."""

import re
from pathlib import Path
from typing import NamedTuple

SECTION = re.compile(
    r"^## ([^\n]*)\n\n(.*?)\n\n```c\n(.*?)\n```\n\n```text\n(.*?)\n```", re.DOTALL | re.MULTILINE
)


class Example(NamedTuple):
    text: str
    program: str
    output: str


def read_examples(path: Path) -> dict[str, Example]:
    """The example of each function that a heading names."""
    return {
        name: Example(*parts)
        for names, *parts in SECTION.findall(path.read_text())
        for name in names.split(", ")
    }
