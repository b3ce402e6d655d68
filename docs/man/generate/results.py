"""Tell what a comment says of a call's result from what it says of the call."""

import re

from headers import Functions, HeaderError

# From a sentence that opens like this to the end of its paragraph, the subject is the result.
OPENING = re.compile(
    r"(?:^|(?<=\. ))(?:Returns|"
    r"(?:It|They|Each|Both|All|The \w+|htrie_\w+(?:,? (?:and )?htrie_\w+)*)"
    r" returns?)\b"
)


def no_results(group: Functions) -> str:
    """Only the comment of functions that return nothing may be silent about that."""
    for name, prototype in zip(group.names, group.prototypes):
        if not prototype.startswith(f"void {name}("):
            raise HeaderError(f'the comment of {name} must say what it returns: "Returns ..."')
    return f"{' and '.join(group.names)} {'return' if group.names[1:] else 'returns'} no value."


def split_results(group: Functions) -> tuple[str, str]:
    """The text of DESCRIPTION, and that of RETURN VALUE."""
    description, results = [group.summary], []
    for paragraph in group.text.split("\n\n"):
        if not paragraph.startswith("    "):
            paragraph = " ".join(paragraph.split())
            if opening := OPENING.search(paragraph):
                results.append(paragraph[opening.start() :])
                paragraph = paragraph[: opening.start()].strip()
        description.append(paragraph)
    if not results:
        sentences = re.split(r"(?<=\.) ", " ".join(p for p in description if p[:1] != " "))
        results = [" ".join(s for s in sentences if re.search(r"\breturns?\b", s))]
    return "\n\n".join(description), "\n\n".join(results) or no_results(group)
