#!/usr/bin/env python3
"""Turn the examples in a manual page or a header into programs, and check what they print.

In Markdown, each ```c block is a program, or the body of its main, and the ```text block after it
is its output. Each "$" command in a ```console block that uses a program of docs/examples is
followed by its output. In a header, each indented block in a comment is run on a small map.

    examples.py count FILE                 the number of programs
    examples.py extract FILE N OUTPUT.c    write the N-th
    examples.py run FILE N PROGRAM         run it and compare
    examples.py console FILE PROGRAM...    run the commands that use those programs, and compare
"""

import os
import re
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple, Optional

INCLUDES = """#include <htrie/concurrent.h>
#include <htrie/image.h>
#include <htrie/ordered.h>
#include <htrie/persistent.h>
#include <htrie/typed.h>
#include <stdlib.h>
#include <string.h>
"""


class Example(NamedTuple):
    code: str
    output: Optional[str]


def in_main(body: str) -> str:
    return f"{INCLUDES}int main(void)\n{{\n{body}return 0;\n}}\n"


def page_examples(text: str) -> list[Example]:
    examples = []
    for match in re.finditer(r"^```c\n(.*?)^```\n+(?:```text\n(.*?)^```)?", text, re.S | re.M):
        code, output = match.groups()
        if output is None:
            sys.exit(f"this example needs a ```text block with its output:\n{code}")
        examples.append(Example(code if "int main(" in code else in_main(code), output))
    return examples


def header_examples(text: str, kind: str) -> list[Example]:
    examples = []
    for block in re.findall(r"(?:^ \*     .*\n)+", text, re.M):
        body = re.sub(r"^ \*", "", block, flags=re.M)
        create = "" if "_create(" in body else f"{kind}_create(NULL, &map);\n"
        fill = f'{kind}_set(map, name, len, "value");\n' if create else ""
        before = f'{kind} *map;\nconst char *name = "key";\nsize_t len = 3;\n{create}{fill}'
        after = f"if ({kind}_count(map) != {1 if create else 0})\nreturn 1;\n"
        after += f"{kind}_destroy(map);\n(void)name, (void)len;\n"
        greet = "#define greet(user) puts((const char *)(user))\n"
        examples.append(Example(greet + in_main(before + body + after), None))
    return examples


def typed_example(text: str) -> Example:
    """Its blocks are declarations, and the prototypes must agree with those that they make."""
    code = "".join(re.findall(r"^ \*     (.*\n)", text, re.M))
    for placeholder, real in ((r"\bname", "scores"), (r"\bK\b", "uint32_t"), (r"\bV\b", "double")):
        code = re.sub(placeholder, real, code)
    before = f"{INCLUDES}struct cell {{ int row, column; }};\n"
    return Example(f"{before}{code}int main(void) {{ return (int)scores_count(NULL); }}\n", None)


def examples_in(path: Path) -> list[Example]:
    if path.suffix == ".md":
        return page_examples(path.read_text())
    if path.stem == "typed":
        return [typed_example(path.read_text())]
    kind = "htrie" if path.stem == "htrie" else f"htrie_{path.stem}"
    return header_examples(path.read_text(), kind)


def expect(command: list[str], wanted: Optional[str], path: Optional[str] = None) -> None:
    environment = dict(os.environ, PATH=path or os.environ["PATH"])
    output = subprocess.run(
        command, check=True, stdout=subprocess.PIPE, text=True, env=environment
    ).stdout
    if wanted is not None and output != wanted:
        sys.exit(f"{command[-1]} printed:\n{output}\nbut the page says:\n{wanted}")


def run_console(page: Path, programs: list[Path]) -> None:
    path = f"{programs[0].resolve().parent}{os.pathsep}{os.environ['PATH']}"
    ran = 0
    for block in re.findall(r"^```console\n(.*?)^```", page.read_text(), re.S | re.M):
        for command, output in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.M):
            if any(program.name in command.split() for program in programs):
                expect(["bash", "-o", "pipefail", "-c", command], output, path)
                ran += 1
    if ran == 0:
        sys.exit(f"{page} runs no example")


def main(verb: str, file: str, *rest: str) -> None:
    if verb == "count":
        print(len(examples_in(Path(file))))
    elif verb == "extract":
        Path(rest[1]).write_text(examples_in(Path(file))[int(rest[0])].code)
    elif verb == "run":
        expect([os.path.abspath(rest[1])], examples_in(Path(file))[int(rest[0])].output)
    elif verb == "console":
        run_console(Path(file), [Path(name) for name in rest])
    else:
        sys.exit(__doc__)


if __name__ == "__main__":
    main(*sys.argv[1:])
