"""The arithmetic and the page editing of the publisher. `./run bench --quick` draws the charts."""

import tempfile
import unittest
from pathlib import Path

import map_sections
import memory_sections
import sibling_sections
from page import Page
from results import Case, Row, Run, Subject


def row(keys: int, measure: str, median: float, most: float = 0, ratio: float | None = None) -> Row:
    return Row(Case("u64", keys), 1, measure, "concurrent", median, most, ratio)


class Figures(unittest.TestCase):
    def test_a_sweep_counts_from_its_first_size_with_the_key(self) -> None:
        run = Run([row(82_000, "", 90, 99), row(100_000, "", 21, 80), row(120_000, "", 19, 20)])
        self.assertEqual(memory_sections.worst_of_sweep(run, "u64", "concurrent"), 21 + 8)
        self.assertIsNone(memory_sections.worst_of_sweep(run, "u64", "packed"))

    def test_a_small_map_is_judged_at_its_worst_size(self) -> None:
        run = Run([row(keys, "", 1, ratio=ratio) for keys, ratio in enumerate([0.5, 1.25, 1])])
        self.assertEqual(memory_sections.worst_to_baseline(run, "concurrent"), 1.25)

    def test_a_batch_is_compared_with_single_lookups_and_a_gap_shows(self) -> None:
        page = Page(Path())
        run = Run([row(1000, "hit", 80, ratio=1.5), row(1000, "batch-hit", 20, ratio=0.4)])
        sibling_sections.alone(page, run)
        last = page.blocks[1].splitlines()[-1]
        self.assertEqual(last, "| concurrent u64 1K | – | 1.50 | – | 0.25 |")

    def test_a_headline_sets_our_map_against_each_peer(self) -> None:
        case, page = Case("u64", 1000), Page(Path())
        ratios = {"boost": 1.0, "khash": 2.0, "glib": 0.5, "typed": 0.8}
        run = Run([Row(case, 1, "hit", name, 0, 0, ratio) for name, ratio in ratios.items()])
        map_sections.headline(page, run, "", {"a": Subject("typed", case)})
        cells = [line.split(" | ") for line in page.headline[1].splitlines()[2:]]
        self.assertEqual(
            [(line[0], line[2]) for line in cells],
            [("| a, to Boost", "0.80"), ("| a, to khash", "0.40"), ("| a, to GLib", "1.60")],
        )


class Markers(unittest.TestCase):
    PAGES = ["README.md", "docs/performance.md", "docs/figures.md"]

    def save(self, text: str) -> list[str]:
        with tempfile.TemporaryDirectory() as directory:
            page = Page(Path(directory))
            (page.root / "docs").mkdir()
            for name in self.PAGES:
                (page.root / name).write_text(text, encoding="utf-8")
            page.blocks.append("best")
            page.end_headline()
            page.blocks.append("short")
            page.end_summary()
            page.blocks.append("long")
            page.save("a")
            return [(page.root / name).read_text(encoding="utf-8") for name in self.PAGES]

    def test_each_part_goes_between_the_markers_of_its_own_page(self) -> None:
        form = "1<!-- begin a -->{}<!-- end a -->2<!-- begin b -->old<!-- end b -->3"
        self.assertEqual(
            self.save(form.format("old")),
            [form.format(f"\n\n{part}\n\n") for part in ("best", "short", "long")],
        )

    def test_a_missing_marker_is_named(self) -> None:
        with self.assertRaisesRegex(SystemExit, "README.md: expected <!-- begin a -->"):
            self.save("<!-- begin b --><!-- end b -->")


if __name__ == "__main__":
    unittest.main()
