"""Lay out the manual: a page for each group of functions, and an overview of each header."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import roff
from examples import Example
from headers import Functions, Header, HeaderError, Type
from results import split_results

LIBRARY = r"libhtrie; compile and link with \fBpkg\-config \-\-cflags \-\-libs htrie\fR"
NEIGHBOURS = 6
# A call on one key of a container, which reports a status.
KEYED_CALL = re.compile(r"(?=.*htrie_status).*\*map, (const void \*|const char \*|uint\d+_t )key\b")


@dataclass(frozen=True)
class Manual:
    edition: roff.Edition
    headers: list[Header]
    examples: dict[str, Example]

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
        description, results = split_results(group)
        return {
            "NAME": rf"{', '.join(group.names)} \- {roff.phrase(group.summary)}",
            "LIBRARY": LIBRARY,
            "SYNOPSIS": f".nf\n.B #include <{header.include}>\n.PP\n{declarations}\n.fi",
            "DESCRIPTION": "\n".join(
                [roff.paragraphs(description, mentioned), *map(self.type_entry, callbacks)]
            ),
            "RETURN VALUE": roff.paragraphs(results, mentioned) + self.statuses(results),
            "ERRORS": self.common_errors() if any(map(KEYED_CALL.match, group.prototypes)) else "",
            "EXAMPLES": self.example(group),
            "SEE ALSO": roff.see_also(
                mentioned
                | dict.fromkeys(self.relatives(header, group), 3)
                | {self.headers[0].name: 7, header.name: 7}
            ),
        }

    def statuses(self, results: str) -> str:
        """The meaning of each error that the text names."""
        meanings = {n: text for h in self.headers for t in h.types for n, text in t.members.items()}
        errors = dict.fromkeys(re.findall(r"\bHTRIE_E(?!XISTS)[A-Z]+\b", results))
        return "".join(f"\n.TP\n.B {n}\n{self.prose(meanings[n])}" for n in errors if n in meanings)

    def common_errors(self) -> str:
        """The errors of every call on a key, which the first header states once."""
        for paragraph in self.headers[0].text.split("\n\n"):
            if paragraph.startswith("Errors "):
                return self.prose(paragraph)
        raise HeaderError(f'{self.headers[0].include} has no paragraph that opens with "Errors"')

    def example(self, group: Functions) -> str:
        for name in group.names:
            if name in self.examples:
                text, program, output = self.examples[name]
                parts = [self.prose(text), roff.code(program), "It prints:", roff.code(output)]
                return "\n.PP\n".join(parts)
        return ""

    def relatives(self, header: Header, group: Functions) -> set[str]:
        """The nearest pages on the same topic, and the same verbs of the other containers."""
        topic = [g for g in header.functions if g.topic == group.topic]
        at = topic.index(group)
        near = sorted(topic, key=lambda g: abs(topic.index(g) - at))[1 : 1 + NEIGHBOURS]
        verb = group.names[0].removeprefix(header.name)
        same = " ".join([f"{header.name}_create", *(h.name + verb for h in self.headers)])
        return ({g.names[0] for g in near} | set(self.functions_in(same))) - set(group.names)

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
