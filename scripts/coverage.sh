#!/usr/bin/env bash
# Measure how many lines of src/ the suites run, and fail under 95%.
# shellcheck source=scripts/lib.sh
source "$(dirname "$0")/lib.sh"

[ $# -eq 0 ] || die "usage: ./run coverage"
need "${library_packages[@]}" "${test_packages[@]}" gcovr
dir=$root/build/coverage
# Threads share the counters, so the updates must be atomic.
CC=gcc build coverage -Dtests=true -Db_coverage=true -Doptimization=1 \
    -Dc_args=-fprofile-update=atomic
find "$dir" -name '*.gcda' -delete
run_suites coverage
cd "$dir"
gcovr --root "$root" --filter "$root/src/" --fail-under-line 95 --print-summary \
    --txt coverage.txt . || die "under 95%; see $dir/coverage.txt"
say "the lines that never ran are listed in $dir/coverage.txt"
