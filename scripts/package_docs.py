"""Copy the manual and all that it links to into DIRECTORY, with the links rewritten to work there.

The pages go at the top, with their pictures in img/ and every program in examples/.
"""

import argparse
import re
import shutil
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
LINK = re.compile(r'(\]\(|\b(?:src|href)=")(?![a-z]+:|#)([^\s)"#]+)')
CODE = re.compile(r"(^```.*?^```|`[^`\n]*`)", re.DOTALL | re.MULTILINE)


def place_of(source: Path) -> Path:
    if source == ROOT / "LICENSE":
        return Path("copyright")  # Debian's name for it
    if source.is_relative_to(ROOT / "docs"):
        return source.relative_to(ROOT / "docs")
    if source.parent == ROOT:
        return Path(source.name)
    return "examples" / source.relative_to(ROOT)


def copy(source: Path, directory: Path) -> str:
    place = place_of(source)
    (directory / place).parent.mkdir(parents=True, exist_ok=True)
    if source.is_dir():
        shutil.copytree(source, directory / place, dirs_exist_ok=True)
    elif source.exists() and not (directory / place).exists():
        shutil.copyfile(source, directory / place)
    return place.as_posix()


def package(page: Path, directory: Path) -> None:
    def follow(link: re.Match[str]) -> str:
        return link[1] + copy((page.parent / link[2]).resolve(), directory)

    pieces = CODE.split(page.read_text(encoding="utf-8"))
    pieces[::2] = [LINK.sub(follow, prose) for prose in pieces[::2]]
    (directory / place_of(page)).write_text("".join(pieces), encoding="utf-8")


def check(directory: Path) -> None:
    broken = [
        f"{page.name}: nothing at {target}"
        for page in [directory / "README.md", *directory.glob("*.md")]
        for _, target in LINK.findall(CODE.sub("", page.read_text(encoding="utf-8")))
        if ".." in target or not (directory / target).exists()
    ]
    if broken:
        sys.exit("\n".join(broken))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="only look for broken links there")
    parser.add_argument("directory", metavar="DIRECTORY", type=Path)
    arguments = parser.parse_args()
    if arguments.check:
        check(arguments.directory)
        return
    copy(ROOT / "docs/examples", arguments.directory)
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        package(page, arguments.directory)


if __name__ == "__main__":
    main()
