"""Turn the prose and the C of a header into man(7) markup."""

import os
import re
import textwrap
import time
from dataclasses import dataclass
from pathlib import Path

WIDTH = 71  # what a terminal of 80 columns leaves inside a section
WORD = re.compile(r"`([^`]+)`|(<htrie[\w/]*\.h>|\b(?:htrie|HTRIE)_\w+)")


@dataclass(frozen=True)
class Edition:
    version: str
    date: str

    def page(self, name: str, number: int, sections: dict[str, str]) -> str:
        lines = [
            r'.\" Generated from the source of libhtrie. Edit that.',
            f'.TH {name.upper()} {number} {self.date} "libhtrie {self.version}" libhtrie',
            ".nr HY 0",  # or groff turns hyphenation back on after each example
            ".nh",
            ".ad l",
        ]
        lines += [f".SH {title}\n{body}" for title, body in sections.items() if body]
        return "\n".join(lines) + "\n"


def date_of(sources: list[Path]) -> str:
    """When they last changed, unless a reproducible build says otherwise."""
    changed = os.environ.get("SOURCE_DATE_EPOCH") or max(path.stat().st_mtime for path in sources)
    return time.strftime("%Y-%m-%d", time.gmtime(int(changed)))


def escape(text: str) -> str:
    """Keep a hyphen inside a word; make any other a minus, which can be pasted into a program."""
    text = re.sub(r"(?<![A-Za-z0-9])-|-(?![A-Za-z0-9])", r"\\-", text.replace("\\", r"\e"))
    return re.sub(r"^(?=[.'])", r"\\&", text, flags=re.MULTILINE)


def phrase(sentence: str) -> str:
    """A summary as the NAME section wants it."""
    return escape(sentence[0].lower() + sentence[1:].removesuffix("."))


def code(text: str) -> str:
    return f".EX\n{escape(text)}\n.EE"


def wrap_declaration(declaration: str) -> str:
    """Break after commas, under the first parameter if they all fit there."""
    head, _, rest = " ".join(declaration.split()).rpartition("(")
    parameters = rest.replace(", ", ",\n").splitlines()
    indent = len(head) + 1
    lines = [f"{head}({parameters[0]}"]
    if indent + max(map(len, parameters)) > WIDTH:
        indent = 8
        lines = [f"{head}(", " " * indent + parameters[0]]
    for parameter in parameters[1:]:
        if len(lines[-1]) + 1 + len(parameter) <= WIDTH:
            lines[-1] += " " + parameter
        else:
            lines.append(" " * indent + parameter)
    return "\n".join(lines)


def prototype(declaration: str) -> str:
    """Bold, with the names of the parameters in italics."""
    text = escape(wrap_declaration(declaration))
    text = re.sub(r"(?<=[ *])(\w+)(?=(\[\w*\])?[,)])", r"\\fI\1\\fB", text)
    return "\n".join(rf"\fB{line}\fR" for line in text.splitlines())


def paragraphs(text: str, references: dict[str, int]) -> str:
    """`references` gives the manual section of each name to write as a cross-reference."""

    def mark(word: re.Match[str]) -> str:
        if word[1]:
            return rf"\fI{word[1]}\fR"
        section = f"({references[word[2]]})" if word[2] in references else ""
        return rf"\fB{word[2]}\fR{section}"

    def paragraph(lines: str) -> str:
        if lines.startswith("    "):
            return f".RS 4\n{code(textwrap.dedent(lines))}\n.RE"
        sentences = re.sub(r"(?<=\.) ", "\n", " ".join(lines.split()))
        return WORD.sub(mark, escape(sentences))

    return "\n.PP\n".join(paragraph(lines) for lines in text.split("\n\n") if lines)


def see_also(references: dict[str, int]) -> str:
    ordered = sorted(references, key=lambda name: (references[name], name))
    return ",\n".join(f".BR {escape(name)} ({references[name]})" for name in ordered)
