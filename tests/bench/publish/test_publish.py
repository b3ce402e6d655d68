"""The arithmetic and the page editing of the publisher. `./run bench --quick` draws the charts."""

import tempfile
import unittest
from pathlib import Path

import memory_sections
import sibling_sections
from page import Page
from results import Case, Row, Run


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


class Markers(unittest.TestCase):
    def save(self, text: str) -> str:
        with tempfile.TemporaryDirectory() as directory:
            path = Path(directory) / "performance.md"
            path.write_text(text, encoding="utf-8")
            page = Page(path.parent)
            page.blocks.append("short")
            page.end_summary()
            page.blocks.append("long")
            page.save("a")
            return path.read_text(encoding="utf-8")

    def test_each_part_goes_between_its_own_markers(self) -> None:
        form = "1<!-- begin a-summary -->{}<!-- end a-summary -->2<!-- begin a -->{}<!-- end a -->3"
        self.assertEqual(
            self.save(form.format("old", "old")), form.format("\n\nshort\n\n", "\n\nlong\n\n")
        )

    def test_a_missing_marker_is_named(self) -> None:
        with self.assertRaisesRegex(SystemExit, "begin a-summary"):
            self.save("<!-- begin a --><!-- end a -->")


if __name__ == "__main__":
    unittest.main()
