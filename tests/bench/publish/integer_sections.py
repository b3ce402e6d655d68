"""The sections about htrie with integer keys."""

from map_sections import headline, slowest_inserts
from page import Page
from results import Store, Subject, size, subjects

OPERATIONS = ["insert", "update", "hit", "miss", "remove", "count", "toggle", "batch-hit",
              "iterate"]
OTHER_TABLES = ["abseil", "khash", "glib"]


def integers_section(store: Store, page: Page) -> None:
    run = store.load("integers-small") + store.load("integers")
    run += store.load("integers-large") + store.load("integers-large-count")
    latency = store.load("integers-latency")
    usual = next(case for case in latency.cases() if case.workload == "u64")
    headline(
        page,
        run + latency,
        f"{size(usual.keys)} random 64-bit integers:",
        {"typed packed": Subject("typed", usual), "plain `htrie`": Subject("htrie", usual)},
    )

    rows = subjects(run, ["typed", "packed", "htrie"])
    wide = [row for row in rows if row.case.workload == "u64"]
    chief = [row for row in wide if row.contender == "typed" or row.case == usual]

    def to_boost(row: Subject, measure: str) -> float | None:
        return run.ratio(row.case, measure, row.contender)

    page.figures("Time relative to Boost:", "Map and keys", chief, OPERATIONS, to_boost)
    page.end_summary()

    rest = [row for row in rows if row not in chief]
    page.figures("The other cases, relative to Boost:", "Map and keys", rest, OPERATIONS, to_boost)
    title = "Integer keys, relative to Boost"
    page.bars("integers", title, OPERATIONS, wide, lambda measure, row: to_boost(row, measure))
    stable = store.load("integers-stable")
    page.figures(
        "The time of `htrie` relative to `absl::node_hash_map`:",
        "Keys",
        stable.cases(),
        [measure for measure in OPERATIONS if measure in stable.measures()],
        lambda case, measure: stable.ratio(case, measure, "htrie"),
    )

    def to_others(row: Subject, measure: str) -> float | None:
        ratios = (run.ratio_to(row.case, measure, row.contender, peer) for peer in OTHER_TABLES)
        return max(filter(None, ratios), default=None)

    caption = "Time relative to whichever of Abseil, khash and GLib is fastest at that operation:"
    page.figures(caption, "Map and keys", rows, OPERATIONS, to_others)
    page.figures(
        "Nanoseconds for each operation:",
        "Map and keys",
        rows,
        OPERATIONS,
        lambda row, measure: run.median(row.case, measure, row.contender),
    )
    slowest_inserts(page, latency)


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
