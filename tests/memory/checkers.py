"""Run tests/memory/user.c under a memory checker, and check what the checker says.

usage: checkers.py (asan | valgrind) PROGRAM
"""
import subprocess
import sys

VALGRIND = ["valgrind", "--quiet", "--error-exitcode=9", "--leak-check=full",
            "--errors-for-leak-kinds=definite,indirect,possible"]
REPORTS = {"asan": "use-after-poison", "valgrind": "Invalid write of size 8"}


def main(checker: str, program: str) -> int:
    command = [*VALGRIND, program] if checker == "valgrind" else [program]
    cases = [(container, "malloc", act)
             for container in ("map", "packed", "ordered", "persistent", "concurrent")
             for act in ("touch", "keep")]
    cases += [("map", "arena", "touch"), ("ordered", "arena", "destroy"),
              ("ordered-packed", "malloc", "keep"), ("ordered-packed", "arena", "destroy")]
    failures = 0
    for case in cases:
        run = subprocess.run([*command, *case], capture_output=True, text=True, check=False)
        if case[2] == "touch":
            good = run.returncode != 0 and run.stderr.count(REPORTS[checker]) >= 1
        else:
            good = run.returncode == 0 and run.stderr == ""
        if not good:
            failures += 1
            print(*case, f"ended with {run.returncode}:\n{run.stderr}", file=sys.stderr)
    print(f"{len(cases) - failures} passed, {failures} failed")
    return failures != 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
