"""Write the library as htrie.c, a further file for each sibling, and the public headers."""

import argparse
import re
import subprocess
import sys
from pathlib import Path

from names import without_comments
from unit import PUBLIC_INCLUDE, Unit, preprocess

OPENING = """
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#undef _FILE_OFFSET_BITS
#define _FILE_OFFSET_BITS 64

/* Each header's helpers are here, whether or not this file calls them. */
#ifdef __GNUC__
#pragma GCC diagnostic ignored "-Wunused-function"
#pragma GCC diagnostic ignored "-Wunused-const-variable"
#endif

#define XXH_INLINE_ALL
"""
STATIC = """/* These sources are compiled into the program, which imports and exports nothing. */
#ifndef HTRIE_STATIC
#define HTRIE_STATIC
#endif
#define HTRIE_EMBEDDED_

"""


def notice(root: Path) -> str:
    version = re.findall(r"version: '([\d.]+)'", (root / "meson.build").read_text())[0]
    text = f"libhtrie {version}, written by `./run amalgamate`. Edit the source, not this file.\n\n"
    lines = (text + (root / "LICENSE").read_text()).splitlines()
    return "/*\n" + "".join(f" * {line}".rstrip() + "\n" for line in lines) + " */\n"


def xxhash() -> str:
    """The header that the compiler finds, with its licence and without its other comments."""
    path = re.findall(r'"(.*xxhash\.h)"', preprocess("#include <xxhash.h>\n"))[0]
    licence, end, code = Path(path).read_text(encoding="utf-8").partition("*/")
    if "Copyright" not in licence:
        sys.exit(f"amalgamate: {path} does not open with its licence")
    lines = [line.rstrip() for line in without_comments(code).splitlines()]
    code = "\n".join(line for before, line in zip([""] + lines, lines) if line or before)
    return f"\n/* ======== xxhash.h ======== */\n\n{licence}{end}\n{code}\n"


def units(root: Path) -> dict[str, list[Path]]:
    """A folder with a public header of its own is a sibling. The rest is htrie.c."""
    found = {"htrie.c": sorted(root.glob("subprojects/*/*.c"))}
    for source in sorted(root.glob("src/*/*.c")):
        folder = "image" if source.match("base/file*.c") else source.parent.name
        folder = "concurrent" if folder == "reclaim" else folder
        if folder != "tools":
            is_sibling = (root / "include/htrie" / f"{folder}.h").exists()
            found.setdefault(f"htrie_{folder}.c" if is_sibling else "htrie.c", []).append(source)
    return found


def amalgamate(root: Path, directory: Path) -> None:
    top, files = notice(root), {}
    for header in (root / "include").rglob("*.h"):
        name = header.relative_to(root / "include")
        up = "../" * (len(name.parts) - 1)
        text = PUBLIC_INCLUDE.sub(rf'#include "{up}\1"', header.read_text())
        files[name] = top + "\n" + ("" if up else STATIC) + text
    opening = top + OPENING + xxhash()
    for unit, sources in units(root).items():
        files[Path(unit)] = opening + Unit(root, stands_alone=unit == "htrie.c").join(sources)
    for name, text in files.items():
        (directory / name).parent.mkdir(parents=True, exist_ok=True)
        (directory / name).write_text(text, encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(prog="amalgamate", description=__doc__)
    parser.add_argument("root", metavar="SOURCE", type=Path)
    parser.add_argument("directory", metavar="DIR", type=Path)
    arguments = parser.parse_args()
    root, directory = arguments.root.resolve(), arguments.directory.resolve()
    if directory == root / "include":
        sys.exit("amalgamate: that would overwrite the library's own headers")
    try:
        amalgamate(root, directory)
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"amalgamate: {error}")


if __name__ == "__main__":
    main()
