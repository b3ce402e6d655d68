"""The sections about htrie with string keys, and about its builds and options."""

from page import Page, number, pair
from results import Run, Store, Subject, quotient, subjects

LOOKUPS = ["insert", "hit", "miss", "batch-hit"]
CONTAINERS = ["htrie", "packed", "ordered", "persistent", "concurrent"]
HEADLINE_PEERS = {"Boost": "boost", "khash": "khash", "GLib": "glib"}
HEADLINE_MEASURES = {
    "insert": "insert",
    "hit": "hit",
    "miss": "miss",
    "remove": "remove",
    "iterate": "iterate",
    "batched hit": "batch-hit",
    "slowest insert": "insert-worst",
}


def headline(page: Page, run: Run, caption: str, rows: dict[str, Subject]) -> None:
    """Each of our maps in `rows`, by its label, against each peer."""
    lines = {f"{label}, to {name}": (row, peer) for label, row in rows.items()
             for name, peer in HEADLINE_PEERS.items()}

    def value(line: str, column: str) -> float | None:
        row, peer = lines[line]
        return run.ratio_to(row.case, HEADLINE_MEASURES[column], row.contender, peer)

    page.figures(caption, "Map and peer", lines, list(HEADLINE_MEASURES), value)
    page.end_headline()


def slowest_inserts(page: Page, run: Run) -> None:
    ours = [name for name in run.contenders() if name not in HEADLINE_PEERS.values()]

    def cell(row: Subject, column: str) -> str:
        if column == "worst, relative":
            return number(run.ratio(row.case, "insert-worst", row.contender))
        times = (run.median(row.case, f"insert-{column}", who) for who in (row.contender, "boost"))
        return pair(*(quotient(ns, 1000) for ns in times))

    page.table(
        "The slowest inserts in microseconds, libhtrie / Boost:",
        "Map and keys",
        subjects(run, ours),
        ["p99.9", "worst", "worst, relative"],
        cell,
    )


def map_section(store: Store, page: Page) -> None:
    run = store.load("map-words") + store.load("map") + store.load("map-large")
    run += store.load("map-rest")
    latency = store.load("map-latency")
    words = next(case for case in run.cases() if case.workload == "words")
    headline(page, run + latency, "A dictionary's words:", {"`htrie`": Subject("htrie", words)})

    rows = subjects(run, ["htrie", "borrowed"])
    columns = [*LOOKUPS, "batch-insert", "update", "remove", "churn", "walk", "iterate"]

    def to_boost(row: Subject, measure: str) -> float | None:
        return run.ratio(row.case, measure, row.contender)

    page.figures("Time relative to Boost:", "Map and keys", rows, columns, to_boost)
    page.end_summary()

    title = "String keys, relative to Boost"
    page.bars("map", title, columns, rows, lambda measure, row: to_boost(row, measure))
    page.figures(
        "Nanoseconds for each operation:",
        "Map and keys",
        rows,
        columns,
        lambda row, measure: run.median(row.case, measure, row.contender),
    )
    slowest_inserts(page, latency)
    peers = store.load("map-peers")
    page.table(
        "The time of htrie relative to each other table, insert / hit, on the first 500,000 keys:",
        "Keys",
        peers.cases(),
        [name for name in peers.contenders() if name != "htrie"],
        lambda case, who: pair(*(peers.baseline_ratio(case, m, [who]) for m in ("insert", "hit"))),
    )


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
    run = store.load("nodes")
    page.figures(
        "Pointer nodes relative to the default, offset32:",
        "Keys",
        run.cases(),
        [*LOOKUPS, "memory-total"],
        lambda case, measure: run.ratio(case, measure, "htrie@pointer"),
    )


def cold_section(store: Store, page: Page) -> None:
    run = store.load("cold")
    page.figures(
        "Inserts on a cold heap, relative to Boost:",
        "Map and keys",
        subjects(run, ["htrie", "packed"]),
        ["insert", "insert-worst"],
        lambda row, measure: run.ratio(row.case, measure, row.contender),
    )


def release_section(store: Store, page: Page) -> None:
    run = sum((store.load(f"release-{name}") for name in CONTAINERS), Run([]))
    page.figures(
        "Time relative to the last release:",
        "Map and keys",
        subjects(run, CONTAINERS),
        ["insert", "update", "hit", "miss", "batch-hit", "remove", "churn", "walk", "cycle-100"],
        lambda row, measure: run.ratio(row.case, measure, row.contender),
    )
    latency = store.load("release-latency")
    page.figures(
        "The slowest inserts of htrie, likewise:",
        "Keys",
        latency.cases(),
        latency.measures(),
        lambda case, measure: latency.ratio(case, measure, "htrie"),
    )


def scale_section(store: Store, page: Page) -> None:
    run = store.load("scale") + store.load("scale-wide")

    def value(row: Subject, column: str) -> float | None:
        if column == "GiB":
            total = run.median(row.case, "memory-total", row.contender)
            return total and total * row.case.keys / 2**30
        return run.median(row.case, column, row.contender)

    page.figures(
        "Nanoseconds for each operation, peak bytes for each entry beyond the key's own, and the "
        "peak in all, keys included:",
        "Map and keys",
        subjects(run, run.contenders()),
        ["insert", "hit", "miss", "remove", "memory-peak", "GiB"],
        value,
    )
