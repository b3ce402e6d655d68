#!/usr/bin/env python3
"""usage: suite_targets.py BUILD SUITE: print the ninja targets that a meson test suite needs."""

import json
import sys
from pathlib import Path


def main() -> None:
    build, suite = Path(sys.argv[1]), sys.argv[2]
    tests = json.loads((build / "meson-info/intro-tests.json").read_text())
    chosen = [test for test in tests if f"htrie:{suite}" in test["suite"]]
    wanted = {name for test in chosen for name in test["depends"]}
    for target in json.loads((build / "meson-info/intro-targets.json").read_text()):
        if target["id"] in wanted:
            print(Path(target["filename"][0]).resolve().relative_to(build.resolve()))


if __name__ == "__main__":
    main()
