"""Tell what a comment says of a call's result from what it says of the call."""

import re

from headers import Functions

# From a sentence that opens like this to the end of its paragraph, the subject is the result.
OPENING = re.compile(
    r"(?:^|(?<=\. ))(?:Returns|"
    r"(?:It|They|Each|Both|All|The \w+|htrie_\w+(?:,? (?:and )?htrie_\w+)*)"
    r" returns?)\b"
)
STATUS = "HTRIE_OK or another outcome, which is positive, or an error, which is negative"


def by_type(group: Functions) -> str:
    """What the prototypes alone can tell."""
    kinds: dict[str, list[str]] = {}
    for name, prototype in zip(group.names, group.prototypes):
        result = prototype.partition(f"{name}(")[0].strip()
        known = {"void": "no value", "htrie_status": STATUS}
        kinds.setdefault(known.get(result, f"the `{result}` described above"), []).append(name)
    return " ".join(
        f"{', '.join(names)} {'returns' if len(names) == 1 else 'return'} {kind}."
        for kind, names in kinds.items()
    )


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
    return "\n\n".join(description), "\n\n".join(results) or by_type(group)
