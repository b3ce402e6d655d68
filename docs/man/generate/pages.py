"""Lay out the manual: a page for each group of functions, and an overview of each header."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import roff
from headers import Functions, Header, Type

LIBRARY = r"libhtrie; compile and link with \fBpkg\-config \-\-cflags \-\-libs htrie\fR"


@dataclass(frozen=True)
class Manual:
    edition: roff.Edition
    headers: list[Header]

    def files(self) -> Iterator[tuple[str, str]]:
        """The path and the text of every file. Each name without a page includes its page."""
        for header in self.headers:
            names = [header.name] + [t.name for t in header.types if t.name != header.name]
            yield from self.page(names, 7, self.overview(header))
            for group in header.functions:
                yield from self.page(group.names, 3, self.function_page(header, group))

    def page(
        self, names: list[str], number: int, sections: dict[str, str]
    ) -> Iterator[tuple[str, str]]:
        path = f"man{number}/{names[0]}.{number}"
        yield path, self.edition.page(names[0], number, sections)
        for alias in names[1:]:
            yield f"man{number}/{alias}.{number}", f".so {path}\n"

    def functions_in(self, text: str) -> dict[str, int]:
        known = {name for h in self.headers for group in h.functions for name in group.names}
        return {word: 3 for word in re.findall(r"\w+", text) if word in known}

    def prose(self, text: str) -> str:
        return roff.paragraphs(text, self.functions_in(text))

    def function_page(self, header: Header, group: Functions) -> dict[str, str]:
        text = f"{group.summary}\n\n{group.text}"
        mentioned = {n: s for n, s in self.functions_in(text).items() if n not in group.names}
        words = set(re.findall(r"\w+", " ".join(group.prototypes)))
        callbacks = [t for h in self.headers for t in h.types if t.name in words and is_callback(t)]
        declarations = "\n".join(map(roff.prototype, group.prototypes))
        return {
            "NAME": rf"{', '.join(group.names)} \- {roff.phrase(group.summary)}",
            "LIBRARY": LIBRARY,
            "SYNOPSIS": f".nf\n.B #include <{header.include}>\n.PP\n{declarations}\n.fi",
            "DESCRIPTION": "\n".join(
                [roff.paragraphs(text, mentioned), *map(self.type_entry, callbacks)]
            ),
            "SEE ALSO": roff.see_also(mentioned | {self.headers[0].name: 7, header.name: 7}),
        }

    def type_entry(self, type_: Type) -> str:
        definition = type_.definition
        if is_callback(type_):
            definition = roff.wrap_declaration(definition)
        lines = [f".SS {type_.name}", roff.code(definition), ".PP", self.prose(type_.text)]
        for name, text in type_.members.items():
            lines += [".TP", f".{'B' if name.isupper() else 'I'} {name}", self.prose(text)]
        return "\n".join(lines)

    def overview(self, header: Header) -> dict[str, str]:
        index = [
            ".TP\n" + ", ".join(rf"\fB{name}\fR(3)" for name in group.names)
            + "\n" + roff.escape(group.summary)
            for group in header.functions
        ]
        return {
            "NAME": rf"{header.name} \- {roff.phrase(header.summary)}",
            "LIBRARY": LIBRARY,
            "SYNOPSIS": f".B #include <{header.include}>",
            "DESCRIPTION": self.prose(header.text),
            "MACROS": roff.code("\n".join(header.macros)) if header.macros else "",
            "TYPES": "\n".join(map(self.type_entry, header.types)),
            "FUNCTIONS": "\n".join(index),
            "SEE ALSO": roff.see_also(
                {"htrie-bench": 1} | {h.name: 7 for h in self.headers if h is not header}
            ),
        }


def is_callback(type_: Type) -> bool:
    return type_.name.endswith("_fn")
