#!/usr/bin/env bash
# Count the instructions of each operation, here and in the last release. Fail if one has grown.
# shellcheck source=scripts/checks.sh
source "$(dirname "$0")/checks.sh"
export LC_ALL=C

allowed_percent=3

# counts NAME SOURCE BUILD: write a line "CASE INSTRUCTIONS" for each case to $scratch/NAME.
counts() {
    local dir=$scratch/$1.dumps
    mkdir "$dir"
    ${CC:-cc} -std=c11 -O2 -I"$2/include" tests/count/count.c "$3/src/libhtrie.so" -o "$dir/count"
    LD_BIND_NOW=1 LD_LIBRARY_PATH=$3/src valgrind -q --tool=callgrind --collect-atstart=no \
        --callgrind-out-file="$dir/dump" "$dir/count" "$dir/image"
    printf '%s\n' "$dir"/dump.* | sort -V | xargs cat | awk '
        /^desc: Trigger/ { name = $5; operations = $6 }
        /^summary:/ { print name, $2 / operations }' >"$scratch/$1"
}

[ $# -le 1 ] || die "usage: ./run count [PATTERN]"
need "${library_packages[@]}"
cd "$root"
build count
build_last_release
counts old "$last_release_dir/source" "$last_release_dir/build" &
counts new . build/count
wait $!

awk -v pattern="${1:-.}" -v release="$last_release" -v allowed=$allowed_percent '
    BEGIN { printf "%-28s %8s %8s %7s\n", "instructions for each", "now", release, "change" }
    NR == FNR { old[$1] = $2; next }
    $1 !~ pattern { next }
    !($1 in old) { printf "%-28s %8.1f %8s\n", $1, $2, "-"; next }
    {
        change = 100 * ($2 / old[$1] - 1)
        grown = change > allowed
        printf "%-28s %8.1f %8.1f %+6.0f%%%s\n", $1, $2, old[$1], change, grown ? "  FAILED" : ""
        failed += grown
        passed += !grown
    }
    END {
        printf "%d passed, %d failed\n", passed, failed
        exit !(passed > 0 && failed == 0)
    }' "$scratch/old" "$scratch/new"
