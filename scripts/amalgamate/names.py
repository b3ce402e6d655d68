"""Find the names that a C file defines at file scope, and rename them."""

import re
from collections.abc import Iterator
from typing import NamedTuple

TOKEN = re.compile(
    r"""/\*.*?\*/|//[^\n]*|L?"(?:\\.|[^"\\\n])*"|L?'(?:\\.|[^'\\\n])*'|\w+|->|\S""", re.DOTALL
)
DIRECTIVE = re.compile(r"^[ \t]*#(?:.*\\\n)*.*", re.MULTILINE)
MACRO = re.compile(r"^[ \t]*#[ \t]*define[ \t]+(\w+)", re.MULTILINE)
TAG_KEYWORDS = ("struct", "union", "enum")
# Words whose parentheses hold no declarator: macros, attributes, _Atomic and the like.
NOT_A_DECLARATOR = re.compile(r"[A-Z_][A-Z0-9_]*|_[A-Z_]\w*|alignas|static_assert")
CLOSER = {"(": ")", "[": "]", "{": "}"}


class Name(NamedTuple):
    word: str
    is_tag: bool = False


def is_comment(token: str) -> bool:
    return token.startswith(("/*", "//"))


def without_comments(text: str) -> str:
    return TOKEN.sub(lambda token: " " if is_comment(token[0]) else token[0], text)


def past_group(words: list[str], start: int) -> int:
    """The index after the bracket that closes the one at `start`."""
    depth = 0
    for at in range(start, len(words)):
        depth += (words[at] == words[start]) - (words[at] == CLOSER[words[start]])
        if depth == 0:
            return at + 1
    return len(words)


def skip_to(words: list[str], at: int, stops: tuple[str, ...]) -> int:
    while at < len(words) and words[at] not in stops:
        at = past_group(words, at) if words[at] in CLOSER else at + 1
    return at


def declared(words: list[str]) -> Iterator[Name]:
    at = 0
    in_struct = 0  # where members are not names, but tags and enumerators still are
    while at + 1 < len(words):
        word, following = words[at], words[at + 1]
        if word in TAG_KEYWORDS:
            at += 1
            while NOT_A_DECLARATOR.fullmatch(words[at]):
                at = past_group(words, at + 1) if words[at + 1] == "(" else at + 1
            if words[at] != "{":
                at += 1
                if words[at] == "{":
                    yield Name(words[at - 1], is_tag=True)
            if words[at] == "{" and word == "enum":
                while words[at] != "}" and words[at + 1] != "}":
                    yield Name(words[at + 1])
                    at = skip_to(words, at + 1, (",", "}"))
                at = skip_to(words, at, ("}",)) + 1
            elif words[at] == "{":
                in_struct, at = in_struct + 1, at + 1
        elif word == "}":
            in_struct, at = in_struct - 1, at + 1
        elif word == "=":
            at = skip_to(words, at, (",", ";"))
        elif following == "(" and NOT_A_DECLARATOR.fullmatch(word):
            at = past_group(words, at + 1)
        elif ["(", "*"] in (words[at : at + 2], words[at + 1 : at + 3]):
            at += 1  # past a result type, and into the declarator of a pointer to a function
        elif word in CLOSER:
            at = past_group(words, at)
        else:
            if not in_struct and word.isidentifier() and following in tuple("()[=,;"):
                yield Name(word)
            at += 1


def defined_in(text: str) -> set[Name]:
    """Functions, variables, types, tags, enumerators and macros, in every branch of an #if."""
    text = without_comments(text)
    macros = {Name(word) for word in MACRO.findall(text)}
    return macros | set(declared(TOKEN.findall(DIRECTIVE.sub("", text)) + [";"]))


def members_and_tags(text: str) -> set[str]:
    return set(re.findall(r"(?:\.|->|\b(?:struct|union|enum) +)(\w+)", text))


def renamed(text: str, new_names: dict[Name, str]) -> str:
    """Members keep their names. A local variable that hides a name changes along with it."""
    tokens = [token for token in TOKEN.finditer(text) if not is_comment(token[0])]
    words = [token[0] for token in tokens] + ["", "", ""]
    open_brackets = [""]  # each is "members", "offsetof", or the bracket itself
    pieces, copied = [], 0
    for at, token in enumerate(tokens):
        word, before, after = words[at], words[at - 1], words[at + 1]
        head = [w for w in words[max(at - 3, 0) : at] if not w.isupper()][-2:]
        if word == "{" and {"struct", "union"} & set(head) and before.isidentifier():
            open_brackets.append("members")
        elif word in CLOSER:
            open_brackets.append("offsetof" if before == "offsetof" else word)
        elif word in CLOSER.values() and len(open_brackets) > 1:
            open_brackets.pop()
        is_member = (
            before in (".", "->")
            or (open_brackets[-1] == "members" and after in (";", ",", "[", ":"))
            or (open_brackets[-2:] == ["members", "("] and words[at - 2 : at] == ["(", "*"])
            or (open_brackets[-1] == "offsetof" and before == ",")
        )
        name = Name(word, is_tag=bool(head) and head[-1] in TAG_KEYWORDS and not word.isupper())
        if name in new_names and not is_member:
            pieces += [text[copied : token.start()], new_names[name]]
            copied = token.end()
    return "".join(pieces) + text[copied:]
