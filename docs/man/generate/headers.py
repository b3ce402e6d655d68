"""Read a public header: its opening comment, and what each /** */ comment covers."""

import re
import textwrap
from dataclasses import dataclass
from pathlib import Path

COMMENT = re.compile(r"/\*(.*?)\*/", re.DOTALL)
# A doc comment covers everything up to the next blank line.
DOCUMENTED = re.compile(r"^/\*\*(.*?)\*/\n(.*?)\n\n", re.DOTALL | re.MULTILINE)
FUNCTION = re.compile(r"^HTRIE_API ([^;(]*?(\w+)\([^;]*;)", re.MULTILINE)
MACRO = re.compile(r"^#define (?!HTRIE_API)HTRIE_\w+(?<!_)[ (](?:.*\\\n)*.*", re.MULTILINE)
MEMBER = re.compile(
    r"^(?: +/\*(?P<above>(?:(?!\*/)(?s:.))*)\*/\n)?"
    r" +[^/\n]*?(?P<name>\w+)(?: = [^,/\n]+,?|(?:\[\w+\])?;) *(?:/\*(?P<beside>.*)\*/)?$",
    re.MULTILINE,
)


class HeaderError(Exception):
    """The header breaks the conventions that the manual is made from."""


@dataclass(frozen=True)
class Functions:
    """Functions that share a comment, and so a page."""

    names: list[str]
    prototypes: list[str]
    summary: str
    text: str
    topic: int  # which of the header's ruled parts they are in


@dataclass(frozen=True)
class Type:
    name: str
    definition: str  # without its comments
    text: str
    members: dict[str, str]  # the comment of each member that has one


@dataclass(frozen=True)
class Header:
    include: str
    summary: str
    text: str
    macros: list[str]
    types: list[Type]
    functions: list[Functions]

    @property
    def name(self) -> str:
        return self.include.removesuffix(".h").replace("/", "_")


def prose(comment: str) -> str:
    lines = re.sub(r"^ +\*", "", comment, flags=re.MULTILINE)
    return textwrap.dedent(lines).strip()


def read_functions(text: str, code: str, topic: int) -> Functions:
    found = FUNCTION.findall(code)
    summary, _, rest = text.partition("\n\n")
    if "\n" in summary:
        raise HeaderError(f"the comment of {found[0][1]} must open with a one-line summary")
    prototypes = [" ".join(prototype.split()) for prototype, _ in found]
    return Functions([name for _, name in found], prototypes, summary, rest, topic)


def read_type(text: str, code: str) -> Type:
    code = code.replace(" HTRIE_INT_BASE_", "")
    bare = "\n".join(line.rstrip() for line in COMMENT.sub("", code).splitlines() if line.strip())
    name = re.search(r"htrie\w*(?=\)\(| \{|;)", bare)
    if name is None:
        raise HeaderError(f"neither a function nor a type: {code}")
    members = {
        member["name"]: prose(member["above"] or member["beside"])
        for member in MEMBER.finditer(code)
        if member["above"] or member["beside"]
    }
    return Type(name[0], bare, text, members)


def read_header(path: Path) -> Header:
    source = path.read_text().partition("/* ---- All that follows is private")[0]
    opening = COMMENT.match(source)
    if opening is None:
        raise HeaderError("there is no opening comment")
    title, _, text = prose(opening[1]).partition("\n\n")

    stray = re.search(r"^(HTRIE_API|typedef|enum|struct) .*", DOCUMENTED.sub("", source), re.M)
    if stray is not None:
        raise HeaderError(f"no /** */ comment covers: {stray[0]}")
    blocks = [
        (prose(block[1]), block[2], source.count("/* ---- ", 0, block.start()))
        for block in DOCUMENTED.finditer(source)
    ]
    return Header(
        include=path.as_posix().rpartition("include/")[2],
        summary=title.splitlines()[0].removeprefix("libhtrie: "),
        text=text,
        macros=[re.sub(r" *\\\n(?s:.*)", "", macro) for macro in MACRO.findall(source)],
        types=[read_type(text, code) for text, code, _ in blocks if not FUNCTION.search(code)],
        functions=[read_functions(*block) for block in blocks if FUNCTION.search(block[1])],
    )
