"""compile.py INCLUDE LIBRARY COMPILER...: typed code builds cleanly, and no mistake compiles.

It tries C99, C11 and C++11, with the compiler given and with the other of GCC and Clang if that is
installed.
"""
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

INCLUDE, LIBRARY, *COMPILER = sys.argv[1:]
HERE = Path(__file__).resolve().parent
STRICT = ["-Wall", "-Wextra", "-Wconversion", "-Wsign-conversion", "-Wshadow", "-Wcast-qual",
          "-Wundef", "-Wfloat-equal", "-Wswitch-default", "-Werror"]
STRICT_C = ["-Wstrict-prototypes"]
STRICT_CXX = ["-Wold-style-cast", "-Wzero-as-null-pointer-constant"]

PRELUDE = """\
#define HTRIE_TYPED_VERSION 10200
#include "typed/every_kind.h"
typedef int four_ints[4];
struct wrapped { four_ints all; };
struct point { int x, y; };
struct wide { char c; } __attribute__((aligned(64)));
struct mixed {
    int x, y;
    struct point corner;
    struct padded pair[2];
    float grid[2][2];
    long double precise[2];
    int *pointer, *pointers[2];
};
union either { int32_t whole; int16_t half; char room[64]; };
struct sixty { char all[60]; };
struct nine { char a, b, c, d, e, f, g, h, i; };
#ifdef __cplusplus
struct derived : point { int z; };
HTRIE_DEFINE_ORDERED_SET(derived_keys, derived, z, x)
#endif
"""
PARAMETERS = ("scores *s, longs *l, symbols *y, scope *p, counters *c, words *w, tallies *t, "
              "int *i, long *n")

# Each mistake stands beside the line that was meant, which shows that nothing else is at fault.
CALLS = [
    ("scores_count(s)", "scores_count(l)"),
    ("scores_set(s, 1, 2)", 'scores_set(s, "one", 2)'),
    ("longs_set(l, 1, *i)", "longs_set(l, 1, i)"),
    ("longs_take(l, 1, n)", "longs_take(l, 1, i)"),
    ('symbols_remove(y, "a")', "symbols_remove(y, 1)"),
    ("*n = *longs_get(l, 1)", "i = longs_get(l, 1)"),
    ('*i = *scope_get(p, "a")', '*scope_get(p, "a") = 1'),
    ("*i = *counters_get(c, 1)", "*counters_get(c, 1) = 1"),
    ("uint64_t k = 1; uint32_t *v; tallies_get_many(t, 1, &k, &v)",
     "uint32_t k = 1; uint32_t *v; tallies_get_many(t, 1, &k, &v)"),
    ("int64_t k; longs_extract(l, 1, &k, n)", "longs_extract(l, 1, i, n)"),
    ("*n = *longs_next_slot(l, n)", "*n = *longs_next_slot(l, i)"),
    ('words_add(w, "a")', 'words_add(w, "a", 1)'),
    ("longs_iter a = longs_iterate(l); longs_iter_next(&a)",
     "longs_iter a = longs_iterate(l); scores_iter_next(&a)"),
]
# The macro, the arguments that were meant, the wrong ones, and what the compiler must say of those.
DECLARATIONS = [
    ("MAP", "int, struct wrapped", "int, four_ints", "wrap_an_array_value"),
    ("STR_MAP", "int *", "four_ints", "wrap_an_array_value"),
    ("MAP", "int, long double", "int, struct wide", "over_aligned"),
    ("PACKED_MAP", "int32_t, struct sixty", "int64_t, struct sixty", "at_most_64_bytes"),
    ("PACKED_SET", "union either, whole", "struct mixed, x", "at_most_64_bytes"),
    ("CONCURRENT_PACKED_MAP", "struct point, int, x, y", "struct nine, int, a", "at_most_8_bytes"),
    ("CONCURRENT_PACKED_MAP", "int, struct nine *", "int, struct nine", "fit_in_a_pointer"),
    ("CONCURRENT_PACKED_MAP", "int, enum colour", "int, struct point", "a_number_or_a_pointer"),
    ("CONCURRENT_PACKED_MAP", "int, float", "int, struct point", "a_number_or_a_pointer"),
    ("SET", "struct wrapped, all", "four_ints", "array"),
    ("SET", "double", "double _Complex", "cannot_be_a_key"),
    ("SET", "struct padded, weight", "struct padded, height", "height"),
    ("SET", "struct mixed, x, y", "struct mixed, x, x", "duplicate case"),
    ("SET", "struct mixed, x, corner.x, y", "struct mixed, x, corner.x, x", "duplicate case"),
    ("SET", "union either, whole", "union either, whole, half", "duplicate case"),
    ("ORDERED_SET", "struct wrapped, all[1]", "struct wrapped, all, all[1]", "each_field_once"),
    ("SET", "struct mixed, corner.y", "struct mixed, corner", "list_only_numbers"),
    ("SET", "struct mixed, pair[0].id, pair[1].id", "struct mixed, pair", "list_only_numbers"),
    ("SET", "struct mixed, grid[0], grid[1]", "struct mixed, grid", "list_only_numbers"),
    ("ORDERED_SET", "struct mixed, pointers[1]", "struct mixed, pointers", "list_only_numbers"),
    ("SET", "struct mixed, pointer", "struct mixed, pointer[0]", "offsetof"),
    ("ORDERED_SET", "struct point, x, y", "struct point", "list_the_fields_to_sort_by"),
    ("ORDERED_MAP", "struct point, int, y", "struct point, int", "list_the_fields_to_sort_by"),
    ("SET", "struct nine, a, b, c, d, e, f, g, h", "struct nine, a, b, c, d, e, f, g, h, i", ""),
]
WIDE_LONG_DOUBLE = [
    ("SET", "float", "long double", "long_double"),
    ("SET", "struct mixed, x", "struct mixed, precise", "long_double"),
]
ONLY_CLANG = [("SET", "struct padded, id", "struct padded", "list_the_fields_of_a_struct_key")]


