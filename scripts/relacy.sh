#!/usr/bin/env bash
# Check the concurrent map's memory orders with Relacy: ./run relacy [ITERATIONS]
# shellcheck source=scripts/checks.sh
source "$(dirname "$0")/checks.sh"

[[ $# -le 1 && ${1:-1} =~ ^[1-9][0-9]*$ ]] || die "usage: ./run relacy [ITERATIONS]"
iterations=${1:-200000}
need "${library_packages[@]}" g++ relacy-dev

# Relacy must object when any one of these loses its orders.
weakenings=(barrier record_enter announcement_leave scan_announcement workspace_try_claim
    workspace_unclaim leaf_fill swap_word swap_slot replace_node freeze_pair)

compile() {
    local here=$root/tests/concurrent/relacy
    local flags=(-O1 -U_FORTIFY_SOURCE "-I$root/include" "-I$root/src"
        "-I$root/subprojects/htrie-siphash")
    cd "$scratch"
    gcc -std=c11 "${flags[@]}" -DHTRIE_TINY_NODES -include "$here/modelled.h" \
        -c "$root"/src/{concurrent,reclaim}/*.c
    gcc -std=c11 "${flags[@]}" -c "$root"/src/{memory,entry}/*.c "$root"/subprojects/*/*.c
    g++ -std=c++14 "${flags[@]}" "$here/check.cpp" ./*.o -o check \
        -Wl,--wrap=hti_cell_free,--wrap=hti_cell_alloc
}

# Each gets a full search however short the first one is, and stops at its first fault.
finds_a_fault() {
    local status=0
    "$scratch/check" 500000 "$1" >/dev/null || status=$?
    [ "$status" -eq 3 ]
}

quietly compile
check "no fault in $iterations schedules" "$scratch/check" "$iterations"
# A fault that is there anyway would pass for each of the others.
[ "$failed" -eq 0 ] || finish
for name in "${weakenings[@]}"; do
    check "a fault with $name weakened" finds_a_fault "$name"
done
finish
