"""The sections about htrie with integer keys."""

from map_sections import slowest_inserts
from page import Page
from results import Store, Subject, subjects

OPERATIONS = ["insert", "update", "hit", "miss", "remove", "count", "toggle", "batch-hit",
              "iterate"]
OTHER_TABLES = ["abseil", "khash", "glib"]


def integers_section(store: Store, page: Page) -> None:
    run = store.load("integers-small") + store.load("integers")
    run += store.load("integers-large") + store.load("integers-large-count")
    rows = subjects(run, ["typed", "packed", "htrie"])

    def to_boost(row: Subject, measure: str) -> float | None:
        return run.ratio(row.case, measure, row.contender)

    page.figures("Time relative to Boost:", "Map and keys", rows, OPERATIONS, to_boost)
    page.bars(
        "integers",
        "Integer keys, relative to Boost",
        OPERATIONS,
        [row for row in rows if row.case.workload == "u64"],
        lambda measure, row: to_boost(row, measure),
    )
    stable = store.load("integers-stable")
    page.figures(
        "The time of `htrie` relative to `absl::node_hash_map`:",
        "Keys",
        stable.cases(),
        [measure for measure in OPERATIONS if measure in stable.measures()],
        lambda case, measure: stable.ratio(case, measure, "htrie"),
    )
    page.end_summary()

    def to_others(row: Subject, measure: str) -> float | None:
        ours = to_boost(row, measure)
        theirs = [r for peer in OTHER_TABLES if (r := run.ratio(row.case, measure, peer))]
        return ours / min(theirs) if ours and theirs else None

    caption = "Time relative to whichever of Abseil, khash and GLib is fastest at that operation:"
    page.figures(caption, "Map and keys", rows, OPERATIONS, to_others)
    page.figures(
        "Nanoseconds for each operation:",
        "Map and keys",
        rows,
        OPERATIONS,
        lambda row, measure: run.median(row.case, measure, row.contender),
    )
    slowest_inserts(page, store.load("integers-latency"))


def reserve_section(store: Store, page: Page) -> None:
    run = store.load("reserve") + store.load("reserve-packed")
    page.figures(
        "With `htrie_reserve` first, relative to the same map without it:",
        "Map and keys",
        subjects(run, ["htrie-reserved", "packed-reserved"]),
        ["insert", "insert-p99.9", "insert-worst", "memory-total"],
        lambda row, measure: run.ratio(row.case, measure, row.contender),
    )


def lru_section(store: Store, page: Page) -> None:
    run = store.load("lru")
    page.figures(
        "Time relative to uthash:",
        "Keys",
        run.cases(),
        ["lru"],
        lambda case, measure: run.ratio(case, measure, "htrie-lru"),
    )


def static_section(store: Store, page: Page) -> None:
    run = store.load("static")
    page.figures(
        "A packed map linked statically with LTO, relative to the shared object:",
        "Keys",
        run.cases(),
        [measure for measure in OPERATIONS if measure in run.measures()],
        lambda case, measure: run.ratio(case, measure, "packed-static"),
    )
