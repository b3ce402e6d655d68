"""compile.py INCLUDE COMPILER...: typed code compiles cleanly, and each mistake does not."""
import os
import subprocess
import sys

INCLUDE, *COMPILER = sys.argv[1:]
STRICT = ["-Wall", "-Wextra", "-Wconversion", "-Wsign-conversion", "-Wshadow", "-Wcast-qual",
          "-Wundef", "-Wfloat-equal", "-Werror"]

PROGRAM = """
#include "every_kind.h"
%s
int use(scores *s, longs *l, symbols *y, scope *p, counters *c, words *w, int *i, long *n);
int use(scores *s, longs *l, symbols *y, scope *p, counters *c, words *w, int *i, long *n)
{
    (void)s, (void)l, (void)y, (void)p, (void)c, (void)w, (void)i, (void)n;
    %s;
    return 0;
}
"""

# Each mistake stands beside the line that was meant, which shows that nothing else is at fault.
CALLS = [
    ("scores_count(s)", "scores_count(l)"),
    ("scores_set(s, 1, 2)", 'scores_set(s, "one", 2)'),
    ("longs_set(l, 1, *i)", "longs_set(l, 1, i)"),
    ("longs_take(l, 1, n)", "longs_take(l, 1, i)"),
    ('symbols_remove(y, "a")', "symbols_remove(y, 1)"),
    ("n = longs_get(l, 1)", "i = longs_get(l, 1)"),
    ('*i = *scope_get(p, "a")', '*scope_get(p, "a") = 1'),
    ("*i = *counters_get(c, 1)", "*counters_get(c, 1) = 1"),
    ('words_add(w, "a")', 'words_add(w, "a", 1)'),
    ("{ longs_iter a = longs_iterate(l); longs_iter_next(&a); }",
     "{ longs_iter a = longs_iterate(l); scores_iter_next(&a); }"),
]
DECLARATIONS = [
    ("HTRIE_DEFINE_SET(b, double)", "HTRIE_DEFINE_SET(b, struct padded, height)"),
    ("HTRIE_DEFINE_SET(d, struct padded, id)",
     "HTRIE_DEFINE_SET(d, struct padded, weight, weight, weight, weight)"),
    ("HTRIE_DEFINE_SET(map, int)", "HTRIE_DEFINE_SET(b, long double)"),
]


def compiles(
    language: list[str], flags: list[str], declaration: str, call: str
) -> tuple[bool, str]:
    command = [*COMPILER, *language, "-pedantic-errors", *flags, "-I", INCLUDE,
               "-I", os.path.dirname(os.path.abspath(__file__)), "-"]
    result = subprocess.run(command, input=PROGRAM % (declaration, call), text=True,
                            capture_output=True)
    return result.returncode == 0, result.stderr


def main() -> None:
    failures = []
    for language, more in ((["-x", "c", "-std=c99"], ["-Wstrict-prototypes"]),
                           (["-x", "c++", "-std=c++11"],
                            ["-Wold-style-cast", "-Wzero-as-null-pointer-constant"])):
        good, errors = compiles(language, [*STRICT, *more, "-O2", "-c", "-o", os.devnull],
                                "\n".join(right for right, _ in DECLARATIONS),
                                ";\n".join(right for right, _ in CALLS))
        if not good:
            failures.append(errors)
        mistakes = [(wrong, "") for _, wrong in DECLARATIONS] + [("", wrong) for _, wrong in CALLS]
        failures += [f"{language[1]} accepts {''.join(mistake)}" for mistake in mistakes
                     if compiles(language, ["-fsyntax-only"], *mistake)[0]]
    sys.exit("\n".join(failures) or 0)


main()
