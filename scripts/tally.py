#!/usr/bin/env python3
"""Add up the cmocka tests in meson's JSON log, and print "N passed, N failed"."""

import json
import re
import sys
from pathlib import Path


def tally(log: Path) -> tuple[int, int]:
    passed = failed = 0
    for line in log.read_text().splitlines():
        program = json.loads(line)
        started = len(re.findall(r"^\[ RUN      \]", program["stdout"], re.MULTILINE))
        good = len(re.findall(r"^\[       OK \]", program["stdout"], re.MULTILINE))
        if program["result"] in ("OK", "EXPECTEDFAIL"):
            passed += good if started else 1
        else:
            passed += good
            failed += max(started - good, 1)
    return passed, failed


def main() -> int:
    log = Path(sys.argv[1])
    if not log.exists():
        print(f"no test ran: there is no {log}", file=sys.stderr)
        return 1
    passed, failed = tally(log)
    print(f"{passed} passed, {failed} failed")
    return 0 if passed and not failed else 1


if __name__ == "__main__":
    sys.exit(main())
