"""The sections about htrie itself, with its targets."""

from collections.abc import Callable

from page import Page, judged, number, pair
from results import Case, Run, Store, size, unique

LOOKUPS = ["insert", "hit", "miss", "batch-hit"]

# Time relative to Boost.
TIME_TARGETS = {
    "words": {"insert": 0.85, "hit": 1.0, "batch-hit": 0.55},
    "bytes16": {"insert": 0.55, "hit": 1.1, "miss": 1.5, "batch-hit": 0.4},
    "u64": {"insert": 1.0, "hit": 1.5, "miss": 1.5, "batch-hit": 0.8},
}
WORST_INSERT_TARGET = 0.01
CYCLE_TARGET = 0.9
PEERS_TO_BEAT = ["unordered-map", "glib", "uthash", "khash"]

# Bytes beyond the key's own, from MEMORY_TARGET_FROM keys up; for u64 that is 26 in all.
MEMORY_TARGETS = {"bytes16": 30, "urls": 30, "words": 30, "u64": 18}
MEMORY_TARGET_FROM = 100_000
EMPTY_TARGET = 256


def times_beside_boost(page: Page, run: Run, measures: list[str]) -> None:
    page.table(
        "Nanoseconds for each operation, htrie / Boost:",
        "Workload",
        run.cases(),
        measures,
        lambda case, m: pair(run.median(case, m, "htrie"), run.median(case, m, "boost")),
    )


def slowest_inserts(page: Page, run: Run, with_target: bool) -> None:
    def microseconds(case: Case, measure: str, contender: str) -> float | None:
        ns = run.median(case, measure, contender)
        return None if ns is None else ns / 1000

    def cell(case: Case, column: str) -> str:
        if column == "worst, relative":
            applies = with_target and case.workload in ("bytes16", "u64")
            target = WORST_INSERT_TARGET if applies else None
            return judged(run.ratio(case, "insert-worst", "htrie"), "≤", target)
        measure = f"insert-{column}"
        return pair(microseconds(case, measure, "htrie"), microseconds(case, measure, "boost"))

    caption = "The slowest inserts in microseconds, htrie / Boost:"
    page.table(caption, "Workload", run.cases(), ["p99.9", "worst", "worst, relative"], cell)


def map_section(store: Store, page: Page) -> None:
    run = store.load("map") + store.load("map-large")
    page.table(
        "The time of htrie relative to Boost, with its target:",
        "Workload",
        run.cases(),
        LOOKUPS,
        lambda case, m: judged(
            run.ratio(case, m, "htrie"), "≤", TIME_TARGETS.get(case.workload, {}).get(m)
        ),
    )
    title = "htrie relative to Boost"
    page.bars("map", title, run.cases(), LOOKUPS, lambda case, m: run.ratio(case, m, "htrie"))
    times_beside_boost(page, run, LOOKUPS)
    slowest_inserts(page, run, with_target=True)

    rest = store.load("map-rest")
    page.table(
        "The other operations, relative to Boost:",
        "Workload",
        rest.cases(),
        rest.measures(),
        lambda case, m: number(rest.ratio(case, m, "htrie")),
    )
    other_tables(page, store.load("map-peers"))


def other_tables(page: Page, run: Run) -> None:
    def cell(case: Case, peer: str, measure: str) -> str:
        target = 1 if peer in PEERS_TO_BEAT and case.workload != "u64" else None
        return judged(run.baseline_ratio(case, measure, [peer]), "<", target)

    def table(measure: str) -> None:
        caption = f"The time of htrie relative to each of the other tables, {measure}:"
        peers = [name for name in run.contenders() if name != "htrie"]
        page.table(caption, "Workload", run.cases(), peers, lambda c, p: cell(c, p, measure))

    table("insert")
    table("hit")


def small_section(store: Store, page: Page) -> None:
    heap, arena = store.load("small"), store.load("small-arena")
    both, case = heap + arena, heap.cases()[0]
    columns: dict[str, Callable[[str], str]] = {
        "htrie to Boost": lambda m: judged(heap.ratio(case, m, "htrie"), "≤", CYCLE_TARGET),
        "htrie/arena to trie4": lambda m: judged(arena.ratio(case, m, "htrie/arena"), "≤", 1),
        "ns, htrie / Boost": lambda m: pair(
            heap.median(case, m, "htrie"), heap.median(case, m, "boost")
        ),
        "ns, htrie/arena / trie4": lambda m: pair(
            arena.median(case, m, "htrie/arena"), arena.median(case, m, "trie4")
        ),
    }
    sizes = [measure.removeprefix("cycle-") for measure in heap.measures()]
    page.table(
        "Create, fill, read and destroy a map; the time for each key:",
        "Keys",
        sizes,
        list(columns),
        lambda keys, column: columns[column](f"cycle-{keys}"),
    )
    page.bars(
        "small",
        "Create, fill, read and destroy, by keys in the map",
        sizes,
        both.contenders(),
        lambda keys, contender: both.median(case, f"cycle-{keys}", contender),
        unit="ns for each key",
    )


