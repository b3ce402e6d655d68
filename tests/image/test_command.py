"""The htrie command, which $HTRIE names, and the Python reader and writer of docs/format.md."""

import ctypes
import gzip
import os
import pty
import random
import re
import resource
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

from write_image import write_image

HTRIE = os.path.abspath(os.environ["HTRIE"])
HERE = Path(__file__).resolve().parent
READER = HERE.parent.parent / "docs/examples/read_image.py"
GOLDEN = sorted((HERE / "golden").glob("*.img"))
CAPITALS = b"fr\tParis\nfi\tHelsinki\npe\tLima\n"


def htrie(*arguments: str | Path, text: bytes = b"") -> subprocess.CompletedProcess[bytes]:
    return subprocess.run([HTRIE, *arguments], input=text, capture_output=True, check=False)


def obey_permissions() -> None:
    """Make root give up its power over files, in the next program that this process runs."""
    capbset_drop, dac_override, dac_read_search = 24, 1, 2
    if os.geteuid() == 0:
        for capability in (dac_override, dac_read_search):
            ctypes.CDLL(None).prctl(capbset_drop, ctypes.c_ulong(capability))


def as_lines(entries: dict[bytes, bytes]) -> bytes:
    def escaped(data: bytes) -> bytes:
        return b"\\&" + b"".join(b"\\x%02X" % byte for byte in data)

    return b"".join(escaped(key) + b"\t" + escaped(value) + b"\n" for key, value in entries.items())


class InFolder(unittest.TestCase):
    def setUp(self) -> None:
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        os.chdir(folder.name)

    def output(self, *arguments: str | Path, text: bytes = b"") -> bytes:
        result = htrie(*arguments, text=text)
        self.assertEqual((result.returncode, result.stderr), (0, b""))
        return result.stdout

    def built(self, text: bytes, *options: str) -> bytes:
        return self.output("build", *options, "-", text=text)

    def refused(self, message: str, *arguments: str, text: bytes = b"") -> None:
        result = htrie(*arguments, text=text)
        self.assertEqual((result.returncode, result.stdout), (2, b""))
        self.assertIn(message, result.stderr.decode())


