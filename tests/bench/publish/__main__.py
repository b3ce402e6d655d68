"""Rewrites one section's tables and charts in the manual, from the results of scripts/bench.sh."""

import argparse
from pathlib import Path

import image_sections
import integer_sections
import map_sections
import memory_sections
import sibling_sections
from page import Page
from results import Store

SECTIONS = {
    "integers": integer_sections.integers_section,
    "map": map_sections.map_section,
    "ordered": sibling_sections.ordered_section,
    "persistent": sibling_sections.persistent_section,
    "threads": sibling_sections.threads_section,
    "concurrent": sibling_sections.concurrent_section,
    "image": image_sections.image_section,
    "lru": integer_sections.lru_section,
    "reserve": integer_sections.reserve_section,
    "static": integer_sections.static_section,
    "small": memory_sections.small_section,
    "memory": memory_sections.memory_section,
    "drift": memory_sections.drift_section,
    "burst": memory_sections.burst_section,
    "hashes": map_sections.hashes_section,
    "nodes": map_sections.nodes_section,
    "cold": map_sections.cold_section,
    "classics": map_sections.classics_section,
    "release": map_sections.release_section,
    "scale": map_sections.scale_section,
}
# The manual describes one release, so these are only printed.
UNPUBLISHED = {"release"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path, help="the directory of CSV files")
    parser.add_argument("root", type=Path, help="the directory that holds README.md and docs")
    parser.add_argument("section", choices=SECTIONS)
    args = parser.parse_args()

    store, page = Store(args.results), Page(args.root)
    try:
        SECTIONS[args.section](store, page)
        machine = (args.results / f"{args.section}.machine").read_text().strip()
        page.blocks.append(f"Measured on {machine}, by `./run bench {args.section}`:")
        page.commands(store.commands)
        if args.section in UNPUBLISHED:
            print(*page.blocks, sep="\n\n")
        else:
            page.save(args.section)
    except OSError as error:
        raise SystemExit(f"{error.filename}: {error.strerror}") from error


if __name__ == "__main__":
    main()
