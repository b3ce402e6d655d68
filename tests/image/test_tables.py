"""htrie build on tables as people and spreadsheets save them. $HTRIE names the command."""

import csv
import io
import os
import random
import subprocess
import unittest
from pathlib import Path

from test_command import CAPITALS, HTRIE, InFolder, as_lines, htrie

ODD = {'5" nail': "a,b;c", "two\nlines": "x\ty", "C:\\temp": "\\n", "é€\U0001F600": "", "#": '"'}


def as_csv(rows: list[tuple[str, ...]], delimiter: str = ",", quote_all: bool = False) -> str:
    out = io.StringIO()
    csv.writer(out, delimiter=delimiter, lineterminator="\n",
               quoting=csv.QUOTE_ALL if quote_all else csv.QUOTE_MINIMAL).writerows(rows)
    return out.getvalue()


class Tables(InFolder):
    def image_of(self, entries: dict[str, str]) -> bytes:
        encoded = {key.encode(): value.encode() for key, value in entries.items()}
        return self.built(as_lines(encoded), "--pairs")

    def warned(self, text: bytes, *options: str) -> str:
        result = htrie("build", *options, "image", text=text)
        self.assertEqual(result.returncode, 0, result.stderr)
        return result.stderr.decode()


class Csv(Tables):
    def test_every_dialect_gives_the_same_image(self) -> None:
        wanted = self.image_of(ODD)
        for delimiter in ",;\t":
            for quote_all in (False, True):
                text = as_csv(list(ODD.items()), delimiter, quote_all)
                for end in ("\n", "\r\n", "\r", "\r\r\n"):
                    for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-32"):
                        data = text.replace("\n", end).encode(encoding)
                        self.assertEqual(self.built(data, "--csv"), wanted, data)

    def test_what_surrounds_the_table_makes_no_difference(self) -> None:
        wanted = self.built(CAPITALS)
        rows = "fr,Paris\nfi,Helsinki\npe,Lima"
        for text, options in {
            rows: "--csv",
            "# exported\n#\n" + rows: "--csv",
            '\n,\n"",""\n' + rows.replace("\n", "\n , \n\n") + "\n,,,\n": "--csv",
            rows.replace("\n", ",,\n") + ',"",': "--csv",
            "sep=|\r\n" + rows.replace(",", "|"): "--csv",
            "code,capital\n" + rows: "--csv --header",
            '"A title, unclosed\n\ncode,capital\n' + rows: "--csv --skip=2 --header",
            "A title\r\rcode,capital\r" + rows: "--csv --skip=3",
            rows.replace(",", "|"): "--delimiter=|",
            rows.replace(",", "；"): "--delimiter=；",
            rows.replace(",", "\t"): "--delimiter=tab",
            "\ncode\tcapital\n" + rows.replace(",", "\t"): "--header",
            "C:\\dir\n\ncode\tcapital\n" + rows.replace(",", "\t"): "--skip=2 --header",
        }.items():
            self.assertEqual(self.built(text.encode(), *options.split()), wanted, text)

    def test_cells_keep_their_bytes(self) -> None:
        for text, options, entries in (
            ('5" nail, x \nb,c\nd,e', "--csv", {'5" nail': " x ", "b": "c", "d": "e"}),
            ('a, "b, c"\n', "--delimiter=, ", {"a": "b, c"}),
            ('"a,b"\n#c\n', "--csv", {"a,b": "", "#c": ""}),
            ("#fff,white\n,none", "--csv", {"#fff": "white", "": "none"}),
            ("a;1,5\nb;2\n", "--csv", {"a": "1,5", "b": "2"}),
            ('"k","v\na;b\nc;d\ne;f"\n', "--csv", {"k": "v\na;b\nc;d\ne;f"}),
            ("a;1,5\n", "--delimiter=;", {"a": "1,5"}),
            ("a,b\tc\n", "--csv", {"a,b": "c"}),
        ):
            self.assertEqual(self.built(text.encode(), options), self.image_of(entries), text)
        self.assertEqual(self.built(b'a\0,"b\r\nc\r"', "--csv", "--raw"),
                         self.image_of({"a\0": "b\r\nc\r"}))

    def test_rows_may_span_the_parts_of_a_large_file(self) -> None:
        dice = random.Random(3)
        entries = {f"{n}\U0001F600": "".join(dice.choices('",\nx\U0001F600', k=dice.randrange(99)))
                   for n in range(1, 30000)} | {"long": '"\n' * 900000}
        wanted = self.image_of(entries)
        text = as_csv(sorted(entries.items(), reverse=True), ";")
        for encoding, end in (("utf-8", "\r"), ("utf-16", "\r\n")):
            data = text.replace("\n", end).encode(encoding)
            self.assertEqual(self.built(data, "--csv", "--pairs"), wanted)
        title = b"title\n" * 400000
        titled = self.built(title + text.encode(), "--csv", "--pairs", "--skip=400000")
        self.assertEqual(titled, wanted)
        self.refused(f"line {text.count(chr(10)) + 1}: has 1 cell", "build", "--csv", "image",
                     text=text.encode() + b"last")

    def test_a_bad_row_is_named_and_the_old_image_stays(self) -> None:
        self.output("build", "image", text=CAPITALS)
        for text, message in {
            b'a,"1\n2"\nb\n': "line 3: has 1 cell, not 2",
            b"a,1\r\n\r\nb,2,3\r\n": "line 3: has 3 cells, not 2",
            b"a,1\nb,2,\n": "line 2: has 3 cells, but line 1 has 2",
            b"a,1,x\nb,2,y\n": "line 1: has 3 cells, not 2; drop other columns",
            b"a,1\n#b\n": "line 2: has 1 cell",
            b"Title\n\na;1\n": "line 1: has 1 cell, not 2; use --skip=2",
            b'a,1\nb,"2\nc,3\n': "line 2: a quote is never closed",
            b'a,1\n"b"c,2\n': "line 2: a cell goes on after its closing quote",
            b'"a"|"b"\n': "--delimiter",
            b"a;1,5\nb;2,5\n":
                "line 1: two delimiters could part the cells; choose with --delimiter",
            b"Prices, net\na;1,5\nb;2,5\n": "--delimiter=',' or --delimiter=';'",
            b"Prices, net\na\t1,5\nb\t2,5\n": "--delimiter=',' or --delimiter='tab'",
            b'a;"x,1\ny,2\nz,3"\n': "two delimiters",
            b'"a"b;1\nc;2,5\nd;3\ne;4\n': "line 1: a cell goes on after its closing quote",
            b'a","\n' * 200000: "a quote is never closed",
            b"#fff\n#000,black\n": "line 1: has 1 cell",
            b"a\nb\nc,d\ne\n": "line 1: has 1 cell, not 2; add the value",
            b"a,1\r\r\nb\r\r\n": "line 2: has 1 cell",
            b"a,1\nb,\0\n": "line 2: has a NUL",
            b"PK\3\4": "save it as CSV",
        }.items():
            self.refused(message, "build", "--csv", "image", text=text)
        self.refused("line 1: has 2 cells, not 1", "build", "--csv", "-k", "image", text=b"a,b")
        self.refused("line 1: has 1 cell, not 2", "build", "--csv", "-p", "image", text=b"a")
        self.refused("line 2: a row is longer than 32 MiB", "build", "--csv", "image",
                     text=b'a,1\n"' + b"b,2\n" * (17 << 20))
        self.assertEqual(Path("image").read_bytes(), self.built(CAPITALS))


