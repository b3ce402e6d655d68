"""Write the manual pages of the public headers, into DIRECTORY/man3 and DIRECTORY/man7."""

import argparse
import shutil
import sys
from pathlib import Path

from examples import read_examples
from headers import HeaderError, read_header
from pages import Manual
from roff import Edition, date_of


def main() -> None:
    parser = argparse.ArgumentParser(prog="generate", description=__doc__)
    parser.add_argument("version", metavar="VERSION")
    parser.add_argument("directory", metavar="DIRECTORY", type=Path)
    parser.add_argument("headers", metavar="HEADER", type=Path, nargs="+", help="htrie.h first")
    arguments = parser.parse_args()

    headers = []
    for path in arguments.headers:
        try:
            headers.append(read_header(path))
        except (HeaderError, OSError) as error:
            sys.exit(f"{path}: {error}")
    examples = read_examples(Path(__file__).parent.parent / "examples.md")
    functions = {name for h in headers for group in h.functions for name in group.names}
    if unknown := examples.keys() - functions:
        sys.exit(f"examples.md: no header has {', '.join(sorted(unknown))}")
    edition = Edition(arguments.version, date_of(arguments.headers))

    try:
        files = list(Manual(edition, headers, examples).files())
    except HeaderError as error:
        sys.exit(str(error))

    for section in ("man3", "man7"):
        shutil.rmtree(arguments.directory / section, ignore_errors=True)
        (arguments.directory / section).mkdir(parents=True)
    for name, text in files:
        (arguments.directory / name).write_text(text)


if __name__ == "__main__":
    main()
