#!/usr/bin/env python3
"""Filter a compilation database to one command a file, so that clang-tidy reads each once."""

import json
import sys


def main() -> None:
    first = {entry["file"]: entry for entry in reversed(json.load(sys.stdin))}
    json.dump(list(first.values()), sys.stdout, indent=1)


if __name__ == "__main__":
    main()
