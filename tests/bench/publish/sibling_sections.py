"""The sections about the persistent, ordered and concurrent maps."""

from typing import NamedTuple

from page import Page
from results import Case, Run, Store, Subject, quotient, subjects, unique

ORDERED_MEASURES = ["insert", "hit", "ordered-walk", "seek", "prefix", "memory-total"]
CONCURRENT_MAPS = ["concurrent", "concurrent-packed"]


def persistent_section(store: Store, page: Page) -> None:
    run = store.load("persistent")
    measures = ["insert", "hit", "miss", "walk", "versions"]

    def to_boost(case: Case, measure: str) -> float | None:
        return run.ratio(case, measure, "persistent")

    caption = "Time relative to Boost; `versions` is compared with Boost's plain insert:"
    page.figures(caption, "Keys", run.cases(), measures, to_boost)
    page.end_summary()

    title = "htrie_persistent relative to Boost"
    page.bars("persistent", title, measures, run.cases(), lambda m, case: to_boost(case, m))
    page.figures(
        "The plain HAMT of `htrie-bench` relative to Boost:",
        "Keys",
        run.cases(),
        measures,
        lambda case, measure: run.ratio(case, measure, "hamt"),
    )

    history = store.load("persistent-history")
    page.figures(
        "Time for a new version, relative to the plain HAMT. With `next` the old one is dropped at"
        " once, and with `kept` the last 1024 live:",
        "Keys",
        history.cases(),
        history.measures(),
        lambda case, measure: history.ratio(case, measure, "persistent"),
    )

    one_key = store.load("persistent-diff")
    columns = {"new bytes": "version-memory", "diff, ns": "diff", "diff to walk": "diff-to-walk"}
    page.figures(
        "A version with one changed key:",
        "Keys",
        one_key.cases(),
        list(columns),
        lambda case, column: one_key.median(case, columns[column], "persistent"),
    )
    page.figures(
        "Bytes for each entry, with its key:",
        "Keys",
        run.cases(),
        ["persistent", "hamt", "boost"],
        lambda case, contender: run.median(case, "memory-total", contender),
    )


def ordered_table(page: Page, run: Run, caption: str, rows: list[Subject]) -> None:
    page.figures(
        caption,
        "Peer and keys",
        rows,
        [measure for measure in ORDERED_MEASURES if measure in run.measures()],
        lambda row, measure: run.baseline_ratio(row.case, measure, [row.contender]),
    )


def entry_bytes(run: Run, row: Subject, at_peak: bool) -> float | None:
    if at_peak:
        return run.median(row.case, "memory-total", row.contender)
    return sum(run.median(row.case, m, row.contender) or 0 for m in ("memory-held", "memory-keys"))


def numbers_table(page: Page, run: Run, contenders: list[str], caption: str) -> None:
    def value(row: Subject, column: str) -> float | None:
        if column.endswith("bytes"):
            return entry_bytes(run, row, column == "peak bytes")
        return run.ratio(row.case, column, row.contender)

    columns = ["insert", "hit", "seek", "iterate", "ordered-walk", "timers", "bytes", "peak bytes"]
    page.figures(caption, "Map and keys", subjects(run, contenders), columns, value)


def set_table(page: Page, run: Run) -> None:
    def time(row: Subject) -> float:
        phases = ("insert", "ordered-walk")
        return sum(run.median(row.case, phase, row.contender) or 0 for phase in phases)

    page.figures(
        "Building a set of shuffled consecutive integers and walking it, relative to `std::sort`:",
        "Set and keys",
        subjects(run, ["ordered-packed", "ordered", "judy1"]),
        ["time"],
        lambda row, _: quotient(time(row), time(Subject("std-sort", row.case))),
    )


def ordered_section(store: Store, page: Page) -> None:
    numbers = store.load("ordered-numbers")
    caption = "On 64-bit keys, time relative to the B-tree, and bytes for each entry with its key:"
    numbers_table(page, numbers, ["ordered-packed"], caption)
    run = store.load("ordered-words") + store.load("ordered-judy") + store.load("ordered-slow")
    rows = subjects(run, ["judy", "btree"])
    ordered_table(page, run, "On strings, time and memory relative to each peer:", rows)
    page.end_summary()

    page.bars(
        "ordered",
        "htrie_ordered relative to each peer",
        ORDERED_MEASURES,
        rows,
        lambda measure, row: run.baseline_ratio(row.case, measure, [row.contender]),
    )
    set_table(page, store.load("ordered-set"))
    caption = "The other maps on 64-bit keys: time relative to the B-tree, and bytes an entry:"
    numbers_table(page, numbers, ["ordered", "judy", "btree"], caption)
    sizes = store.load("ordered-sizes")
    page.figures(
        "The packed map relative to the unpacked one:",
        "Keys",
        sizes.cases(),
        ["insert", "hit", "miss", "seek", "ordered-walk", "memory-total"],
        lambda case, measure: sizes.ratio(case, measure, "ordered-packed"),
    )
    ordered_table(page, run, "Relative to the HAT-trie:", subjects(run, ["hat-trie"]))
    slow = store.load("ordered-classics")
    peers = [name for name in slow.contenders() if name != "ordered"]
    caption = "Relative to the simpler trees, on the first 100,000 words or integers:"
    ordered_table(page, slow, caption, subjects(slow, peers))
    indexed = store.load("ordered-indexed")
    page.figures(
        "With the hash index, relative to htrie:",
        "Keys",
        indexed.cases(),
        indexed.measures(),
        lambda case, measure: indexed.ratio(case, measure, "ordered-indexed"),
    )


