"""Join source files, and the private headers that they include, into one translation unit."""

import os
import re
import shlex
import subprocess
from dataclasses import dataclass, field
from pathlib import Path

from names import MACRO, Name, defined_in, members_and_tags, renamed

PRIVATE_INCLUDE = re.compile(r'^#include "(.*)".*\n', re.MULTILINE)
ANY_INCLUDE = re.compile(r"^#include .*\n", re.MULTILINE)
PUBLIC_INCLUDE = re.compile(r"^#include <(htrie[\w/]*\.h)>", re.MULTILINE)
# What the opening of the unit does once for all its files.
HOISTED = re.compile(
    r"^#(?:include <xxhash\.h>"
    r"|(?:define|undef) (?:XXH_INLINE_ALL|_\w+_SOURCE|_FILE_OFFSET_BITS)).*\n",
    re.MULTILINE,
)
# Names that are meant to be the same in every file.
EXTERNAL = re.compile(r"(htrie|HTRIE|hti)(_\w*)?|_\w+")


def preprocess(text: str, *options: str) -> str:
    command = [*shlex.split(os.environ.get("CC", "cc")), "-E", *options, "-x", "c", "-"]
    return subprocess.run(command, input=text, stdout=subprocess.PIPE, text=True, check=True).stdout


@dataclass
class Unit:
    root: Path
    stands_alone: bool  # whether it must build without the headers of the siblings
    texts: dict[Path, str] = field(default_factory=dict)
    new_names: dict[Path, dict[Name, str]] = field(default_factory=dict)
    taken: set[Name] = field(default_factory=set)

    def read(self, path: Path) -> str:
        if path not in self.texts:
            text = HOISTED.sub("", path.read_text(encoding="utf-8"))
            if self.stands_alone:
                text = re.sub(r"#include <(htrie/.*?)>", r'#include "../include/\1"', text)
            self.texts[path] = text
        return self.texts[path]

    def closure(self, path: Path, found: list[Path]) -> list[Path]:
        """Add the file to `found`, after every private header that it needs."""
        if path not in found:
            for name in PRIVATE_INCLUDE.findall(self.read(path)):
                folders = [path.parent, self.root / "src", *self.root.glob("subprojects/*")]
                header = next((f / name for f in folders if (f / name).exists()), Path(name))
                self.closure(header.resolve(), found)
            found.append(path)
        return found

    def expanded(self, path: Path) -> str:
        """The file's own code after its macros, which may paste new names together."""
        *headers, own = (ANY_INCLUDE.sub("", self.read(p)) for p in self.closure(path, []))
        marker = "\nthe_file_starts_here\n"
        return preprocess("".join(headers) + marker + own, "-P", "-w").partition(marker.strip())[2]

    def part(self, path: Path) -> str:
        """The file's text, with each name that another file has taken made its own."""
        text, is_source = self.read(path), path.suffix == ".c"
        expanded = self.expanded(path) if is_source else ""
        headers = self.closure(path, [])[:-1]
        inherited = {old: new for header in headers for old, new in self.new_names[header].items()}
        own = {n for n in defined_in(text) | defined_in(expanded) if not EXTERNAL.fullmatch(n.word)}
        # What a header declares and a source defines, such as an opaque struct, is one thing.
        seen = "".join(map(self.read, headers))
        own -= {n for n in own if n.is_tag and re.search(rf"\b(struct|union) {n.word}\b", seen)}
        # A plain word, such as `link`, may also be taken by a system header of another file.
        clashes = {n for n in own if n in self.taken or (is_source and n.word.isalpha())}
        # A macro may paste `get` into `get_any`, so such a family gets its prefix together.
        stems = tuple(f"{n.word}_" for n in clashes if not n.is_tag)
        clashes |= {n for n in own if is_source and n.word.startswith(stems)}
        self.taken |= own
        prefix = re.sub(r"\W", "_", f"{path.parent.name}_{path.stem}__")
        self.new_names[path] = {name: prefix + name.word for name in clashes}

        text = PUBLIC_INCLUDE.sub(r'#include "\1"', PRIVATE_INCLUDE.sub("", text))
        text = renamed(text, inherited | self.new_names[path])
        if is_source:
            # Only a macro can rename what the preprocessor pastes together.
            pasted = {n.word for n in clashes if not n.is_tag and "_" in n.word}
            pasted -= members_and_tags(expanded) | set(MACRO.findall(self.read(path)))
            text = "".join(f"#define {w} {prefix}{w}\n" for w in sorted(pasted)) + text
            text += "".join(f"#undef {w}\n" for w in sorted(set(MACRO.findall(text))))
        if has_windows_twin(path):
            text = f"#ifndef _WIN32\n{text}#endif\n"
        return f"\n/* ======== {path.relative_to(self.root).as_posix()} ======== */\n\n{text}"

    def join(self, sources: list[Path]) -> str:
        files: list[Path] = []
        for source in sources:
            self.closure(source, files)
        # The system's headers come last, where their macros can reach nothing else.
        files.sort(key=lambda p: (p.suffix == ".c", has_windows_twin(p), "_windows" in p.stem))
        return "".join(map(self.part, files))


def has_windows_twin(path: Path) -> bool:
    return path.with_stem(f"{path.stem}_windows").exists()
