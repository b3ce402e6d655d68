"""The sections about the persistent, ordered and concurrent maps, with their targets."""

from collections.abc import Callable
from typing import NamedTuple

from page import Page, judged, number
from results import Case, Run, Store, unique

# Time relative to Boost on the words.
PERSISTENT_TARGETS = {"insert": 2.2, "hit": 2.5, "versions": 12}
ONE_KEY_TARGETS = {"version-memory": 1536, "diff-to-walk": 0.001}

# Relative to JudySL on the words.
ORDERED_WORD_TARGETS = {"insert": 0.75, "hit": 0.75, "memory-total": 1.2}
INDEXED_HIT_TARGET = 1.15

CONCURRENT_TARGET = 0.7
SPEEDUP_TARGET = 1.8


def persistent_section(store: Store, page: Page) -> None:
    words = store.load("persistent")
    case = words.cases()[0]
    columns: dict[str, Callable[[str], str]] = {
        "relative to Boost": lambda m: judged(
            words.ratio(case, m, "persistent"), "≤", PERSISTENT_TARGETS.get(m)
        ),
        "ns": lambda m: number(words.median(case, m, "persistent")),
    }
    page.table(
        "On the words; `versions` is compared with Boost's plain insert:",
        "Operation",
        words.measures(),
        list(columns),
        lambda measure, column: columns[column](measure),
    )

    one_key = store.load("persistent-diff")
    measures = {"new bytes": "version-memory", "diff, ns": "diff", "diff to walk": "diff-to-walk"}
    page.table(
        "A version with one changed key:",
        "Workload",
        one_key.cases(),
        list(measures),
        lambda c, column: judged(
            one_key.median(c, measures[column], "persistent"),
            "≤",
            ONE_KEY_TARGETS.get(measures[column]),
        ),
    )


def ordered_target(case: Case, peer: str, measure: str) -> tuple[str, float | None]:
    if case.workload == "words":
        return "≤", ORDERED_WORD_TARGETS.get(measure) if peer == "judy" else None
    if case.workload == "u32":
        applies = (peer, measure) in (("std-sort", "insert"), ("judy", "ordered-walk"))
    else:
        applies = peer in ("judy", "hat-trie", "btree") and measure in ("insert", "hit")
    return "<", 1 if applies else None


def ordered_table(page: Page, run: Run, case: Case, full_size: bool) -> None:
    def cell(peer: str, measure: str) -> str:
        relation, target = ordered_target(case, peer, measure)
        ratio = run.baseline_ratio(case, measure, [peer])
        return judged(ratio, relation, target if full_size else None)

    keys = str(case) if full_size else f"{case.keys} distinct keys of {case.workload}"
    here = run.where(lambda row: row.case == case)
    page.table(
        f"htrie_ordered relative to each peer, on {keys}:",
        "Peer",
        [name for name in here.contenders() if name != "ordered"],
        [m for m in here.measures() if m == "memory-total" or not m.startswith("memory")],
        cell,
    )


def ordered_section(store: Store, page: Page) -> None:
    run = store.load("ordered-words") + store.load("ordered-judy") + store.load("ordered-slow")
    run += store.load("ordered-set")
    for case in run.cases():
        ordered_table(page, run, case, full_size=True)
    strings = run.where(lambda row: row.case.workload != "u32")
    groups = {f"{m} {case}": (case, m) for case in strings.cases() for m in ("insert", "hit")}
    page.bars(
        "ordered",
        "htrie_ordered relative to each peer",
        list(groups),
        [name for name in strings.contenders() if name != "ordered"],
        lambda group, peer: strings.baseline_ratio(*groups[group], [peer]),
    )

    indexed = store.load("ordered-indexed")
    page.table(
        "With the hash index, relative to htrie:",
        "Workload",
        indexed.cases(),
        indexed.measures(),
        lambda case, m: judged(
            indexed.ratio(case, m, "ordered-indexed"),
            "≤",
            INDEXED_HIT_TARGET if m == "hit" else None,
        ),
    )
    slow = store.load("ordered-classics")
    for case in slow.cases():
        ordered_table(page, slow, case, full_size=False)


class Task(NamedTuple):
    case: Case
    measure: str

    def __str__(self) -> str:
        return f"{self.measure.removeprefix('mix-').replace('-', '% ')} ({self.case.workload})"


def concurrent_table(page: Page, run: Run, tasks: list[Task], threads: int) -> None:
    peers = [name for name in run.contenders() if name != "concurrent"]

    def cell(task: Task, column: str) -> str:
        if column == "to the best peer":
            return judged(run.baseline_ratio(*task, peers, threads), "≤", CONCURRENT_TARGET)
        return number(run.median(*task, column, threads))

    crew = "one thread" if threads == 1 else f"{threads} threads"
    caption = f"Nanoseconds of wall time for each operation, on {crew}:"
    page.table(caption, "Task", tasks, [*run.contenders(), "to the best peer"], cell)


def concurrent_section(store: Store, page: Page) -> None:
    run = store.load("concurrent-mix") + store.load("concurrent-words")
    timed = run.where(lambda row: not row.measure.endswith("-speedup"))
    tasks = unique(Task(row.case, row.measure) for row in timed.rows)
    for threads in (1, 2):
        concurrent_table(page, run, tasks, threads)
    page.bars(
        "concurrent",
        "Two threads, by percent of reads",
        tasks,
        run.contenders(),
        lambda task, contender: run.median(*task, contender, 2),
        unit="ns for each operation",
    )
    page.table(
        "Read throughput of two threads over that of one:",
        "Task",
        [task for task in tasks if task.measure == "hit" or task.measure.startswith("mix-100")],
        run.contenders(),
        lambda task, name: judged(
            run.median(task.case, f"{task.measure}-speedup", name, 2),
            "≥",
            SPEEDUP_TARGET if name == "concurrent" else None,
        ),
    )

    ring = store.load("concurrent-ring")
    page.table(
        "Nanoseconds for each operation sent over a ring to the thread that owns the map:",
        "Mix",
        ring.measures(),
        ring.contenders(),
        lambda measure, name: number(ring.median(ring.cases()[0], measure, name, 2)),
    )