class Command(InFolder):
    def test_each_command_answers(self) -> None:
        Path("text").write_bytes(b"pe\tCusco\n" + CAPITALS)
        self.assertEqual(htrie("build", "image", "text").returncode, 0)
        self.assertEqual(Path("image").read_bytes(), (HERE / "golden/capitals.img").read_bytes())
        self.assertEqual(self.output("get", "image", "pe", "\\x66r"), b"Lima\nParis\n")
        self.assertEqual(self.output("get", "--raw", "image", "pe"), b"Lima")
        self.assertEqual(self.output("list", "image", "f"), b"fi\tHelsinki\nfr\tParis\n")
        self.assertEqual(self.output("list", "-k", "image"), b"fi\nfr\npe\n")
        self.assertEqual(self.output("list", "image", "x"), b"")
        self.assertEqual(self.output("verify", "image"), b"image: OK\n")
        self.assertRegex(self.output("info", "image"), rb"entries: +3\nbytes: +280\n")
        for option in ("--help", "--hel", "--he", "--h", "-h"):
            self.assertIn(b"Usage: htrie build", self.output("get", option))
        self.assertRegex(self.output("--version"), rb"^htrie \d+\.\d+\.\d+\n$")
        absent = htrie("get", "image", "--", "-x", "fi")
        self.assertEqual(
            (absent.returncode, absent.stdout, absent.stderr),
            (1, b"Helsinki\n", b"htrie: no such key: -x\n"),
        )

    def test_the_form_of_the_text_makes_no_difference(self) -> None:
        for clean in ("café\t€\n\U0001F600\tb c\n", "café\nb c\n"):
            wanted = self.built(clean.encode())
            forms = [clean.replace("\n", end) for end in ("\r\n", "\r", "\n\n \t\r\n")]
            texts = [form.encode() for form in [*forms, clean[:-1], "\n" + clean]]
            for encoding in ("utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"):
                texts.append(("\ufeff" + forms[0]).encode(encoding))
                texts.append(("\ufeff" + clean.replace("\n", "\n\ufeff")).encode(encoding))
            for text in texts:
                self.assertEqual(self.built(text), wanted, text)

    def test_text_of_many_parts_is_read_whole(self) -> None:
        clean = "".join(f"\u0a0a{n}\t{'x' * 200}\n" for n in range(6000)) + "k\t" + "v" * 2500000
        self.output("build", "image", text=clean.encode())
        self.assertEqual(sorted(self.output("list", "image").decode().splitlines()),
                         sorted(clean.splitlines()))
        wide = clean.replace("\n", "\r\n").encode("utf-16")
        self.assertEqual(self.built(wide), Path("image").read_bytes())
        self.refused("line 6002: no TAB", "build", "image", text=clean.encode() + b"\nlast")

    def test_list_piped_to_build_gives_the_same_bytes(self) -> None:
        odd = [b"", b" ", b"  ", b"\t", b"\r", b"a\r", b"\n", b"\\", b"\\&", b"\0\0\0\0", b"\x0b"]
        odd += map(bytes.fromhex, "efbbbf fffe c29b eda080 c080 e282".split())
        samples = [{key: value} for key in odd for value in (b"", key)]
        samples += [{bytes([n]): bytes([255 - n, n]) for n in range(256)}, dict.fromkeys(odd, b"")]
        for entries in samples:
            self.output("build", "image", text=as_lines(entries))
            listed = self.output("list", "image")
            self.assertNotRegex(listed.decode(), "[\0-\x08\x0b-\x1f\x7f-\x9f\ufeff]")
            self.assertEqual(self.built(listed), Path("image").read_bytes(), entries)
        empty = HERE / "golden/empty.img"
        listed = self.output("list", empty)
        self.assertEqual(htrie("build", "-", text=listed).stdout, empty.read_bytes())

    def test_options_choose_how_lines_are_read(self) -> None:
        self.assertEqual(self.built(b"a\tb\nc\n", "--keys"), self.built(b"a\\tb\nc\n"))
        self.assertEqual(self.built(b"a\tb\tc\n", "--pairs"), self.built(b"a\tb\\tc\n"))
        self.assertEqual(self.built(b"a\rb\0c\n", "--raw"), self.built(b"a\\rb\\x00c\n"))
        self.output("build", "--raw", "--align=8", "image", text=b"C:\\new\t\\d\n")
        self.assertEqual(self.output("list", "image"), b"C:\\\\new\t\\\\d\n")
        self.assertEqual(self.output("list", "--raw", "image", "C:\\n"), b"C:\\new\t\\d\n")
        self.assertRegex(self.output("info", "image"), rb"alignment: +8\n")

    def test_bad_text_is_named_and_the_old_image_stays(self) -> None:
        self.output("build", "image", text=CAPITALS)
        old = Path("image").read_bytes()
        for text, message in {
            b"a\t1\n\nb 2\n": "standard input: line 3: no TAB",
            b"\ntitle\r\na\t1\r\n": "line 3: has a TAB, but line 2 has none",
            b"a\t1\nb\tC:\\dir\n": "line 2: bad escape at byte 5",
            b"a\\": "line 1: bad escape at byte 2",
            b"\\x4": "line 1: bad escape",
            b"a\t1\rb\t2\rc\t3\n": "line 1: has a CR inside it",
            b"./one\0./two\0": "line 1: has a NUL",
            "中文\n日本語\n".encode("utf-16-le"): "line 2: has a NUL",
            b"\xff\xfea\0b": "byte 4: UTF-16 text is cut off",
            gzip.compress(CAPITALS): "compressed with gzip",
            b"PK\3\4": "zip archive",
            old: "this is an image",
        }.items():
            self.refused(message, "build", "image", text=text)
        self.refused("line 1: no TAB", "build", "--pairs", "image", text=b"a\n")
        self.assertEqual((os.listdir(), Path("image").read_bytes()), (["image"], old))

    def test_mistakes_in_the_arguments_are_named(self) -> None:
        Path("text").write_bytes(CAPITALS)
        self.output("build", "image", "text")
        for arguments, message in {
            "": "start with build",
            "make": "no command 'make'",
            "get image": "get takes IMAGE KEY",
            "get image \\q": "bad escape at '\\q'",
            "info --raw image": "info does not take --raw",
            "list --all image": "--all",
            "build -k -p image": "exclude each other",
            "build -a 3 image": "power of two",
            "build --skip=-1 image": "number of lines",
            "build --skip= image": "number of lines",
            "build --delimiter= image": "--delimiter takes",
            'build --delimiter=" image': "--delimiter takes",
            "build --delimiter=comma image": "--delimiter takes",
            "list --csv image": "list does not take --csv",
            "build image absent": "absent: No such file",
            "build image .": ".: Is a directory",
            "build absent/image text": "absent/image: No such file",
            "build text": "text: exists and is not an image",
            "info absent": "absent: No such file",
        }.items():
            self.refused(message, *arguments.split())
        self.refused("temporary file in absent", "build", "-Tabsent", "image", text=b"k" * 2000000)
        self.assertEqual(Path("text").read_bytes(), CAPITALS)

    def test_permissions_decide_what_is_replaced(self) -> None:
        def run(*command: str) -> tuple[int, bytes]:
            result = subprocess.run(
                command, input=CAPITALS, capture_output=True, preexec_fn=obey_permissions
            )
            return result.returncode, result.stderr

        Path("secret").write_bytes(b"text")
        os.chmod("secret", 0)
        if run("cat", "secret")[0] == 0:
            self.skipTest("this user can read any file")
        self.assertEqual(run(HTRIE, "build", "secret"), (2, b"htrie: secret: Permission denied\n"))
        self.assertEqual(os.path.getsize("secret"), 4)

        Path("image").touch()
        os.mkdir("links")
        os.symlink("../image", "links/image")
        os.chmod("links", 0o555)
        self.assertEqual(run(HTRIE, "build", "links/image"), (0, b""))
        self.assertEqual(self.output("get", "image", "pe"), b"Lima\n")
        os.chmod("links", 0o755)
        os.remove("image")
        self.refused("links/image: is a link to nothing", "build", "links/image")

    def test_a_bad_image_is_named_for_what_it_is(self) -> None:
        image = self.built(CAPITALS)
        for data, message in {
            CAPITALS: "not an htrie image",
            image[:-1]: "truncated",
            image.replace(b"Paris", b"Nancy"): "corrupt",
        }.items():
            Path("image").write_bytes(data)
            self.refused(message, "verify", "image")
        Path("image").write_bytes(image.replace(b"\2\x08fi", b"\x7f\x08fi"))
        self.refused("corrupt", "list", "image")
        self.refused("corrupt", "info", "image")

    def test_a_whole_listing_finds_all_that_verify_does(self) -> None:
        image = self.built(b"".join(b"key%d\tvalue\n" % n for n in range(5000)))
        for damaged in (image[:8192] + bytes(4096) + image[12288:],
                        image.replace(b"key77value", b"key77valve"),
                        image[:-9] + b"?" + image[-8:]):
            Path("image").write_bytes(damaged)
            for options in ("", "--keys", "--raw"):
                result = htrie("list", *options.split(), "image")
                self.assertEqual(result.returncode, 2)
                self.assertIn(b"corrupt", result.stderr)
                self.assertTrue(result.stdout.startswith(b"key0"))

    def test_a_full_disk_is_reported(self) -> None:
        self.output("build", "image", text=CAPITALS)
        with open("/dev/full", "wb") as full:
            for arguments in (["list", "image"], ["build", "-", os.devnull]):
                result = subprocess.run([HTRIE, *arguments], stdout=full, stderr=subprocess.PIPE)
                self.assertEqual(result.returncode, 2)
                self.assertIn(b"standard output: No space left", result.stderr)
        result = subprocess.run(
            [HTRIE, "build", "image"], input=b"k" * 900000, capture_output=True,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (500000, 500000)),
        )
        self.assertEqual(result.returncode, 2)
        self.assertIn(b"image: File too large", result.stderr)
        self.assertEqual(self.output("get", "image", "pe"), b"Lima\n")

    def test_a_terminal_gets_progress_but_never_an_image(self) -> None:
        Path("text").write_bytes(CAPITALS)
        screen, terminal = pty.openpty()
        subprocess.run([HTRIE, "build", "image", "text"], stderr=terminal, check=True)
        result = subprocess.run([HTRIE, "build", "-", "text"], stdout=terminal, stderr=terminal)
        shown = b""
        while not shown.endswith(b"\n"):
            shown += os.read(screen, 4096)
        os.close(screen)
        os.close(terminal)
        self.assertEqual(result.returncode, 2)
        self.assertRegex(shown, rb"read 3 lines \(100%\).*writing.*\r +\r.*is a terminal")