class Task(NamedTuple):
    case: Case
    measure: str

    def __str__(self) -> str:
        return f"{self.case.workload} {self.measure.removeprefix('mix-').replace('-', '% ')}"


class Crew(NamedTuple):
    contender: str
    threads: int

    def __str__(self) -> str:
        return f"{self.contender}, {self.threads}"


def tasks_of(run: Run) -> list[Task]:
    return unique(Task(r.case, r.measure) for r in run.rows if not r.measure.endswith("-speedup"))


def crews_of(run: Run, contenders: list[str]) -> list[Crew]:
    return unique(Crew(name, row.threads) for name in contenders for row in run.of(name).rows)


def threads_section(store: Store, page: Page) -> None:
    run = store.load("threads") + store.load("threads-strings")
    tasks, ours = tasks_of(run), crews_of(run, CONCURRENT_MAPS)

    def to_boost(task: Task, crew: Crew) -> float | None:
        return run.ratio(*task, *crew)

    page.figures("Time relative to Boost's, by map and threads:", "Task", tasks, ours, to_boost)
    page.end_summary()

    title = "htrie_concurrent relative to boost::concurrent_flat_map"
    page.bars("concurrent", title, tasks, ours, to_boost)
    page.figures(
        "Nanoseconds of wall time for each operation, by map and threads:",
        "Task",
        tasks,
        crews_of(run, [*CONCURRENT_MAPS, "boost-concurrent"]),
        lambda task, crew: run.median(*task, *crew),
    )
    memory = store.load("threads-memory")
    page.figures(
        "Bytes for each entry, with its key:",
        "Map and keys",
        subjects(memory, memory.contenders()),
        ["bytes", "peak bytes"],
        lambda row, column: entry_bytes(memory, row, column == "peak bytes"),
    )


def concurrent_section(store: Store, page: Page) -> None:
    run = store.load("concurrent-integers") + store.load("concurrent-mix")
    run += store.load("concurrent-words")
    tasks, ours = tasks_of(run), crews_of(run, CONCURRENT_MAPS)

    def to_cuckoo(task: Task, crew: Crew) -> float | None:
        return run.ratio(*task, *crew)

    page.figures("Time relative to libcuckoo, by map and threads:", "Task", tasks, ours, to_cuckoo)
    others = crews_of(run, ["htrie-mutex", "tbb", "urcu"])
    caption = "The other shared maps relative to libcuckoo, by map and threads:"
    page.figures(caption, "Task", tasks, others, to_cuckoo)
    alone(page, store.load("concurrent-alone"))
    crowd(page, store.load("concurrent-crowd"))
    ring = store.load("concurrent-ring")
    page.figures(
        "Nanoseconds for each operation sent over a ring to the thread that owns the map:",
        "Mix",
        ring.measures(),
        ring.contenders(),
        lambda measure, name: ring.median(ring.cases()[0], measure, name, 2),
    )


def alone(page: Page, run: Run) -> None:
    def value(row: Subject, column: str) -> float | None:
        if column == "batch-hit, to hit":
            return quotient(*(run.median(row.case, m, row.contender) for m in ("batch-hit", "hit")))
        return run.ratio(row.case, column, row.contender)

    page.figures(
        "On one thread, relative to Boost's plain flat map; and batches to single lookups:",
        "Map and keys",
        subjects(run, CONCURRENT_MAPS),
        ["insert", "hit", "miss", "batch-hit, to hit"],
        value,
    )


def crowd(page: Page, run: Run) -> None:
    columns = {
        "peak, MiB": ("garbage-peak", 2**20),
        "after `collect`, MiB": ("garbage-collected", 2**20),
        "fastest reader, ns": ("spread-fastest", 1),
        "slowest to fastest": ("spread", 1),
    }
    page.figures(
        "With 64 threads: the memory while they overwrite 1000 keys with 64-byte inline values, "
        "and their speed when each reads 512 cached keys in turn:",
        "Container",
        run.contenders(),
        list(columns),
        lambda name, column: quotient(run.only(columns[column][0], name), columns[column][1]),
    )