class Warnings(Tables):
    def test_a_likely_misreading_names_its_line_and_its_cure(self) -> None:
        nail = b'bolt\t1\n"5"" nail"\t2\nnut\t3\n'
        for text, given, line, cure, key, value in (
            (b"a\tb\nr\tC:\\temp\\report.txt\n", "", 2, "--raw", "r", b"C:\\temp\\report.txt"),
            (b"r\tdocs\\readme.txt\n", "--pairs", 1, "--raw", "r", b"docs\\readme.txt"),
            (b"r\t\\\\host\\temp\n", "", 1, "--raw", "r", b"\\\\host\\temp"),
            (b"# exported\nfr,Paris\npe,Lima\n", "", 2, "--csv", "pe", b"Lima"),
            (b"fr;Paris\n", "", 1, "--csv", "fr", b"Paris"),
            (b"fr|Paris\n", "", 1, "--delimiter='|'", "fr", b"Paris"),
            (b"fr|Paris\n", "--csv", 1, "--delimiter='|'", "fr", b"Paris"),
            (b"fr=Paris\npe=Lima\n", "", 1, "--delimiter='='", "fr", b"Paris"),
            (b"fr: Paris\npe: Lima\n", "", 1, "--delimiter=': '", "fr", b"Paris"),
            (b"fr Paris\npe Lima\n", "--csv", 1, "--delimiter=' '", "fr", b"Paris"),
            (b"a|1,5\nb|2,5\n", "--csv", 1, "--delimiter='|'", "a", b"1,5"),
            (b"r\tmy docs\\notes.txt\n", "", 1, "--raw", "r", b"my docs\\notes.txt"),
            (b"r\t%HOME%\\temp\n", "", 1, "--raw", "r", b"%HOME%\\temp"),
            (b"Title,\nname,city\na,b\n", "--csv --header", 1, "--skip=1", "name", None),
            (b"Title\n\nname\tcity\na\tb\n", "--header", 1, "--skip=2", "name", None),
            (b"Title,\n" + b"".join(b"%d,%s\n" % (n, b"x" * (9 - n)) for n in range(10)),
             "--csv", 1, "--skip=1", "Title", None),
            (b"fr, Paris\n", "--csv", 1, "--delimiter=', '", "fr", b"Paris"),
            (nail, "", 2, "--csv", '5" nail', b"2"),
            (b'"a"\t1\n"b"\t2\n', "", 1, "--csv", "b", b"2"),
            (b'a\t"x"\nb\t"y"\n', "", 1, "--csv", "b", b"y"),
            (b'a\n"b\nc"\nd\n', "", 2, "--csv", "b\nc", b""),
            (b"a\t1\t\nb\t2\t\n", "", 1, "--csv", "b", b"2"),
            (b"Title,\n,\na,1\n", "--csv", 1, "--skip=2", "Title", None),
            (b"Title\t\na\t1\n", "", 1, "--skip=1", "Title", None),
            (b"# by me, today\na,1\nb,c\n", "--csv", 1, "--skip=1", "# by me", None),
            (b"name\tage\na\t1\nb\t2.5\n", "", 1, "--header", "name", None),
            (b"Key,Value\na,b\n", "--csv", 1, "--header", "Key", None),
        ):
            warning = self.warned(text, *given.split())
            self.assertIn(f"line {line}: warning", warning, text)
            self.assertIn(cure, warning, text)
            self.assertEqual(self.warned(text, *given.split(), cure.replace("'", "")), "", text)
            found = htrie("get", "--raw", "image", key)
            self.assertEqual(found.stdout if found.returncode == 0 else None, value, text)

    def test_an_option_says_that_the_text_is_meant(self) -> None:
        for text, warning, option in (
            (b"a\ncaf\xe9\n", b"line 2: warning: not UTF-8", "--raw"),
            (b"a,1\nb,2\n", b"CSV", "--keys"),
            (b'"a"\n"b"\n', b"in quotes", "--keys"),
            (b'"a"\t1\n"b"\t2\n', b"in quotes", "--pairs"),
            (b"a\t1\nb\t2\t\nc\t3\t4\n", b"line 2: warning: has more than one TAB", "--pairs"),
            (b"a\t\nb\t1\n", b"title", "--pairs"),
            (b"a\t1\nb \t2\n", b"line 2: warning: a key starts or ends with a space", "--pairs"),
            (b"\n", b"no entries", "--pairs"),
        ):
            result = htrie("build", "-", text=text)
            self.assertIn(warning, result.stderr)
            self.assertEqual((result.returncode, result.stdout), (0, self.built(text, option)))

    def test_ordinary_text_gets_no_warning(self) -> None:
        for text in (b'"a"\nb\n', b"a,1\nb\n", b'a,1\t"b"\n', b"a\tNote:\\tone\\ntwo. See x.org\n",
                     b"a\tC:\\\\temp\\\\x.txt\n", b"a\t\nb\t1\nc\t\n", b"a\tx\nb\t1\nc\ty\n",
                     b"a\t%s\\n\n", b"Ann Lee\nBo Chan\n", b"a=1\nb\n", b"a=1\tx\nb=2\ty\n"):
            self.assertEqual(self.warned(text), "", text)

    def test_an_empty_input_never_replaces_an_image_silently(self) -> None:
        for options in ("", "--pairs", "--keys", "--raw", "--csv", "--csv --skip=9"):
            self.assertIn("no entries", self.warned(b"", *options.split()))
        self.assertIn("no entries", self.warned(b"a,b\n", "--csv", "--header"))

    def test_repeated_keys_are_counted_and_the_first_is_named(self) -> None:
        text = b"a\t1\nz\\x0a\t2\n" + b"\n" * 600 + b"z\\n\t3\na\t4\na\t5\n"
        wanted = "line 603: warning: repeats the key 'z\\n' of line 2; 3 lines repeat a key"
        self.assertIn(wanted, self.warned(text, "--pairs"))
        self.assertIn(wanted, htrie("build", "-", text=text).stderr.decode())
        self.assertEqual(self.output("get", "image", "a"), b"5\n")
        self.assertIn("key 'a' of line 1; 1 line repeats", self.warned(b'a,1\n"a",2', "--csv"))
        stem = b"k" * 100
        self.assertIn(f"line 3: warning: repeats the key '{'k' * 48}...' of line 2; 1 line",
                      self.warned(stem + b"a\n" + stem + b"b\n" + stem + b"b\n"))

    def test_repeats_are_found_among_more_keys_than_one_pass_holds(self) -> None:
        text = b"".join(b"%d\n" % n for n in (*range(1200000), *range(1100000, 1100050)))
        self.assertIn("line 1200001: warning: repeats the key '1100000' of line 1100001; 50 lines",
                      self.warned(text))

    def test_a_failed_search_for_repeats_does_not_fail_the_build(self) -> None:
        self.assertIn("could not look for repeated keys: No such file",
                      self.warned(b"the same key\n" * 100000, "-Tabsent"))
        self.assertEqual(self.output("list", "image"), b"the same key\n")


