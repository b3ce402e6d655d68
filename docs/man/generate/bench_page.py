"""usage: bench_page.py VERSION HELP: print htrie-bench(1), given a file with its --help."""

import re
import sys
from pathlib import Path

import roff

# Two spaces part a term from its description, which may go on in deeply indented lines.
TERM = re.compile(r"^ {2,6}(\S.*?) {2,}(\S.*(?:\n {8,}\S.*)*)", re.MULTILINE)
USAGE = re.compile(r"^(?:Usage|  or): +(\S+) (.*)\n", re.MULTILINE)


def literal(text: str) -> str:
    """Text for a command line, in which every hyphen is a minus."""
    return text.replace("-", r"\-")


def prose(text: str) -> str:
    return roff.escape(" ".join(text.split()))


def body(text: str) -> str:
    if not text.startswith(" "):
        return prose(text)
    if TERM.match(text) is None:
        return "\n.br\n".join(literal(line.strip()) for line in text.splitlines())
    return "\n".join(
        f".TP\n\\fB{literal(term)}\\fR\n{prose(about)}" for term, about in TERM.findall(text)
    )


def sections(help_text: str) -> dict[str, str]:
    """A paragraph that opens with "Title:" is a section, or with "Title in name:" part of one."""
    usages = (rf"\fB{literal(name)}\fR {literal(rest)}" for name, rest in USAGE.findall(help_text))
    found = {
        "NAME": r"htrie\-bench \- compare libhtrie with other containers",
        "SYNOPSIS": "\n.br\n".join(usages),
    }
    for paragraph in USAGE.sub("", help_text).strip().split("\n\n"):
        first, _, rest = paragraph.partition("\n")
        if first.endswith(":"):
            title, _, part = first.removesuffix(":").partition(" in ")
            text = f".SS {literal(part)}\n{body(rest)}" if part else body(rest)
        else:
            title = "DESCRIPTION"
            text = f".PP\n{prose(paragraph)}" if title in found else prose(paragraph)
        found[title.upper()] = f"{found.get(title.upper(), '')}\n{text}".lstrip()
    return found | {"SEE ALSO": roff.see_also({"htrie": 7})}


def main() -> None:
    version, path = sys.argv[1], Path(sys.argv[2])
    edition = roff.Edition(version, roff.date_of([path]))
    sys.stdout.write(edition.page("htrie-bench", 1, sections(path.read_text())))


if __name__ == "__main__":
    main()
