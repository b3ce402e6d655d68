"""The sections about memory: at the peak, over time, and in small maps."""

from page import Page, number, pair
from results import Row, Run, Store, size, unique

SWEEP_FROM = 100_000
INTEGER_KEY_BYTES = {"u32-map": 4, "u64": 8}
SMALL_SIZES = [0, 1, 4, 16, 32, 100, 1000]
DRIFTS = [f"{way}-{victim}" for victim in ("oldest", "random") for way in ("up", "down", "phases")]


def swept(run: Run, workload: str, contender: str) -> list[Row]:
    return [row for row in run.of(contender).rows if row.case.workload == workload]


def worst_of_sweep(run: Run, workload: str, contender: str) -> float | None:
    """With an integer key, and without a string. A row covers the sizes since the row before."""
    rows = swept(run, workload, contender)
    figures = [row.max for row in rows if row.case.keys > SWEEP_FROM]
    figures += [row.median for row in rows if row.case.keys == SWEEP_FROM]
    return max(figures) + INTEGER_KEY_BYTES.get(workload, 0) if figures else None


def memory_section(store: Store, page: Page) -> None:
    sweep = store.load("memory-integers") + store.load("memory-strings")
    page.figures(
        f"Peak bytes for each entry, at the worst of all sizes from {size(SWEEP_FROM)} keys up. An "
        "integer key is included, and the bytes of a string are not:",
        "Container",
        sweep.contenders(),
        unique(case.workload for case in sweep.cases()),
        lambda contender, workload: worst_of_sweep(sweep, workload, contender),
    )
    page.end_summary()

    page.lines(
        "memory",
        "Peak memory with 8-byte keys and values, the worst of each range of sizes",
        "bytes for each entry",
        {
            contender: [(row.case.keys, row.max + INTEGER_KEY_BYTES["u64"]) for row in rows[1:]]
            for contender in sweep.contenders()
            if (rows := swept(sweep, "u64", contender))
        },
    )


def drift_section(store: Store, page: Page) -> None:
    run = store.load("drift")
    page.figures(
        "The peak of memory over the peak of live keys and values, by how the lengths change and "
        "which key is evicted:",
        "Container",
        run.contenders(),
        DRIFTS,
        lambda contender, drift: run.only(f"drift-{drift}", contender),
    )
    held = {name: list(run.series("drift-held", name).items()) for name in run.contenders()}
    held["live data"] = list(run.series("drift-live", "htrie").items())
    page.timeline("drift", "A cache whose key lengths change by phases", "replacements", held)


def burst_section(store: Store, page: Page) -> None:
    run = store.load("burst")
    columns = {
        "emptied, % of peak": "burst-emptied",
        "thinned, to fresh": "burst-thinned",
        "compacted, to fresh": "burst-compacted",
    }
    page.figures(
        "What an emptied map keeps; and, with nine entries in ten removed, its memory relative to "
        "a fresh map of the rest, before and after it is compacted:",
        "Container",
        run.contenders(),
        list(columns),
        lambda contender, column: run.only(columns[column], contender),
    )
    held = {name: list(run.series("burst-held", name).items()) for name in run.contenders()}
    page.timeline("burst", "A map is filled, then emptied", "inserts and removals", held)


def worst_to_baseline(run: Run, contender: str) -> float | None:
    return max((row.ratio for row in run.of(contender).rows if row.ratio), default=None)


def small_section(store: Store, page: Page) -> None:
    sizes = store.load("small-memory")

    def cell(contender: str, column: int | str) -> str:
        if isinstance(column, str):
            return number(worst_to_baseline(sizes, contender))
        held = sizes.series("memory-small", contender).get(column)
        return "" if held is None else f"{held:.0f}"

    columns: list[int | str] = [*SMALL_SIZES, "worst, to GLib"]
    page.table(
        "The bytes of a map with so many keys of 8 bytes, and its worst ratio to GLib at any size "
        "from 0 to 1000:",
        "Container",
        sizes.contenders(),
        columns,
        cell,
    )

    run = store.load("small")
    case = run.cases()[0]
    counts = [measure.removeprefix("cycle-") for measure in run.measures()]
    page.table(
        "Create, fill, read and destroy a map of so many keys; nanoseconds for each key / time "
        "relative to Boost:",
        "Container",
        run.contenders(),
        counts,
        lambda name, keys: pair(
            run.median(case, f"cycle-{keys}", name), run.ratio(case, f"cycle-{keys}", name)
        ),
    )
    page.bars(
        "small",
        "Create, fill, read and destroy, relative to Boost, by keys in the map",
        counts,
        [name for name in run.contenders() if name != "boost"],
        lambda keys, name: run.ratio(case, f"cycle-{keys}", name),
    )
    objects_table(store.load("objects"), page)


def objects_table(run: Run, page: Page) -> None:
    case = run.cases()[0]
    page.table(
        "100,000 live maps of 2 to 8 pointer-sized keys and values; nanoseconds or bytes for each "
        "map / relative to khash:",
        "Container",
        run.contenders(),
        [measure.removeprefix("objects-") for measure in run.measures()],
        lambda name, step: pair(
            run.median(case, f"objects-{step}", name), run.ratio(case, f"objects-{step}", name)
        ),
    )
