#!/usr/bin/env bash
# Redraw the manual's pictures of the containers, from their own dumps.
# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/lib.sh"

[ $# -eq 0 ] || die "usage: ./run figures"
need "${library_packages[@]}" graphviz wamerican-insane
build figures
dir=$root/build/figures
"${CC:-cc}" -I"$root/include" "$root/tests/docs/figures.c" "$dir/src/libhtrie.a" -pthread -o "$dir/figures"

# words PATTERN EVERY COUNT: some lower-case words of the list.
words() {
    LC_ALL=C awk -v pattern="^$1[a-z]*\$" -v every="$2" -v count="$3" \
        '$0 ~ pattern && seen++ % every == 0 && taken++ < count' \
        /usr/share/dict/american-english-insane
}

# draw NAME KEYS [NODES]: show that many keys in each node, and that many nodes.
draw() {
    "$dir/figures" "$1" | awk -v keys="$2" -v nodes="${3:-999}" '
        / -> / && ++edges >= nodes { if (!cut++) print "}" }
        cut { next }
        !/^    \+ / { shown = 0; print; next }
        ++shown <= keys { print; next }
        /\];$/ { print "    + \"  ...\\l\"];" }' |
        dot -Tsvg -Gbgcolor=white | sed -E '/^<!-- n[0-9a-f]+/d; s/<title>n[0-9a-f][^<]*<\/title>//' \
            >"$root/docs/img/$1.svg"
}

mkdir -p "$root/docs/img"
words '' 50 7000 | draw htrie 2
# The second version lacks the last word.
words '' 8000 44 | cat - <(echo rivers) | draw persistent 3
words hash 1 200 | cat - <(words tri[ef] 1 200) | draw ordered 2
words '' 100 1600 | draw concurrent 2 5
say "the pictures are in docs/img"
