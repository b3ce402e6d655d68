"""The CSV output of htrie-bench, as scripts/bench.sh leaves it: NAME.csv beside NAME.args."""

import csv
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, TypeVar

T = TypeVar("T")


class Case(NamedTuple):
    """A workload at one size."""

    workload: str
    keys: int

    def __str__(self) -> str:
        return self.workload if self.workload == "words" else f"{self.workload} {size(self.keys)}"


@dataclass(frozen=True)
class Row:
    case: Case
    threads: int
    measure: str
    contender: str
    median: float
    max: float
    ratio: float | None


@dataclass(frozen=True)
class Run:
    """The rows of one or more commands."""

    rows: list[Row]

    def __add__(self, other: "Run") -> "Run":
        return Run(self.rows + other.rows)

    def where(self, keep: Callable[[Row], bool]) -> "Run":
        return Run([row for row in self.rows if keep(row)])

    def of(self, contender: str) -> "Run":
        return self.where(lambda row: row.contender == contender)

    def series(self, measure: str, contender: str) -> dict[int, float]:
        """A measure whose rows each have a size of their own."""
        return {r.case.keys: r.median for r in self.of(contender).rows if r.measure == measure}

    def only(self, measure: str, contender: str) -> float | None:
        """The figure of a measure that was taken at one size."""
        return next(iter(self.series(measure, contender).values()), None)

    def cases(self) -> list[Case]:
        return unique(row.case for row in self.rows)

    def contenders(self) -> list[str]:
        return unique(row.contender for row in self.rows)

    def measures(self) -> list[str]:
        return unique(row.measure for row in self.rows)

    def find(self, case: Case, measure: str, contender: str, threads: int = 1) -> Row | None:
        wanted = (case, measure, contender, threads)
        found = (r for r in self.rows if (r.case, r.measure, r.contender, r.threads) == wanted)
        return next(found, None)

    def median(self, case: Case, measure: str, contender: str, threads: int = 1) -> float | None:
        row = self.find(case, measure, contender, threads)
        return row.median if row else None

    def ratio(self, case: Case, measure: str, contender: str, threads: int = 1) -> float | None:
        row = self.find(case, measure, contender, threads)
        return row.ratio if row else None

    def ratio_to(self, case: Case, measure: str, contender: str, peer: str) -> float | None:
        """Relative to a peer that need not be the baseline."""
        return quotient(self.ratio(case, measure, contender), self.ratio(case, measure, peer))

    def baseline_ratio(
        self, case: Case, measure: str, peers: Iterable[str], threads: int = 1
    ) -> float | None:
        """The baseline's time relative to the fastest of `peers`."""
        ratios = [r for peer in peers if (r := self.ratio(case, measure, peer, threads))]
        return 1 / min(ratios) if ratios else None


class Subject(NamedTuple):
    """One contender on one case."""

    contender: str
    case: Case

    def __str__(self) -> str:
        return f"{self.contender} {self.case}"


def subjects(run: Run, contenders: Iterable[str]) -> list[Subject]:
    return [Subject(name, case) for name in contenders for case in run.of(name).cases()]


class Store:
    """Loads runs by name, and remembers their commands so that the page can show them."""

    def __init__(self, directory: Path) -> None:
        self.directory = directory
        self.commands: list[str] = []

    def load(self, name: str) -> Run:
        self.commands.append((self.directory / f"{name}.args").read_text().strip())
        with (self.directory / f"{name}.csv").open(newline="") as file:
            return Run([parse_row(fields) for fields in csv.DictReader(file)])


def parse_row(fields: dict[str, str]) -> Row:
    return Row(
        case=Case(fields["workload"], int(fields["keys"])),
        threads=int(fields["threads"]),
        measure=fields["measure"],
        contender=fields["contender"],
        median=float(fields["median"]),
        max=float(fields["max"]),
        ratio=float(fields["ratio"]) if fields["ratio"] else None,
    )


def quotient(top: float | None, bottom: float | None) -> float | None:
    return top / bottom if top is not None and bottom else None


def unique(items: Iterable[T]) -> list[T]:
    return list(dict.fromkeys(items))


def size(keys: int) -> str:
    for suffix, factor in (("M", 10**6), ("Mi", 2**20), ("K", 10**3), ("Ki", 2**10)):
        if keys and keys % factor == 0:
            return f"{keys // factor}{suffix}"
    return str(keys)