class PythonReaderAndWriter(InFolder):
    def read(self, image: Path, *keys: bytes) -> dict[bytes, bytes]:
        command = [sys.executable, str(READER), str(image), *(key.hex() for key in keys)]
        lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        pairs = re.findall(r"^(\w*) (?!absent)(\w*)$", lines, re.MULTILINE)
        return {bytes.fromhex(key): bytes.fromhex(value) for key, value in pairs}

    def check_lookups(self, image: Path, entries: dict[bytes, bytes]) -> None:
        others = [key[:-1] + b"?" for key in entries]
        self.assertEqual(self.read(image, b"", *entries, *others), entries)

    def test_it_reads_the_golden_files(self) -> None:
        self.assertEqual(len(GOLDEN), 8)
        for image in GOLDEN:
            entries = self.read(image)
            self.check_lookups(image, entries)
            text = image.with_suffix(".txt").read_bytes()
            self.assertEqual(self.built(as_lines(entries), "--pairs"), self.built(text, "--pairs"))
            self.assertEqual(self.output("list", image), text)

    def test_it_reads_what_the_builder_writes(self) -> None:
        dice = random.Random(1)
        entries = {
            dice.randbytes(dice.randrange(40)): dice.randbytes(dice.choice((0, 8, 200)))
            for _ in range(2000)
        }
        self.output("build", "--align=4", "image", text=as_lines(entries))
        self.assertEqual(list(self.read(Path("image")).items()), sorted(entries.items()))
        self.check_lookups(Path("image"), entries)

    def test_the_writer_gives_the_builders_bytes(self) -> None:
        dice = random.Random(2)
        for count, align in ((0, 1), (1, 4096), (9, 1), (10, 2), (17, 64), (3000, 8)):
            entries = {dice.randbytes(2 + n % 40): dice.randbytes(n % 130) for n in range(count)}
            if count == 17:
                entries |= {b"k" * n: b"v" * n for n in (0, 1025, 4095, 4096, 4097, 8192, 16384)}
            built = self.built(as_lines(entries), "--pairs", f"--align={align}")
            self.assertEqual(write_image(entries, align), built, count)
        wide = HERE / "golden/wide.img"
        align = int.from_bytes(wide.read_bytes()[72:76], "little")
        self.assertEqual(write_image(self.read(wide), align, width=6), wide.read_bytes())


if __name__ == "__main__":
    unittest.main()
