"""The section about images."""

from page import Page
from results import Case, Store, quotient

# What each measure is compared with: tinycdb keeps no order.
PEERS = {
    "hit": "cdb",
    "miss": "cdb",
    "batch-hit": "cdb",
    "seek": "lmdb",
    "ordered-walk": "lmdb",
    "build": "lmdb",
}


def image_section(store: Store, page: Page) -> None:
    hashed = store.load("image-cdb") + store.load("image-cdb-large")
    ordered = store.load("image-lmdb") + store.load("image-lmdb-large")
    runs = {"image": hashed, "cdb": hashed, "lmdb": ordered}

    def to_peer(measure: str, case: Case) -> float | None:
        return runs[PEERS[measure]].baseline_ratio(case, measure, [PEERS[measure]])

    page.figures(
        "Time relative to tinycdb in the first three columns, and to LMDB in the rest:",
        "Keys",
        hashed.cases(),
        list(PEERS),
        lambda case, measure: to_peer(measure, case),
    )
    page.end_summary()

    page.bars("image", "htrie_image relative to its peers", list(PEERS), hashed.cases(), to_peer)
    for caption, measure, scale in (
        ("Bytes for each entry beyond its key and value:", "file-overhead", 1),
        ("Nanoseconds for a hit:", "hit", 1),
        ("Nanoseconds for each key of a build:", "build", 1),
        ("Microseconds to open the file, look up one key and close it:", "open", 1000),
    ):
        page.figures(
            caption,
            "Keys",
            hashed.cases(),
            list(runs),
            lambda case, name: quotient(runs[name].median(case, measure, name), scale),
        )

    load = store.load("image-open")
    page.figures(
        "The time to fill an `htrie`, over that to open an image, look up a key and close it:",
        "Keys",
        load.cases(),
        ["times"],
        lambda case, _: quotient(
            load.median(case, "insert", "htrie"),
            quotient(load.median(case, "open", "image"), case.keys),
        ),
    )