class Memory(Tables):
    def peak_kib(self, text: bytes, *options: str) -> int:
        """A child starts with its parent's peak, so the command is the child of a small shell."""
        Path("text").write_bytes(text)
        script = '"$@" <text & while grep VmHWM /proc/$!/status; do :; done; wait $!'
        run = subprocess.run(["sh", "-c", script, "sh", HTRIE, "build", *options, "image"],
                             capture_output=True, check=True)
        return int(run.stdout.split()[-2])

    @unittest.skipUnless(os.path.exists("/proc/self/status"), "it reads Linux's /proc")
    def test_line_ends_make_no_difference_to_memory(self) -> None:
        text = b"".join(b"%d\t%s\n" % (n, b"v" * 2000) for n in range(30000))
        usual = self.peak_kib(text)
        for options in ("", "--csv", "--raw"):
            peak = self.peak_kib(text.replace(b"\n", b"\r"), *options.split())
            self.assertLess(peak, usual + 20000)

    def test_line_ends_may_not_change_after_the_first_part(self) -> None:
        self.refused("line 600001: has an LF", "build", "image", text=b"a\r" * 600000 + b"b\nc")

    def test_a_raw_line_may_hold_crs_however_late_the_first_lf_comes(self) -> None:
        for length in (2**20 - 2, 2**20 - 1, 2**21 - 3, 3500000):
            value = ("x\ry" * length)[:length - 1] + "z"
            for encoding in ("utf-8", "utf-16"):
                self.assertEqual(self.built(f"a\t{value}\nb\tc".encode(encoding), "--raw"),
                                 self.image_of({"a": value, "b": "c"}))
        lines = b"".join(b"%d\t%s\n" % (n, b"v" * 99) for n in range(30000))
        self.assertEqual(self.built(lines.replace(b"\n", b"\r"), "--raw"), self.built(lines))
        self.refused("temporary file: No such file", "build", "--raw", "-Tabsent", "image",
                     text=lines.replace(b"\n", b"\r"))


if __name__ == "__main__":
    unittest.main()