def memory_section(store: Store, page: Page) -> None:
    sweep = store.load("memory-sweep") + store.load("memory-sweep-strings")
    workloads = unique(case.workload for case in sweep.cases())

    def swept(workload: str, contender: str) -> Run:
        return sweep.where(lambda r: (r.case.workload, r.contender) == (workload, contender))

    def worst(workload: str, contender: str) -> str:
        # A row covers the sizes above the row before it, up to its own.
        rows = swept(workload, contender).rows
        figures = [row.max for row in rows if row.case.keys > MEMORY_TARGET_FROM]
        figures += [row.median for row in rows if row.case.keys == MEMORY_TARGET_FROM]
        target = MEMORY_TARGETS.get(workload) if contender == "htrie" else None
        return judged(max(figures, default=None), "≤", target)

    page.table(
        "Peak bytes for each entry beyond the key's own, at the worst of all sizes from "
        f"{size(MEMORY_TARGET_FROM)} keys up:",
        "Workload",
        workloads,
        sweep.contenders(),
        worst,
    )
    page.lines(
        "memory",
        "Peak memory beyond the keys, the worst of each range of sizes",
        "bytes for each entry",
        {
            f"{contender} {workload}": [
                (row.case.keys, row.max) for row in swept(workload, contender).rows[1:]
            ]
            for contender in sweep.contenders()
            for workload in ("bytes16", "u64")
        },
    )

    run = store.load("memory")

    def cell(contender: str, column: Case | str) -> str:
        if isinstance(column, Case):
            return pair(*(run.median(column, f"memory-{m}", contender) for m in ("peak", "held")))
        empty = run.median(run.cases()[0], "memory-empty", contender)
        return judged(empty, "≤", EMPTY_TARGET if contender == "htrie" else None)

    columns: list[Case | str] = [*run.cases(), "empty map"]
    caption = "Bytes for each entry beyond the key's own, at the peak / at the end, and when empty:"
    page.table(caption, "Container", run.contenders(), columns, cell)


def classics_section(store: Store, page: Page) -> None:
    run = store.load("classics") + store.load("classics-large")
    page.table(
        "Insert time relative to the preallocated open table:",
        "Container",
        run.contenders(),
        run.cases(),
        lambda contender, case: number(run.ratio(case, "insert", contender)),
    )
    page.lines(
        "classics",
        "Inserting 64-byte keys, relative to the open table",
        "relative time",
        {
            contender: [
                (case.keys, ratio)
                for case in run.cases()
                if (ratio := run.ratio(case, "insert", contender))
            ]
            for contender in run.contenders()
        },
        log=True,
    )
    page.table(
        "Hit time, likewise:",
        "Container",
        run.contenders(),
        run.where(lambda row: row.measure == "hit").cases(),
        lambda contender, case: number(run.ratio(case, "hit", contender)),
    )


def hashes_section(store: Store, page: Page) -> None:
    run = store.load("hashes")
    page.table(
        "The time of htrie relative to its default hash, insert / hit:",
        "Hash",
        run.contenders(),
        run.cases(),
        lambda name, case: pair(run.ratio(case, "insert", name), run.ratio(case, "hit", name)),
    )
    title = "Hit time relative to the default hash"
    page.bars("hashes", title, run.cases(), run.contenders(), lambda c, n: run.ratio(c, "hit", n))


def nodes_section(store: Store, page: Page) -> None:
    runs = [store.load("nodes-offset32"), store.load("nodes-pointer")]

    def cell(case: Case, measure: str) -> str:
        if measure == "bytes beyond the key":
            return pair(*(run.median(case, "memory-peak", "htrie") for run in runs))
        return pair(*(run.ratio(case, measure, "htrie") for run in runs))

    caption = "Time relative to Boost, and peak memory for each entry, offset32 / pointer:"
    page.table(caption, "Workload", runs[0].cases(), [*LOOKUPS, "bytes beyond the key"], cell)


def cold_section(store: Store, page: Page) -> None:
    run = store.load("cold")

    def cell(case: Case, column: str) -> str:
        if column == "htrie to Boost":
            return number(run.ratio(case, "insert", "htrie"))
        return pair(run.median(case, "insert", "htrie"), run.median(case, "insert", "boost"))

    columns = ["htrie to Boost", "ns, htrie / Boost"]
    page.table("Insert time on a cold heap:", "Workload", run.cases(), columns, cell)
    slowest_inserts(page, run, with_target=False)


def scale_section(store: Store, page: Page) -> None:
    def variant(nodes: str, run: Run) -> None:
        def cell(case: Case, column: str) -> str:
            if column == "GiB in htrie":
                total = run.median(case, "memory-total", "htrie")
                return number(total and total * case.keys / 2**30)
            ours, boost = (run.median(case, column, name) for name in ("htrie", "boost"))
            return pair(ours, boost) if boost else number(ours)

        page.table(
            f"With {nodes} nodes, nanoseconds for each operation and peak bytes for each entry "
            "beyond the key's own, htrie / Boost:",
            "Workload",
            run.cases(),
            ["insert", "hit", "miss", "remove", "memory-peak", "GiB in htrie"],
            cell,
        )

    variant("offset32", store.load("scale-offset32") + store.load("scale-wide"))
    variant("pointer", store.load("scale-pointer"))
