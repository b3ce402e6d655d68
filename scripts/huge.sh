#!/usr/bin/env bash
# Build and read images that are too large for the test suites: ./run huge [FOLDER]
# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/lib.sh"

[ $# -le 1 ] || die "usage: ./run huge [FOLDER]"
need "${library_packages[@]}" "${test_packages[@]}"
configure test -Dtests=true
quietly ninja -C "$root/build/test" tests/image/huge

scratch=$(mktemp -d "${1:-$root/build}/huge.XXXXXX")
trap 'rm -rf "$scratch"' EXIT
free_gib=$(df --output=avail --block-size=1G "$scratch" | tail -n 1)
[ "$free_gib" -ge 12 ] || die "this needs 12 GiB free in $(dirname "$scratch")"

huge=$root/build/test/tests/image/huge
"$huge" "$scratch" 100000000 8 # many keys
"$huge" "$scratch" 5000000 900 # past 4 GiB, through the sorted runs
"$huge" "$scratch" 1 4400000000 # one value past 4 GiB
echo "3 passed, 0 failed"