def run(command: list[str], source: str = "") -> subprocess.CompletedProcess[str]:
    return subprocess.run(command, input=source, text=True, capture_output=True)


def macros_of(compiler: list[str]) -> str:
    return run([*compiler, "-dM", "-E", "-x", "c", "-"]).stdout


def cases(macros: str) -> list[tuple[str, str, str]]:
    """A line that is right, one that is wrong, and part of the error."""
    declarations = [*([] if "__SIZEOF_LONG_DOUBLE__ 8" in macros else WIDE_LONG_DOUBLE),
                    *(ONLY_CLANG if "__clang__" in macros else []), *DECLARATIONS]
    call = "void use%d({0}); void use%d({0}) {{ {1}; %s; }}".format(
        PARAMETERS, ", ".join(f"(void){name}" for name in re.findall(r"\*(\w)", PARAMETERS)))
    return [
        *((call % (n, n, right), call % (n, n, wrong), "")
          for n, (right, wrong) in enumerate(CALLS)),
        *((f"HTRIE_DEFINE_{macro}(m{n}, {right})", f"HTRIE_DEFINE_{macro}(m{n}, {wrong})", error)
          for n, (macro, right, wrong, error) in enumerate(declarations)),
    ]


def failures(compiler: list[str], standard: str, program: Path) -> Iterator[str]:
    macros = macros_of(compiler)
    lines = cases(macros)
    is_cxx = "++" in standard
    command = [*compiler, f"-std={standard}", "-pedantic-errors", "-I", INCLUDE, "-I",
               str(HERE.parent), "-x", "c++" if is_cxx else "c", "-"]

    source = "\n".join([PRELUDE, *(right for right, _, _ in lines), '#include "typed/keys.c"\n'])
    result = run([*command, *STRICT, *(STRICT_CXX if is_cxx else STRICT_C), "-O2", "-x", "none",
                  LIBRARY, f"-Wl,-rpath,{Path(LIBRARY).resolve().parent}", "-o", str(program)],
                 source)
    if result.returncode == 0:
        result = run([str(program)])
    if result.returncode != 0:
        yield f"what is right fails with {result.returncode}:\n{result.stderr}"

    # One run finds them all: each mistake is a file of its own, and is blamed where it is written.
    blame = "-ferror-limit=0" if "__clang__" in macros else "-ftrack-macro-expansion=0"
    source = PRELUDE + "".join(f'#line 1 "case{n}"\n{line[1]}\n' for n, line in enumerate(lines))
    errors = run([*command, "-fsyntax-only", blame], source).stderr
    for n, (_, wrong, error) in enumerate(lines):
        if not re.search(rf"^case{n}:[\d:]+ error: .*({error})", errors, re.MULTILINE):
            yield f"no error '{error}' for {wrong}"


def main() -> None:
    other = "gcc" if "__clang__" in macros_of(COMPILER) else "clang"
    compilers = [COMPILER, *([[other]] if shutil.which(other) else [])]
    with tempfile.TemporaryDirectory() as scratch:
        found = [f"{compiler[-1]}, {standard}: {failure}"
                 for compiler in compilers for standard in ("c99", "c11", "c++11")
                 for failure in failures(compiler, standard, Path(scratch) / "keys")]
    sys.exit("\n".join(found) or 0)


main()
